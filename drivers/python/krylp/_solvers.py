"""The options of every solve, and linear programs from files."""

import operator
import os
import warnings
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

from . import _core
from ._pages import FilePath, ProgramPage
from ._results import Progress, Solution, with_page

Callback: TypeAlias = Callable[[Progress], object]


def _count(value: Any) -> int:
    count = operator.index(value)
    if count < 0:
        raise ValueError("it must be 0 or more")
    return count


def _small_count(value: Any) -> int:
    return min(_count(value), 2**30)


def _progress_callback(callback: Callback) -> Callable[[dict[str, Any]], bool]:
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
    "block_rows": _count,
    "presolve": bool,
    "vertex": bool,
    "callback": _progress_callback,
    "verbose": bool,
}


def checked_options(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The solver's options among a function's arguments. None leaves one at its default."""
    checked = {}
    for name, convert in OPTIONS.items():
        try:
            if (value := arguments.get(name)) is not None:
                checked[name] = convert(value)
        except (TypeError, ValueError) as error:
            raise type(error)(f"{name} is {value!r}: {error}") from None
    if checked.pop("verbose", False):
        checked["log"] = lambda lines: print(lines, end="", flush=True)
    return checked


def solve(
    path: FilePath,
    *,
    relax: bool = False,
    maximize: bool = False,
    vertex: bool = False,
    linear_solver: str = "auto",
    tolerance: float = 1e-8,
    time_limit: float | None = None,
    max_iterations: int = 1000,
    threads: int | None = None,
    memory_limit: int | None = None,
    sweeps: int | None = None,
    relaxation: float | None = None,
    block_rows: int | None = None,
    presolve: bool = True,
    callback: Callback | None = None,
    verbose: bool = False,
) -> Solution:
    """Solves the linear or quadratic program in an MPS, QPS or CPLEX LP file, plain, .gz or .bz2.

    relax: treat integer columns as continuous; without it they are refused.
    maximize: maximise, whatever the file says.
    vertex: end a linear program on a vertex, and not inside the optimal face.
    The other options are those of basis_pursuit.

    >>> with open("plan.lp", "w") as file:
    ...     print("max", "x + y", "st", "x + 2y <= 4", "3x + y <= 6", "end", sep="\\n", file=file)
    >>> solution = krylp.solve("plan.lp")
    >>> solution.status, solution.column_names, solution.x.round(6)
    ('optimal', ['x', 'y'], array([1.6, 1.2]))
    """
    options = checked_options(locals())
    os.stat(path)  # A missing file raises FileNotFoundError, as it does elsewhere in Python.
    fields = _core.solve_file(os.fsencode(path), bool(relax), bool(maximize), options)
    for note in fields.pop("file_notes"):
        warnings.warn(note, stacklevel=2)
    page = ProgramPage.of(os.fsencode(path).decode(errors="replace"), fields)
    return with_page(Solution(**fields), page)
