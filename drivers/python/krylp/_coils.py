"""Parallel MRI: one image, which several coils see through their own sensitivities."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Matrix, Numbers, Values, from_parts, numbers, parts, positions, sides
from ._library import identity
from ._operators import Operator, operator_of


class _Coils(Operator):
    """An operator for one image that is put in front of this acts on each coil's."""

    def __init__(self, maps: Values, count: int, sensing: Operator) -> None:
        super().__init__(lambda: _core.coils(maps, count, sensing._handle), sensing._sources)
        self._maps, self._count, self._sensing = maps, count, sensing

    def __rmatmul__(self, left: Any) -> Any:
        if isinstance(left, Operator) and left.shape[1] == self._sensing.shape[0]:
            return _Coils(self._maps, self._count, left @ self._sensing)
        return left.dot(self) if isinstance(left, Operator) else super().__rmatmul__(left)


def coils(maps: ArrayLike, sensing: Matrix | None = None) -> Operator:
    """Takes an image x to maps[..., k] · x for each coil k, with the coils varying fastest.

    `sensing`, or `sensing @ coils(maps)`, then measures each coil's image.

    >>> maps = np.ones((8, 8, 3))
    >>> (krylp.centred_fourier((8, 8)) @ krylp.coils(maps)).shape
    (192, 64)
    """
    array = numbers(maps, "maps")
    if array.ndim < 2:
        raise ValueError(f"maps has the shape {array.shape}, but needs a last axis for the coils")
    own = (
        identity(math.prod(array.shape[:-1]))
        if sensing is None
        else operator_of(sensing, "sensing")
    )
    return _Coils(parts(array, "maps", True).copy(), array.shape[-1], own)


def coil_maps(kspace: ArrayLike) -> Numbers:
    """Estimates the maps from the fully measured centre of k-space.

    `kspace` is centred, has its coils last, and is zero where nothing was measured.

    >>> kspace = np.ones((16, 16, 1)) * [3, 4]
    >>> abs(krylp.coil_maps(kspace)[8, 8]).round(3)
    array([0.6, 0.8])
    """
    array = numbers(kspace, "kspace")
    shape = sides(array.shape[:-1], "the shape of kspace without its last axis")
    measured = np.any(array != 0, axis=-1)
    places = positions(measured, shape, "kspace")
    samples = parts(array[measured], "kspace", True)
    maps = _core.coil_maps(shape, places, samples, array.shape[-1])
    return from_parts(maps, True).reshape(array.shape)
