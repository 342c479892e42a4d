"""krylp's operators as SciPy operators."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse.linalg import LinearOperator

from . import _core
from ._arrays import Numbers, from_parts, parts, positions
from ._matrices import foreign_handle, is_called, state_of


class Synthesis(NamedTuple):
    """The arguments of a dictionary."""

    spec: str
    sides: tuple[int, ...]
    complex_signal: bool


class Operator(LinearOperator):  # type: ignore[misc]
    """One of krylp's operators, as a SciPy LinearOperator.

    Its products, and solves with it, run in C++. So do `A @ B` and `2 * A` of such operators,
    `A.H`, `A.T` of a real one, and `A[rows]`.

    >>> A = 2 * krylp.identity(3)[[0, 2]]
    >>> A @ np.array([1.0, 2.0, 3.0])
    array([2., 6.])
    """

    # For reports: the dictionary that it applies first, and the samples of that signal which it
    # returns. Those are empty for all, and None if it returns something else.
    _synthesis: Synthesis | None = None
    _observed: NDArray[np.int64] | None = None

    def __init__(
        self, make: _core.Handle | Callable[[], _core.Handle], sources: tuple[Any, ...] = ()
    ) -> None:
        self._make, self._sources = make, sources
        handle = make if isinstance(make, _core.Handle) else make()
        self._made = (handle, [state_of(source) for source in sources])
        is_complex = handle.complex_rows or handle.complex_columns
        super().__init__(np.dtype(np.complex128 if is_complex else np.float64), handle.shape)

    @property
    def _handle(self) -> _core.Handle:
        """A handle may hold copies of the user's entries, so it is made again if those change."""
        state = [state_of(source) for source in self._sources]
        if state != self._made[1] and not isinstance(self._make, _core.Handle):
            self._made = (self._make(), state)
        return self._made[0]

    def _multiply(self, values: ArrayLike, transposed: bool) -> Numbers:
        handle = self._handle
        if np.iscomplexobj(values) and self.dtype.kind != "c":
            handle = _core.as_complex(handle)
        takes, gives = handle.complex_columns, handle.complex_rows
        if transposed:
            takes, gives = gives, takes
        return from_parts(handle.multiply(parts(values, "the vector", takes), transposed), gives)

    def _matvec(self, x: ArrayLike) -> Numbers:
        return self._multiply(x, False)

    def _rmatvec(self, x: ArrayLike) -> Numbers:
        return self._multiply(x, True)

    def _adjoint(self) -> "Operator":
        return composed(_core.adjoint, self)

    def _transpose(self) -> Any:
        return super()._transpose() if self.dtype.kind == "c" else self._adjoint()

    def _scaled(self, factor: Any) -> "Operator | None":
        is_real = np.isscalar(factor) and np.asarray(factor).dtype.kind in "biuf"
        return composed(lambda a: _core.scaled(a, float(factor)), self) if is_real else None

    def dot(self, x: Any) -> Any:
        if isinstance(x, Operator):
            product = composed(_core.product, self, x)
            product._synthesis = x._synthesis
            return product
        return self._scaled(x) or super().dot(x)

    def __rmul__(self, x: Any) -> Any:
        return self._scaled(x) or super().__rmul__(x)

    def __truediv__(self, x: Any) -> Any:
        return (np.isscalar(x) and self._scaled(1 / np.asarray(x)[()])) or super().__truediv__(x)

    def __neg__(self) -> Any:
        return self._scaled(-1)

    def __getitem__(self, rows: Any) -> "Operator":
        count = self.shape[0]
        chosen = np.arange(count)[rows] if isinstance(rows, slice) else rows
        kept = positions(chosen, [count], "the rows").copy()
        restricted = composed(lambda a: _core.restrict_rows(a, kept), self)
        restricted._synthesis = self._synthesis
        if self._observed is not None:
            restricted._observed = self._observed[kept] if self._observed.size else kept
        return restricted


def operator_of(matrix: Any, name: str) -> Operator:
    if isinstance(matrix, Operator):
        return matrix
    return Operator(lambda: foreign_handle(matrix, name), () if is_called(matrix) else (matrix,))


def composed(make: Callable[..., _core.Handle], *operators: Operator) -> Operator:
    """`make` gets the handles of these, now and whenever a matrix behind them has changed."""
    sources = {id(source): source for own in operators for source in own._sources}
    return Operator(lambda: make(*(own._handle for own in operators)), tuple(sources.values()))


def as_handle(matrix: Any, name: str, *, keep_entries: bool = False) -> _core.Handle:
    if isinstance(matrix, Operator):
        return matrix._handle
    return foreign_handle(matrix, name, keep_entries)
