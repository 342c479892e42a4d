"""From Python's arrays and operators to krylp's."""

import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from . import _core
from ._results import Values


def _refuse_complex(dtype: Any, name: str) -> None:
    if dtype is not None and np.dtype(dtype).kind == "c":
        raise TypeError(
            f"{name} is complex, and complex values are not supported; "
            "give the real and imaginary parts as separate real measurements"
        )


def real_array(values: ArrayLike, name: str) -> Values:
    """The values as contiguous doubles. Nothing is dropped on the way."""
    if np.ma.is_masked(values):  # type: ignore[no-untyped-call,unused-ignore]
        raise ValueError(f"{name} has masked entries; leave them out or fill them first")
    array = np.asarray(values)
    _refuse_complex(array.dtype, name)
    if array.dtype.kind not in "biufO":
        raise TypeError(f"{name} must hold real numbers, not {array.dtype}")
    return np.require(array, np.float64, ["C", "A"])


def real_vector(values: ArrayLike, name: str) -> Values:
    array = real_array(values, name)
    if array.size != max(array.shape, default=1) and array.size > 0:
        raise ValueError(f"{name} has the shape {array.shape}, but must be a vector")
    return array.reshape(-1)


class Dictionary(LinearOperator):  # type: ignore[misc]
    """A dictionary as a SciPy operator. Its products, and solves with it, run in C++."""

    def __init__(self, handle: _core.Handle) -> None:
        super().__init__(np.dtype(np.float64), handle.shape)
        self._handle = handle

    def _matvec(self, x: ArrayLike) -> Values:
        return self._handle.multiply(real_vector(x, "the vector"), False)

    def _rmatvec(self, x: ArrayLike) -> Values:
        return self._handle.multiply(real_vector(x, "the vector"), True)


def dictionary(spec: str, length: int | Sequence[int]) -> Dictionary:
    """The dictionary of a spec such as "cp:depth=6+dirac", as a SciPy LinearOperator.

    `length` is the number of samples, or (height, width) for an image stored row by row.
    `D @ c` is the signal of the coefficients c, and `D.T @ x` the analysis of a signal.
    """
    sides = [operator.index(side) for side in np.atleast_1d(length)]
    if len(sides) not in (1, 2) or min(sides) < 1:
        raise ValueError(f"length is {length}, but must be a count or (height, width), above 0")
    if len(sides) == 2:
        return Dictionary(_core.image_dictionary(spec, sides[0], sides[1]))
    return Dictionary(_core.signal_dictionary(spec, sides[0]))


def _checked(
    product: Callable[[Values], ArrayLike], size: int, name: str
) -> Callable[[Values], Values]:
    def call(values: Values) -> Values:
        result = real_array(product(values), f"the result of {name}").reshape(-1)
        if result.size != size:
            raise ValueError(f"{name} returned {result.size} values, but {size} are needed")
        return result

    return call


def as_handle(matrix: Any, name: str, *, keep_entries: bool = False) -> _core.Handle:
    """With `keep_entries`, a dense array is stored as sparse, which presolve can edit."""
    if isinstance(matrix, Dictionary):
        return matrix._handle
    if hasattr(matrix, "matvec") and hasattr(matrix, "rmatvec"):
        _refuse_complex(getattr(matrix, "dtype", None), name)
        rows, columns = (int(side) for side in matrix.shape)
        forward = _checked(matrix.matvec, rows, f"{name}.matvec")
        return _core.functions(
            rows, columns, forward, _checked(matrix.rmatvec, columns, f"{name}.rmatvec")
        )
    if not scipy.sparse.issparse(matrix):
        matrix = real_array(matrix, name)
    if len(matrix.shape) != 2:
        raise ValueError(f"{name} has the shape {matrix.shape}, but must be a matrix or operator")
    if isinstance(matrix, np.ndarray) and not keep_entries:
        return _core.dense(matrix)
    stored = scipy.sparse.coo_matrix(matrix)
    i, j = (np.ascontiguousarray(index, np.int64) for index in (stored.row, stored.col))
    return _core.sparse(stored.shape[0], stored.shape[1], i, j, real_array(stored.data, name))
