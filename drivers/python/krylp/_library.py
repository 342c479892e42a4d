"""The library's operators. A `shape` is a number of samples, or the sides of an image or volume."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Matrix, Size, numbers, parts, positions, real_vector, sides
from ._operators import Operator, Synthesis, composed, operator_of


def _length(length: int) -> int:
    return math.prod(sides(length))


def dictionary(spec: str, length: Size, *, complex_signal: bool = False) -> Operator:
    """The dictionary of a spec such as "cp:depth=6+dirac".

    `length` is the number of samples, or the shape of an image or a volume in C's order.
    `D @ c` is the signal of the coefficients c, and `D.H @ x` the analysis of a signal.
    `complex_signal` gives `gabor` its negative frequencies.

    >>> D = krylp.dictionary("dct+dirac", 64)
    >>> D.shape
    (64, 128)
    """
    synthesis = Synthesis(spec, sides(length), complex_signal)
    atoms = Operator(_core.dictionary(*synthesis))
    atoms._synthesis, atoms._observed = synthesis, np.empty(0, np.int64)
    return atoms


def as_operator(matrix: Matrix) -> Operator:
    """An array, a sparse matrix or another operator, ready to be composed with krylp's.

    It follows later changes to the matrix, and reads all of it at each use to see those.

    >>> A = krylp.as_operator([[1.0, 2.0]]) @ krylp.diagonal([3, 4])
    >>> A @ np.ones(2)
    array([11.])
    """
    return operator_of(matrix, "the matrix")


def identity(length: int) -> Operator:
    """The identity matrix.

    >>> krylp.identity(2) @ np.array([1.0, 2.0])
    array([1., 2.])
    """
    same = Operator(_core.identity(_length(length)))
    same._observed = np.empty(0, np.int64)
    return same


def diagonal(values: ArrayLike) -> Operator:
    """The diagonal matrix of these real values.

    >>> krylp.diagonal([2, 3]) @ np.ones(2)
    array([2., 3.])
    """
    return Operator(_core.diagonal(real_vector(values, "the diagonal")))


def side_by_side(blocks: Iterable[Matrix]) -> Operator:
    """[A₁ A₂ …]

    >>> krylp.side_by_side([krylp.identity(2), np.ones((2, 1))]) @ np.array([1.0, 2.0, 10.0])
    array([11., 12.])
    """
    return composed(
        lambda *each: _core.side_by_side(each), *(operator_of(a, "a block") for a in blocks)
    )


def stacked(blocks: Iterable[Matrix]) -> Operator:
    """[A₁; A₂; …]. As `analysis`, the blocks' penalties add up.

    >>> krylp.stacked([krylp.identity(2), np.ones((1, 2))]) @ np.array([1.0, 2.0])
    array([1., 2., 3.])
    """
    return composed(lambda *each: _core.stacked(each), *(operator_of(a, "a block") for a in blocks))


def restrict_rows(matrix: Matrix, rows: ArrayLike) -> Operator:
    """The rows at these indices, or where this boolean mask is true.

    >>> krylp.restrict_rows(krylp.identity(3), [2, 0]) @ np.array([1.0, 2.0, 3.0])
    array([3., 1.])
    """
    return as_operator(matrix)[rows]


def centred_fourier(shape: Size, where: ArrayLike | None = None) -> Operator:
    """Entries of fftshift(fftn(ifftshift(x), norm="ortho")), by flat index or by a boolean mask.

    >>> abs(krylp.centred_fourier(4) @ np.ones(4)).round(6)
    array([0., 0., 2., 0.])
    """
    own = sides(shape, "shape")
    chosen = np.arange(math.prod(own)) if where is None else where
    return Operator(_core.centred_fourier(own, positions(chosen, own, "where")))


def subsampled_fourier(shape: Size, frequencies: ArrayLike) -> Operator:
    """Entries of the unitary DFT of a real signal, each as two real rows: real part, imaginary.

    >>> abs(krylp.subsampled_fourier(4, [1]) @ np.array([1.0, 0.0, -1.0, 0.0])).round(6)
    array([1., 0.])
    """
    own = sides(shape, "shape")
    return Operator(_core.subsampled_fourier(own, positions(frequencies, own, "frequencies")))


def subsampled_dct(length: int, frequencies: ArrayLike) -> Operator:
    """Entries of the orthonormal DCT-II.

    >>> (krylp.subsampled_dct(4, [0]) @ np.ones(4)).round(6)
    array([2.])
    """
    return Operator(
        _core.subsampled_dct(_length(length), positions(frequencies, [length], "frequencies"))
    )


def walsh_hadamard(length: int) -> Operator:
    """The orthonormal Walsh-Hadamard matrix, whose order is a power of two.

    >>> krylp.walsh_hadamard(4) @ np.ones(4)
    array([2., 0., 0., 0.])
    """
    return Operator(_core.walsh_hadamard(_length(length)))


def random_signs(length: int, seed: int) -> Operator:
    """A diagonal of ±1, the same for one seed on every platform.

    >>> abs(krylp.random_signs(3, seed=1) @ np.array([1.0, 2.0, 3.0]))
    array([1., 2., 3.])
    """
    return Operator(_core.random_signs(_length(length), seed))


def convolution(length: int, kernel: ArrayLike) -> Operator:
    """All length + len(kernel) − 1 values of the convolution with a real kernel.

    >>> (krylp.convolution(2, [1, 1]) @ np.array([1.0, 2.0])).round(6)
    array([1., 3., 2.])
    """
    return Operator(_core.convolution(_length(length), real_vector(kernel, "the kernel"), False))


def circular_convolution(length: int, kernel: ArrayLike) -> Operator:
    """The convolution with a real kernel that wraps around the ends.

    >>> (krylp.circular_convolution(3, [1, 1]) @ np.array([1.0, 2.0, 4.0])).round(6)
    array([5., 3., 6.])
    """
    return Operator(_core.convolution(_length(length), real_vector(kernel, "the kernel"), True))


def centred_convolution(shape: Size, kernel: ArrayLike) -> Operator:
    """The convolution that keeps the size, as SciPy's mode="same" does.

    >>> (krylp.centred_convolution(3, [1, 1, 1]) @ np.array([1.0, 2.0, 4.0])).round(6)
    array([3., 7., 6.])
    """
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

    >>> krylp.gradient(4, order=2) @ np.array([0.0, 1.0, 4.0, 9.0])
    array([2., 2.])
    """
    if order != 1:
        own = sides(shape, "shape")
        if max(own) < math.prod(own) or order < 1:
            raise ValueError(f"order is {order}, but must be 1 for an image, and 1 or more always")
        return Operator(_core.differences(math.prod(own), order))
    return Operator(_core.gradient(sides(shape, "shape")))
