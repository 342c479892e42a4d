"""From Python's arrays and operators to krylp's, and krylp's as SciPy operators."""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from . import _core
from ._arrays import Numbers, Values, from_parts, numbers, parts, positions


class Operator(LinearOperator):  # type: ignore[misc]
    """One of krylp's operators, as a SciPy LinearOperator.

    Its products, and solves with it, run in C++. So do `A @ B` and `2 * A` of such operators,
    `A.H`, `A.T` of a real one, and `A[rows]`.
    """

    def __init__(self, handle: _core.Handle) -> None:
        is_complex = handle.complex_rows or handle.complex_columns
        super().__init__(np.dtype(np.complex128 if is_complex else np.float64), handle.shape)
        self._handle = handle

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
        return Operator(_core.adjoint(self._handle))

    def _transpose(self) -> Any:
        return super()._transpose() if self.dtype.kind == "c" else self._adjoint()

    def _scaled(self, factor: Any) -> "Operator | None":
        is_real = np.isscalar(factor) and np.asarray(factor).dtype.kind in "biuf"
        return Operator(_core.scaled(self._handle, float(factor))) if is_real else None

    def dot(self, x: Any) -> Any:
        if isinstance(x, Operator):
            return Operator(_core.product(self._handle, x._handle))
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
        return Operator(_core.restrict_rows(self._handle, positions(chosen, [count], "the rows")))


def _checked(
    product: Callable[[Numbers], ArrayLike], size: int, name: str, is_complex: bool
) -> Callable[[Values], Values]:
    def call(values: Values) -> Values:
        result = product(from_parts(values, is_complex))
        if np.size(result) != size:
            raise ValueError(f"{name} returned {np.size(result)} values, but {size} are needed")
        return parts(result, f"the result of {name}", is_complex)

    return call


def _from_functions(matrix: Any, name: str) -> _core.Handle:
    rows, columns = (int(side) for side in matrix.shape)
    is_complex = np.dtype(getattr(matrix, "dtype", None)).kind == "c"
    forward = _checked(matrix.matvec, rows, f"{name}.matvec", is_complex)
    backward = _checked(matrix.rmatvec, columns, f"{name}.rmatvec", is_complex)
    return _core.functions((rows, columns), is_complex, forward, backward)


def _from_dense(matrix: Numbers, name: str) -> _core.Handle:
    shape = (matrix.shape[0], matrix.shape[1])
    if matrix.dtype.kind == "c":
        return _core.complex_dense(shape, parts(matrix, name, True))
    by_columns = matrix.flags.f_contiguous and not matrix.flags.c_contiguous
    return _core.dense(shape, by_columns, np.ascontiguousarray(matrix.T if by_columns else matrix))


def _is_usable_in_place(matrix: Any) -> bool:
    return bool(
        matrix.format in ("csr", "csc")
        and matrix.dtype == np.float64
        and matrix.indices.dtype == matrix.indptr.dtype
        and all(part.flags.c_contiguous for part in (matrix.indptr, matrix.indices, matrix.data))
        and matrix.has_canonical_format
    )


def _from_sparse(matrix: Any, name: str) -> _core.Handle:
    if scipy.sparse.issparse(matrix) and _is_usable_in_place(matrix):
        compressed = _core.compressed32 if matrix.indices.itemsize == 4 else _core.compressed64
        by_columns = matrix.format == "csc"
        return compressed(matrix.shape, by_columns, matrix.indptr, matrix.indices, matrix.data)
    stored = scipy.sparse.coo_matrix(matrix)
    i, j = (np.ascontiguousarray(index, np.int64) for index in (stored.row, stored.col))
    is_complex = stored.dtype.kind == "c"
    values = parts(stored.data, name, is_complex)
    return _core.triplets(stored.shape, i, j, values.reshape(-1, 2) if is_complex else values)


def _compressed(matrix: Numbers) -> Any:
    """Several times quicker than SciPy's own conversion, which lists the rows of all entries."""
    kept = matrix != 0
    columns = np.broadcast_to(np.arange(matrix.shape[1], dtype=np.int32), matrix.shape)
    starts = np.concatenate([[0], np.cumsum(np.count_nonzero(kept, axis=1))])
    return scipy.sparse.csr_matrix((matrix[kept], columns[kept], starts), matrix.shape)


def as_handle(matrix: Any, name: str, *, keep_entries: bool = False) -> _core.Handle:
    """With `keep_entries`, a dense array is stored as sparse, which presolve can edit."""
    if isinstance(matrix, Operator):
        return matrix._handle
    if hasattr(matrix, "matvec") and hasattr(matrix, "rmatvec"):
        return _from_functions(matrix, name)
    if not scipy.sparse.issparse(matrix):
        matrix = numbers(matrix, name)
    if len(matrix.shape) != 2:
        raise ValueError(f"{name} has the shape {matrix.shape}, but must be a matrix or operator")
    if isinstance(matrix, np.ndarray) and not keep_entries:
        return _from_dense(matrix, name)
    if isinstance(matrix, np.ndarray):
        matrix = _compressed(matrix)
    return _from_sparse(matrix, name)
