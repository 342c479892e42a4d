"""Basis pursuit, and linear programs from files."""

import operator
import os
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._operators import as_handle, real_vector
from ._results import Progress, Recovery, Solution, Values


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


def _per_column(values: ArrayLike | None, name: str, columns: int) -> Values:
    if values is None:
        return np.empty(0)
    vector = real_vector(values, name)
    if vector.size != columns:
        raise ValueError(f"{name} has {vector.size} values, but A has {columns} columns")
    return vector


def basis_pursuit(
    A: Any,
    b: ArrayLike,
    *,
    lam: float | None = None,
    sigma: float | None = None,
    nonnegative: bool = False,
    weights: ArrayLike | None = None,
    x0: ArrayLike | None = None,
    **options: Any,
) -> Recovery:
    """Minimises ‖x‖₁ subject to A x = b.

    A is a NumPy array, a SciPy sparse matrix or LinearOperator, a PyLops operator, or a
    krylp.dictionary. Complex input is refused.

    lam: minimise ½‖b − A x‖² + lam·‖x‖₁ instead.
    sigma: ask only for ‖b − A x‖₂ ≤ sigma.
    nonnegative: ask for x ≥ 0.
    weights: Σ weights[j]·|x[j]| takes the place of ‖x‖₁.
    x0: a warm start.
    options: linear_solver ("auto"), tolerance (1e-8), time_limit, max_iterations, threads,
        memory_limit (bytes), sweeps, relaxation, and callback, which gets a Progress after each
        iteration and may return False to stop.
    """
    handle = as_handle(A, "A")
    columns = handle.shape[1]
    fields = _core.recover(
        handle,
        real_vector(b, "b"),
        None if lam is None else float(lam),
        None if sigma is None else float(sigma),
        bool(nonnegative),
        _per_column(weights, "weights", columns),
        _per_column(x0, "x0", columns),
        checked_options(options),
    )
    return Recovery(**fields)


def solve(
    path: str | os.PathLike[str], *, relax: bool = False, maximize: bool = False, **options: Any
) -> Solution:
    """Solves the linear program in an MPS or CPLEX LP file, plain, .gz or .bz2.

    relax: treat integer columns as continuous; without it they are refused.
    maximize: maximise, whatever the file says.
    options: as for basis_pursuit, and presolve (True).
    """
    os.stat(path)  # A missing file raises FileNotFoundError, as it does elsewhere in Python.
    fields = _core.solve_file(
        os.fsencode(path), bool(relax), bool(maximize), checked_options(options)
    )
    for note in fields.pop("file_notes"):
        warnings.warn(note, stacklevel=2)
    return Solution(**fields)
