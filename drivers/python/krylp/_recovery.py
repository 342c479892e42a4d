"""Basis pursuit and its relatives."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import (
    Numbers,
    Size,
    from_parts,
    is_vector,
    numbers,
    parts,
    real_array,
    require_shape,
    sides,
)
from ._library import gradient, identity
from ._operators import as_handle
from ._results import Path, Recovery
from ._solvers import checked_options


def _lambda(lam: float | str | None) -> dict[str, float]:
    if isinstance(lam, str) and lam.strip().endswith("%"):
        return {"share": float(lam.strip()[:-1]) / 100}
    return {} if lam is None else {"lam": float(lam)}


def _channel_count(b: Numbers, rows: int, channels: str | None) -> int | None:
    """None for a plain vector, whose results have no axis of channels."""
    if channels not in (None, "separate", "joint"):
        raise ValueError(f"channels is {channels!r}, but must be 'separate' or 'joint'")
    if b.ndim == 2 and b.shape[0] == rows and channels is not None:
        return int(b.shape[1])
    if not is_vector(b):
        raise ValueError(
            f"b has the shape {b.shape}, but must be a vector, or {rows} rows with "
            "channels='separate' or 'joint'"
        )
    return None


def _require_layout(
    values: ArrayLike | None, grid: tuple[int, ...], last: tuple[int, ...], name: str
) -> None:
    """Refuses an array with a value for each point, or for each channel of it, in another shape."""
    if values is None or np.ndim(values) < 2:
        return
    array, count = np.asarray(values), math.prod(grid)
    if array.size == count and len(grid) > 1:
        require_shape(array, grid, name)
    elif last and array.size == count * last[0] and array.shape != (count, *last):
        require_shape(array, (*grid, *last) if len(grid) > 1 else (*array.shape[:-1], *last), name)


def _guess(values: ArrayLike, name: str, count: int, things: str, is_complex: bool) -> Numbers:
    if np.size(values) != count:
        raise ValueError(f"{name} has {np.size(values)} values, but A has {count} {things}")
    return parts(values, name, is_complex)


def _bound(values: ArrayLike, name: str, columns: int, channels: int | None) -> Numbers:
    """One number, one for each unknown, or an array that broadcasts to x with its channels."""
    array = real_array(values, name)
    if channels is not None and array.shape == (1, channels):
        array = np.broadcast_to(array, (columns, channels))
    if array.size not in (1, columns, columns * (channels or 1)):
        raise ValueError(f"{name} has {array.size} values, but A has {columns} columns")
    return np.ascontiguousarray(array).reshape(-1)


def _recover(
    A: Any,
    b: ArrayLike,
    steps: int | None,
    *,
    lam: float | str | None = None,
    sigma: float | None = None,
    nonnegative: bool = False,
    weights: ArrayLike | None = None,
    x0: ArrayLike | None = None,
    y0: ArrayLike | None = None,
    p0: ArrayLike | None = None,
    channels: str | None = None,
    groups: ArrayLike | None = None,
    analysis: Any = None,
    intercept: bool = False,
    real: bool = False,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    ridge: float = 0.0,
    ridge_per_lam: float = 0.0,
    loss: str = "squares",
    huber_width: float | None = None,
    sample_weight: ArrayLike | None = None,
    standardize: bool = False,
    **options: Any,
) -> list[Recovery]:
    handle = as_handle(A, "A")
    data = numbers(b, "b")
    if data.dtype.kind == "c" and not handle.complex_rows:
        if handle.complex_columns:
            raise TypeError("b is complex, but A gives real signals; see complex_signal")
        handle = _core.as_complex(handle)
    rows, columns = handle.shape
    count = _channel_count(data, rows, channels)
    complex_y, complex_x = handle.complex_rows, handle.complex_columns and not real
    penalised = None if analysis is None else as_handle(analysis, "analysis")
    complex_p = complex_x or (penalised is not None and penalised.complex_rows)

    problem: dict[str, Any] = {
        **_lambda(lam),
        "sigma": None if sigma is None else float(sigma),
        "nonnegative": bool(nonnegative),
        "intercept": bool(intercept),
        "channels": 1 if count is None else count,
        "joint": channels == "joint",
        "real": bool(real),
        "ridge": float(ridge),
        "ridge_per_lam": float(ridge_per_lam),
        "loss": str(loss),
        "huber_width": None if huber_width is None else float(huber_width),
        "standardize": bool(standardize),
        "steps": steps,
        "analysis": penalised,
    }
    grid = tuple((penalised or handle).column_sides) or (columns,)
    for name, array in (("weights", weights), ("lower", lower), ("upper", upper), ("x0", x0)):
        _require_layout(array, grid, () if count is None else (count,), name)
    if weights is not None:
        is_plain = groups is None and analysis is None and count is None
        problem["weights"] = _guess(
            weights, "weights", columns if is_plain else np.size(weights), "columns", False
        )
    for name, bound in (("lower", lower), ("upper", upper)):
        if bound is not None:
            problem[name] = _bound(bound, name, columns, count)
    if sample_weight is not None:
        each = np.full(rows, sample_weight) if np.ndim(sample_weight) == 0 else sample_weight
        problem["sample_weight"] = _guess(each, "sample_weight", rows, "rows", False)
    if x0 is not None:
        problem["x0"] = _guess(x0, "x0", columns * (count or 1), "columns", complex_x)
    if y0 is not None:
        problem["y0"] = _guess(y0, "y0", rows * (count or 1), "rows", complex_y)
    if p0 is not None:
        problem["p0"] = parts(p0, "p0", complex_p)
    if groups is not None:
        labels = np.unique(np.ravel(groups), return_inverse=True)[1]
        problem["groups"] = np.ascontiguousarray(labels, np.int64)

    def shaped(values: Any, is_complex: bool) -> Numbers:
        flat = from_parts(values, is_complex)
        return flat if count is None else flat.reshape(-1, count)

    def result(fields: Mapping[str, Any]) -> Recovery:
        arrays = {
            "x": shaped(fields["x"], complex_x),
            "y": shaped(fields["y"], complex_y),
            "p": None if analysis is None else shaped(fields["p"], complex_p),
            "coefficients": None if analysis is None else shaped(fields["coefficients"], complex_p),
            "intercept": shaped(fields["intercept"], complex_y)[0] if intercept else 0.0,
        }
        return Recovery(**{**fields, **arrays})

    given = {key: value for key, value in problem.items() if value is not None}
    answers = _core.recover(handle, parts(data, "b", complex_y), given, checked_options(options))
    return [result(fields) for fields in answers]


def basis_pursuit(A: Any, b: ArrayLike, **keywords: Any) -> Recovery:
    """Minimises ‖x‖₁ subject to A x = b. If A or b is complex, so is x, and ‖x‖₁ sums its moduli.

    A is a NumPy array, a SciPy sparse matrix or LinearOperator, a PyLops operator, or one of
    krylp's. Float64 arrays, and CSR and CSC matrices, are used in place.

    lam: minimise ½‖b − A x‖² + lam·‖x‖₁ instead. "5%" is that share of the least lam at which the
        penalty is zero, and 0 is least squares.
    sigma: ask only for ‖b − A x‖₂ ≤ sigma.
    lower, upper: bounds on a real x, each a number or an array. nonnegative is lower=0.
    ridge: add ½·ridge·‖x‖² to the objective.
    loss: with lam, "l1" takes |r| for each residual in place of r²/2, and "huber" takes r²/2 up
        to huber_width (1), and grows linearly beyond.
    sample_weight: one for each row. It multiplies that row's loss, or under sigma its square.
    standardize: penalise as if each column had a standard deviation of 1. x is in your units.
    real: keep x real, although A or b is complex.
    intercept: add to A x a constant that is not penalised.
    channels: b has a column for each. "separate" penalises each coefficient, and "joint" the
        2-norm of each row of x.
    groups: a label for each column of A; the penalty is the sum of the groups' 2-norms.
    analysis: an operator D; penalise D x in place of x. Weights and groups then go with its rows.
    weights: one for each column of A, or for each group in the order of their labels.
    x0, y0, p0: a warm start. With all of an earlier result's, a stopped solve resumes.
    options: linear_solver ("auto"), tolerance (1e-8), time_limit, max_iterations, threads,
        memory_limit (bytes), sweeps, relaxation, and callback, which gets a Progress after each
        iteration and may return False to stop.
    """
    return _recover(A, b, None, **keywords)[0]


def lasso_path(A: Any, b: ArrayLike, steps: int = 100, **keywords: Any) -> Path:
    """Solves for `steps` values of lam, evenly spaced in logarithm, each from the one before.

    They run from the least whose answer is zero down to `lam` ("1%"). The other keywords are those
    of basis_pursuit.
    """
    return Path(_recover(A, b, max(0, int(steps)), **keywords))


def total_variation(
    b: ArrayLike,
    lam: float | str | None = None,
    *,
    A: Any = None,
    shape: Size | None = None,
    mask: ArrayLike | None = None,
    channels: str | None = None,
    order: int = 1,
    **keywords: Any,
) -> Recovery:
    """Minimises the isotropic total variation of a signal, image or volume x subject to A x = b.

    Without A, b is x as it was measured, and `mask` may say which of its samples are known.
    With A, `shape` is that of x. With `channels`, they are the last axis of b and of x. The other
    keywords, such as sigma, are those of basis_pursuit. A lam of "5%" is a share of max |Aᴴb|.
    An `order` above 1 is trend filtering, and a share is then as in basis_pursuit.
    """
    data = numbers(b, "b")
    last = data.shape[-1:] if channels is not None else ()
    if A is not None and mask is not None:
        raise ValueError("give A or mask, not both; A[mask] has the rows that are known")
    if shape is None:
        shape = data.shape[: data.ndim - len(last)] if A is None else A.shape[1]
    count = math.prod(sides(shape, "the shape of x, apart from any channels,"))
    grid = sides(shape)
    measured = grid if A is None else data.shape[: data.ndim - len(last)]
    _require_layout(keywords.get("sample_weight"), measured, (), "sample_weight")
    data = data.reshape(-1, *last)
    sensing = identity(count) if A is None else A
    if mask is not None:
        require_shape(np.asarray(mask), grid, "mask")
        known = np.asarray(mask).reshape(-1) != 0
        sensing, data = sensing[known], data[known]
        weights = keywords.get("sample_weight")
        if weights is not None and np.size(weights) == known.size:
            keywords["sample_weight"] = np.ravel(weights)[known]
    result = basis_pursuit(
        sensing, data, lam=lam, analysis=gradient(shape, order), channels=channels, **keywords
    )
    return dataclasses.replace(result, x=result.x.reshape(*np.atleast_1d(shape), *last))
