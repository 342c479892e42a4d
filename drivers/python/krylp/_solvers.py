"""The options of every solve, and linear programs from files."""

import operator
import os
import warnings
from collections.abc import Callable, Mapping
from typing import Any

from . import _core
from ._results import Progress, Solution


def _count(value: Any) -> int:
    count = operator.index(value)
    if count < 0:
        raise ValueError("it must be 0 or more")
    return count


def _small_count(value: Any) -> int:
    return min(_count(value), 2**30)


def _progress_callback(callback: Callable[[Progress], object]) -> Callable[[dict[str, Any]], bool]:
    def carry_on(fields: dict[str, Any]) -> bool:
        answer = callback(Progress(**fields))
        return answer is None or bool(answer)

    return carry_on


OPTIONS: dict[str, Callable[[Any], object]] = {
    "linear_solver": str,
    "tolerance": float,
    "time_limit": float,
    "max_iterations": _count,
    "threads": _small_count,
    "memory_limit": _count,
    "sweeps": _small_count,
    "relaxation": float,
    "presolve": bool,
    "vertex": bool,
    "callback": _progress_callback,
}


def checked_options(options: Mapping[str, Any]) -> dict[str, Any]:
    checked = {}
    for name, value in options.items():
        if name not in OPTIONS:
            raise TypeError(f"unknown option {name!r}; choose from {', '.join(OPTIONS)}")
        try:
            if value is not None:
                checked[name] = OPTIONS[name](value)
        except (TypeError, ValueError) as error:
            raise type(error)(f"{name} is {value!r}: {error}") from None
    return checked


def solve(
    path: str | os.PathLike[str], *, relax: bool = False, maximize: bool = False, **options: Any
) -> Solution:
    """Solves the linear or quadratic program in an MPS, QPS or CPLEX LP file, plain, .gz or .bz2.

    relax: treat integer columns as continuous; without it they are refused.
    maximize: maximise, whatever the file says.
    options: as for basis_pursuit, with presolve (True) and vertex (False).
    """
    os.stat(path)  # A missing file raises FileNotFoundError, as it does elsewhere in Python.
    fields = _core.solve_file(
        os.fsencode(path), bool(relax), bool(maximize), checked_options(options)
    )
    for note in fields.pop("file_notes"):
        warnings.warn(note, stacklevel=2)
    return Solution(**fields)
