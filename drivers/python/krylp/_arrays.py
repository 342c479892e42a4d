"""From what users pass to the contiguous doubles that C++ reads. Nothing is dropped on the way."""

import math
import operator
from collections.abc import Sequence
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Values: TypeAlias = NDArray[np.float64]
Numbers: TypeAlias = NDArray[Any]
"""Of float64 or complex128."""
Size: TypeAlias = int | Sequence[int]
"""A number of samples, (height, width) or (depth, height, width)."""


class Shaped(Protocol):
    @property
    def shape(self) -> Any: ...


Matrix: TypeAlias = ArrayLike | Shaped
"""An array, a SciPy sparse matrix, or an operator of SciPy, PyLops or krylp."""


def numbers(values: ArrayLike, name: str) -> Numbers:
    """The values in double precision, real or complex, with no copy if they are so already."""
    if np.ma.is_masked(values):  # type: ignore[no-untyped-call,unused-ignore]
        raise ValueError(f"{name} has masked entries; leave them out or fill them first")
    array = np.asarray(values)
    if array.dtype.kind not in "biufcO":
        raise TypeError(f"{name} must hold numbers, not {array.dtype}")
    return np.require(array, np.complex128 if array.dtype.kind == "c" else np.float64, ["A"])


def parts(values: ArrayLike, name: str, is_complex: bool) -> Values:
    """A flat array in which complex numbers are their real and imaginary parts in turn."""
    array = numbers(values, name)
    if array.dtype.kind == "c" and not is_complex:
        raise TypeError(f"{name} is complex, but must be real")
    flat = np.ascontiguousarray(array, np.complex128 if is_complex else np.float64).reshape(-1)
    return flat.view(np.float64)


def from_parts(values: Values, is_complex: bool) -> Numbers:
    return values.view(np.complex128) if is_complex else values


def real_array(values: ArrayLike, name: str) -> Values:
    return parts(values, name, False).reshape(np.shape(values))


def is_vector(array: Numbers) -> bool:
    return array.size in (0, max(array.shape, default=1))


def real_vector(values: ArrayLike, name: str) -> Values:
    array = real_array(values, name)
    if not is_vector(array):
        raise ValueError(f"{name} has the shape {array.shape}, but must be a vector")
    return array.reshape(-1)


def require_shape(array: Numbers, grid: Sequence[int], name: str) -> None:
    """Refuses an array that is neither a plain list nor laid out as the grid is."""
    own, wanted = ([side for side in shape if side != 1] for shape in (array.shape, grid))
    if array.size != math.prod(grid) or (len(own) > 1 and own != wanted):
        raise ValueError(f"{name} has the shape {array.shape}, but must have {tuple(grid)}")


def positions(where: ArrayLike, grid: Sequence[int], name: str) -> NDArray[np.int64]:
    """Flat indices into the grid, from a list of them or from a boolean mask."""
    array = np.asarray(where)
    count = math.prod(grid)
    if array.dtype == bool:
        require_shape(
            array, grid if len(grid) > 1 or array.size != count else array.shape, f"the mask {name}"
        )
        array = np.flatnonzero(array)
    if array.size > 0 and (array.dtype.kind not in "iu" or array.ndim > 1):
        raise TypeError(f"{name} must be a list of whole numbers, or a boolean mask")
    if array.size > 0 and not 0 <= array.min() <= array.max() < count:
        raise ValueError(f"{name} must lie from 0 to {count - 1}")
    return np.ascontiguousarray(array, np.int64).reshape(-1)


def sides(size: Size, name: str = "length") -> tuple[int, ...]:
    """One for a signal, two for an image and three for a volume."""
    given = tuple(operator.index(side) for side in np.atleast_1d(size))
    if not 1 <= len(given) <= 3 or min(given) < 1:
        raise ValueError(f"{name} is {size}, but must be a count, or two or three sides, above 0")
    return given
