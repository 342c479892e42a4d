"""spgl1, PyProximal and restarted FISTA, with their operators in NumPy, SciPy and PyWavelets."""

import itertools
import logging
import math
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pylops
import pyproximal
import pywt
import scipy.fft
import scipy.sparse
import spgl1
from numpy.typing import NDArray
from pyproximal.optimization.primaldual import PrimalDual
from scipy.sparse.linalg import LinearOperator
from timing import Run, Values, Watch

# PyWavelets centres its filters, and krylp starts them at the sample.
DELAY = 7


class Operator(NamedTuple):
    apply: Callable[[Values], Values]
    transpose: Callable[[Values], Values]
    squared_norm: float


def _spgl1(
    phi: Operator, b: Values, error_of: Callable[[Values], float], goal: float, limit: float
) -> Run:
    """Ends when spgl1 does, at the goal, or at the limit."""
    logging.getLogger("spgl1").setLevel(logging.ERROR)
    watch = Watch("spgl1", error_of, goal, limit)

    def watched_apply(x: Values) -> Values:
        watch.run.products += 1
        watch.look(x)
        return phi.apply(x)

    def counted_transpose(y: Values) -> Values:
        watch.run.products += 1
        return phi.transpose(y)

    shape = (b.size, phi.transpose(b).size)
    matrix = LinearOperator(shape, watched_apply, counted_transpose, dtype=b.dtype)
    with watch:
        spgl1.spg_bp(matrix, b, opt_tol=1e-9, bp_tol=1e-9, ls_tol=1e-12, iter_lim=10**6)
    return watch.run


def spgl1_on_matrix(matrix: Values, b: Values, reference: float, goal: float, limit: float) -> Run:
    kept = np.abs(matrix) > 1e-12
    stored = scipy.sparse.csr_matrix(matrix * kept) if kept.mean() < 0.2 else matrix
    phi = Operator(lambda x: stored @ x, lambda y: stored.T @ y, 0)
    return spgl1_on_operator(phi, b, reference, goal, limit)


def spgl1_on_dct(
    rows: NDArray[np.int_], b: Values, truth: Values, goal: float, limit: float
) -> Run:
    """Its error is the relative distance from the planted spikes."""

    def transpose(y: Values) -> Values:
        spectrum = np.zeros(truth.size)
        spectrum[rows] = y
        return np.asarray(scipy.fft.idct(spectrum, norm="ortho", overwrite_x=True))

    phi = Operator(lambda x: scipy.fft.dct(x, norm="ortho")[rows], transpose, 1)
    size = np.linalg.norm(truth)
    return _spgl1(phi, b, lambda x: float(np.linalg.norm(x - truth) / size), goal, limit)


def local_cosines(length: int, bases: list[tuple[int, int]]) -> Operator:
    """One orthonormal basis for each (block length, half-width of the bell), side by side."""
    padded = [-(-length // block) * block for block, _ in bases]
    angles = {w: np.pi / 4 * (1 + (np.arange(w) + 0.5) / w) for _, w in bases}
    bells = {w: (np.sin(angle), np.cos(angle)) for w, angle in angles.items()}

    def fold(blocks: Values, width: int, sign: int) -> Values:
        sine, cosine = bells[width][0], sign * bells[width][1]
        right, left = blocks[1:, :width], blocks[:-1, : -width - 1 : -1]
        right[:], left[:] = sine * right + cosine * left, sine * left - cosine * right
        return blocks

    def apply(c: Values) -> Values:
        x = np.zeros(length)
        for part, (block, width) in zip(np.split(c, np.cumsum(padded)[:-1]), bases, strict=True):
            blocks = scipy.fft.dct(part.reshape(-1, block), type=4, norm="ortho", workers=-1)
            x += fold(blocks, width, -1).ravel()[:length]
        return x

    def transpose(x: Values) -> Values:
        parts = []
        for size, (block, width) in zip(padded, bases, strict=True):
            blocks = fold(np.concatenate([x, np.zeros(size - length)]).reshape(-1, block), width, 1)
            parts.append(scipy.fft.dct(blocks, type=4, norm="ortho", workers=-1).ravel())
        return np.concatenate(parts)

    return Operator(apply, transpose, len(bases))


def sampled_wavelets(pixels: NDArray[np.int_], side: int, levels: int) -> Operator:
    """krylp's sym8 basis, up to the order and signs of its atoms, seen at some pixels."""

    def apply(c: Values) -> Values:
        grid = c.reshape(side, side)
        image = grid[: side >> levels, : side >> levels]
        for h in (side >> level for level in range(levels, 0, -1)):
            details = (grid[h : 2 * h, :h], grid[:h, h : 2 * h], grid[h : 2 * h, h : 2 * h])
            image = np.roll(pywt.idwt2((image, details), "sym8", "periodization"), DELAY, (0, 1))
        return np.asarray(image.ravel()[pixels])

    def transpose(y: Values) -> Values:
        image, grid = np.zeros((side, side)), np.empty((side, side))
        image.ravel()[pixels] = y
        for h in (side >> level for level in range(1, levels + 1)):
            image, details = pywt.dwt2(np.roll(image, -DELAY, (0, 1)), "sym8", "periodization")
            grid[h : 2 * h, :h], grid[:h, h : 2 * h], grid[h : 2 * h, h : 2 * h] = details
        grid[: side >> levels, : side >> levels] = image
        return grid.ravel()

    return Operator(apply, transpose, 1)


def cosines_and_wavelets(shape: tuple[int, ...]) -> Operator:
    """krylp's dct+wavelet for a signal or square image, up to its atoms' order and signs."""
    size, levels = math.prod(shape), max(min(shape).bit_length() - 4, 1)
    if len(shape) == 2:
        wavelets = sampled_wavelets(np.arange(size), shape[0], levels)
    else:
        wavelets = _wavelets(size, levels)

    def apply(c: Values) -> Values:
        cosines = scipy.fft.idctn(c[:size].reshape(shape), norm="ortho", workers=-1)
        return np.asarray(cosines.ravel() + wavelets.apply(c[size:]))

    def transpose(x: Values) -> Values:
        cosines = scipy.fft.dctn(x.reshape(shape), norm="ortho", workers=-1)
        return np.concatenate([cosines.ravel(), wavelets.transpose(x)])

    return Operator(apply, transpose, 2)


def _wavelets(length: int, levels: int) -> Operator:
    padded = -(-length >> levels) << levels

    def apply(c: Values) -> Values:
        x = c[: padded >> levels]
        while x.size < padded:
            x = np.roll(pywt.idwt(x, c[x.size : 2 * x.size], "sym8", "periodization"), DELAY)
        return x[:length]

    def transpose(x: Values) -> Values:
        c, x = np.empty(padded), np.pad(x, (0, padded - length))
        for half in (padded >> level for level in range(1, levels + 1)):
            x, c[half : 2 * half] = pywt.dwt(np.roll(x, -DELAY), "sym8", "periodization")
        c[: x.size] = x
        return c

    return Operator(apply, transpose, 1)


def _decomposition_error(phi: Operator, b: Values, reference: float) -> Callable[[Values], float]:
    def error_of(x: Values) -> float:
        residual = np.linalg.norm(phi.apply(x) - b) / np.linalg.norm(b)
        return float(max(residual, abs(np.abs(x).sum() / reference - 1)))

    return error_of


def spgl1_on_operator(phi: Operator, b: Values, reference: float, goal: float, limit: float) -> Run:
    """Its error is the larger of the relative residual and the relative error in ‖x‖₁."""
    return _spgl1(phi, b, _decomposition_error(phi, b, reference), goal, limit)


def primal_dual(phi: Operator, b: Values, reference: float, goal: float, limit: float) -> Run:
    """PyProximal's Chambolle-Pock method, with the step that krylp starts from."""
    start = phi.transpose(b) / phi.squared_norm
    step = float(np.abs(start).sum() / b.size / 2)
    matrix = pylops.FunctionOperator(phi.apply, phi.transpose, b.size, start.size)
    watch = Watch("pyproximal", _decomposition_error(phi, b, reference), goal, limit, every=20)
    with watch:
        PrimalDual(
            pyproximal.L1(),
            pyproximal.Box(b, b),
            matrix,
            start,
            step,
            0.99 / (step * phi.squared_norm),
            niter=10**7,
            callback=watch.look,
        )
    return watch.run


def fista(phi: Operator, b: Values, lam: float, goal: float, reference: float, limit: float) -> Run:
    """With O'Donoghue and Candès' gradient restart. Measuring the gap is not timed."""
    x = ahead = np.zeros_like(phi.transpose(b))
    run, t, step = Run("fista", 0, False), 1.0, 1 / phi.squared_norm
    for iteration in itertools.count(1):
        start = time.perf_counter()
        moved = ahead + step * phi.transpose(b - phi.apply(ahead))
        shrunk = moved - np.clip(moved, -step * lam, step * lam)
        change = shrunk - x
        t = 1.0 if (ahead - shrunk) @ change > 0 else t
        next_t = (1 + math.sqrt(1 + 4 * t * t)) / 2
        x, ahead, t = shrunk, shrunk + (t - 1) / next_t * change, next_t
        run.seconds += time.perf_counter() - start
        if iteration % 10 == 0:
            residual = b - phi.apply(x)
            y = residual * min(1, lam / np.abs(phi.transpose(residual)).max())
            primal = residual @ residual / 2 + lam * np.abs(x).sum()
            gap = float((primal - b @ y + y @ y / 2) / primal)
            run.accuracy = {"gap": gap, "objective": float(abs(primal / reference - 1))}
            run.products, run.finished = 2 * iteration, gap <= goal
            if run.finished or run.seconds > limit:
                break
    return run
