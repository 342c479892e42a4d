"""The library's operators. A `shape` is a number of samples, or the sides of an image or volume."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Size, numbers, parts, positions, real_vector, sides
from ._operators import Operator, composed, operator_of


def _length(length: int) -> int:
    return math.prod(sides(length))


def dictionary(spec: str, length: Size, *, complex_signal: bool = False) -> Operator:
    """The dictionary of a spec such as "cp:depth=6+dirac".

    `length` is the number of samples, or the shape of an image or a volume in C's order.
    `D @ c` is the signal of the coefficients c, and `D.H @ x` the analysis of a signal.
    `complex_signal` gives `gabor` its negative frequencies.
    """
    return Operator(_core.dictionary(spec, sides(length), complex_signal))


def as_operator(matrix: Any) -> Operator:
    """An array, a sparse matrix or another operator, ready to be composed with krylp's.

    It follows later changes to the matrix, and reads all of it at each use to see those.
    """
    return operator_of(matrix, "the matrix")


def identity(length: int) -> Operator:
    return Operator(_core.identity(_length(length)))


def diagonal(values: ArrayLike) -> Operator:
    return Operator(_core.diagonal(real_vector(values, "the diagonal")))


def side_by_side(blocks: Iterable[Any]) -> Operator:
    """[A₁ A₂ …]"""
    return composed(
        lambda *each: _core.side_by_side(each), *(operator_of(a, "a block") for a in blocks)
    )


def stacked(blocks: Iterable[Any]) -> Operator:
    """[A₁; A₂; …]. As `analysis`, the blocks' penalties add up."""
    return composed(lambda *each: _core.stacked(each), *(operator_of(a, "a block") for a in blocks))


def restrict_rows(matrix: Any, rows: ArrayLike) -> Operator:
    """The rows at these indices, or where this boolean mask is true."""
    return as_operator(matrix)[rows]


def centred_fourier(shape: Size, where: ArrayLike | None = None) -> Operator:
    """Entries of fftshift(fftn(ifftshift(x), norm="ortho")), by flat index or by a boolean mask."""
    own = sides(shape, "shape")
    chosen = np.arange(math.prod(own)) if where is None else where
    return Operator(_core.centred_fourier(own, positions(chosen, own, "where")))


def subsampled_fourier(shape: Size, frequencies: ArrayLike) -> Operator:
    """Entries of the unitary DFT of a real signal, each as two real rows: real part, imaginary."""
    own = sides(shape, "shape")
    return Operator(_core.subsampled_fourier(own, positions(frequencies, own, "frequencies")))


def subsampled_dct(length: int, frequencies: ArrayLike) -> Operator:
    """Entries of the orthonormal DCT-II."""
    return Operator(
        _core.subsampled_dct(_length(length), positions(frequencies, [length], "frequencies"))
    )


def walsh_hadamard(length: int) -> Operator:
    """The orthonormal Walsh-Hadamard matrix, whose order is a power of two."""
    return Operator(_core.walsh_hadamard(_length(length)))


def random_signs(length: int, seed: int) -> Operator:
    """A diagonal of ±1, the same for one seed on every platform."""
    return Operator(_core.random_signs(_length(length), seed))


def convolution(length: int, kernel: ArrayLike) -> Operator:
    """All length + len(kernel) − 1 values of the convolution with a real kernel."""
    return Operator(_core.convolution(_length(length), real_vector(kernel, "the kernel"), False))


def circular_convolution(length: int, kernel: ArrayLike) -> Operator:
    return Operator(_core.convolution(_length(length), real_vector(kernel, "the kernel"), True))


def centred_convolution(shape: Size, kernel: ArrayLike) -> Operator:
    """The convolution that keeps the size, as SciPy's mode="same" does."""
    array = numbers(kernel, "the kernel")
    is_complex = array.dtype.kind == "c"
    own, kernel_sides = sides(shape, "shape"), sides(array.shape, "the kernel's shape")
    if len(kernel_sides) > len(own):
        kernel_sides = tuple(side for side in kernel_sides if side > 1) or (1,)
    if len(kernel_sides) > len(own):
        raise ValueError(f"the kernel has the shape {array.shape}, with more sides than {own}")
    values = parts(array, "the kernel", is_complex)
    return Operator(_core.centred_convolution(own, kernel_sides, values, is_complex))


def gradient(shape: Size, order: int = 1) -> Operator:
    """Each point's differences along each side. As `analysis`, it gives total variation.

    A higher `order` gives the n − order differences of a signal, for trend filtering.
    """
    if order != 1:
        own = sides(shape, "shape")
        if max(own) < math.prod(own) or order < 1:
            raise ValueError(f"order is {order}, but must be 1 for an image, and 1 or more always")
        return Operator(_core.differences(math.prod(own), order))
    return Operator(_core.gradient(sides(shape, "shape")))
