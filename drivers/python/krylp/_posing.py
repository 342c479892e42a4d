"""From the arguments of a recovery to the library's, and from its answers to results."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import (
    Numbers,
    from_parts,
    is_vector,
    numbers,
    parts,
    real_array,
    real_vector,
    require_shape,
)
from ._matrices import is_called
from ._operators import Operator, as_handle
from ._pages import Fit, RecoveryPage
from ._results import Recovery, with_page
from ._solvers import checked_options

_SCALARS: dict[str, Callable[[Any], object]] = {
    **dict.fromkeys(("sigma", "ridge", "ridge_per_lam", "huber_width"), float),
    **dict.fromkeys(("nonnegative", "intercept", "real", "standardize", "returns_dual"), bool),
    "loss": str,
    "steps": lambda steps: max(0, int(steps)),
}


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


def require_layout(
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


class _Posed:
    """The arguments are those of basis_pursuit, and any may be missing or None."""

    def __init__(self, arguments: Mapping[str, Any]) -> None:
        self.given = given = {key: value for key, value in arguments.items() if value is not None}
        self.a = as_handle(arguments["A"], "A")
        self.b = numbers(arguments["b"], "b")
        if self.b.dtype.kind == "c" and not self.a.complex_rows:
            if self.a.complex_columns:
                raise TypeError("b is complex, but A gives real signals; see complex_signal")
            self.a = _core.as_complex(self.a)
        self.count = _channel_count(self.b, self.a.shape[0], given.get("channels"))
        self.d = as_handle(given["analysis"], "analysis") if "analysis" in given else None
        self.complex_y = self.a.complex_rows
        self.complex_x = self.a.complex_columns and not given.get("real")
        self.complex_p = self.complex_x or (self.d is not None and self.d.complex_rows)
        self.grid = tuple((self.d or self.a).column_sides) or (self.a.shape[1],)

    def problem(self) -> dict[str, Any]:
        given = self.given
        return {
            "loss": "squares",
            **_lambda(given.get("lam")),
            **{name: convert(given[name]) for name, convert in _SCALARS.items() if name in given},
            **({} if self.d is None else {"analysis": self.d}),
            **self._arrays(),
            "channels": 1 if self.count is None else self.count,
            "joint": given.get("channels") == "joint",
        }

    def _arrays(self) -> dict[str, Any]:
        given, count, (rows, columns) = self.given, self.count, self.a.shape
        for name in ("weights", "lower", "upper", "x0"):
            require_layout(given.get(name), self.grid, () if count is None else (count,), name)
        is_plain = "groups" not in given and self.d is None and count is None

        def weights(values: Any, name: str) -> Numbers:
            return _guess(values, name, columns if is_plain else np.size(values), "columns", False)

        def sample_weight(values: Any, name: str) -> Numbers:
            each = np.full(rows, values) if np.ndim(values) == 0 else values
            return _guess(each, name, rows, "rows", False)

        def groups(values: Any, _: str) -> Numbers:
            labels = np.unique(np.ravel(values), return_inverse=True)[1]
            return np.ascontiguousarray(labels, np.int64)

        readers: dict[str, Callable[[Any, str], Numbers]] = {
            "weights": weights,
            "lower": partial(_bound, columns=columns, channels=count),
            "upper": partial(_bound, columns=columns, channels=count),
            "sample_weight": sample_weight,
            "x0": partial(
                _guess, count=columns * (count or 1), things="columns", is_complex=self.complex_x
            ),
            "y0": partial(
                _guess, count=rows * (count or 1), things="rows", is_complex=self.complex_y
            ),
            "p0": partial(parts, is_complex=self.complex_p),
            "groups": groups,
            "lambdas": real_vector,
        }
        return {name: read(given[name], name) for name, read in readers.items() if name in given}

    def result(self, fields: Mapping[str, Any]) -> Recovery:
        def shaped(name: str, is_complex: bool) -> Numbers:
            flat = from_parts(fields[name], is_complex)
            return flat if self.count is None else flat.reshape(-1, self.count)

        arrays = {
            "x": shaped("x", self.complex_x),
            "y": shaped("y", self.complex_y),
            "p": self.d and shaped("p", self.complex_p),
            "coefficients": self.d and shaped("coefficients", self.complex_p),
            "intercept": shaped("intercept", self.complex_y)[0]
            if self.given.get("intercept")
            else 0.0,
        }
        return Recovery(**{**fields, **arrays})

    def page(self, title: str) -> RecoveryPage:
        matrix = self.given["A"]
        own = matrix if isinstance(matrix, Operator) else None
        synthesis = own and own._synthesis
        is_matrix = not is_called(matrix) and self.d is None
        return RecoveryPage(
            title=title,
            penalty="l1"
            if self.d is None
            else "tv"
            if self.d.has_plain_differences
            else "analysis",
            b=self.b.copy(),
            channels=self.count or 1,
            sides=self.grid if synthesis is None else synthesis.sides,
            synthesis=synthesis,
            observed=None if own is None else own._observed,
            has_features=is_matrix,
            names=[str(name) for name in getattr(matrix, "columns", ())] if is_matrix else [],
        )


def recover(arguments: Mapping[str, Any], title: str | None = None) -> list[Recovery]:
    """One result, or one for each step of a path. With a title, they can write reports."""
    posed = _Posed(arguments)
    b = parts(posed.b, "b", posed.complex_y)
    answers, history = _core.recover(posed.a, b, posed.problem(), checked_options(arguments))
    results = [posed.result(fields) for fields in answers]
    if title is None:
        return results
    page = posed.page(title)
    for result in results[:-1]:
        with_page(result, page)
    fit = Fit(posed.a, results[-1].x, page.channels)
    with_page(
        results[-1], page.changed(fit=fit, history=history if len(results) == 1 else page.history)
    )
    return results
