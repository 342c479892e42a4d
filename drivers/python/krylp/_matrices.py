"""From Python's arrays, sparse matrices and operators to krylp's."""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Numbers, Values, from_parts, numbers, parts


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


def foreign_handle(matrix: Any, name: str, keep_entries: bool = False) -> _core.Handle:
    """With `keep_entries`, a dense array is stored as sparse, which presolve can edit."""
    if is_called(matrix):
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


def is_called(matrix: Any) -> bool:
    """Whether krylp knows it by its products alone, and so keeps nothing of it."""
    return hasattr(matrix, "matvec") and hasattr(matrix, "rmatvec")


def _array_state(values: ArrayLike, may_be_in_place: bool = True) -> object:
    array = np.asarray(values)
    flat = (array if array.dtype.kind in "biufc" else numbers(array, "the matrix")).ravel("K")
    place = array.ctypes.data if may_be_in_place and array is values else None
    return array.shape, array.dtype, place, _core.checksum(flat.view(np.uint8))


def state_of(matrix: Any) -> object:
    """Differs once the entries of an array or a sparse matrix have changed, or moved."""
    if not scipy.sparse.issparse(matrix):
        return _array_state(matrix)
    if matrix.format in ("csr", "csc"):
        return [_array_state(part) for part in (matrix.data, matrix.indices, matrix.indptr)]
    stored = matrix.tocoo()
    return [_array_state(part, False) for part in (stored.data, stored.row, stored.col)]
