"""spgl1, and restarted FISTA with its operators in NumPy, SciPy and PyWavelets."""

import contextlib
import itertools
import logging
import math
import time
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
import pywt
import scipy.fft
import scipy.sparse
import spgl1
from numpy.typing import NDArray
from scipy.sparse.linalg import LinearOperator
from timing import Run

Values: TypeAlias = NDArray[np.float64]


class Operator(NamedTuple):
    apply: Callable[[Values], Values]
    transpose: Callable[[Values], Values]
    squared_norm: float


class _Stop(Exception):
    pass


def _spgl1(
    phi: Operator, b: Values, error_of: Callable[[Values], float], goal: float, limit: float
) -> tuple[Run, Values]:
    """Ends when spgl1 does, at the goal, or at the limit. Watching it is not timed."""
    logging.getLogger("spgl1").setLevel(logging.ERROR)
    run = Run("spgl1", 0, False)
    best, least = np.zeros_like(phi.transpose(b)), math.inf
    resumed = time.perf_counter()

    def watched_apply(x: Values) -> Values:
        nonlocal best, least, resumed
        run.seconds += time.perf_counter() - resumed
        run.products += 1
        if (error := error_of(x)) < least:
            best, least = x.copy(), error
        resumed = time.perf_counter()
        if least <= goal or run.seconds > limit:
            raise _Stop
        return phi.apply(x)

    def counted_transpose(y: Values) -> Values:
        run.products += 1
        return phi.transpose(y)

    matrix = LinearOperator((b.size, best.size), watched_apply, counted_transpose, dtype=float)
    with contextlib.suppress(_Stop):
        spgl1.spg_bp(matrix, b, opt_tol=1e-9, bp_tol=1e-9, ls_tol=1e-12, iter_lim=10**6)
    run.finished = least <= goal
    run.accuracy = {"error": least}
    return run, best


def spgl1_on_matrix(matrix: Values, b: Values, reference: float, goal: float, limit: float) -> Run:
    """Its error is the larger of the relative residual and the relative error in ‖x‖₁."""
    kept = np.abs(matrix) > 1e-12
    phi = scipy.sparse.csr_matrix(matrix * kept) if kept.mean() < 0.2 else matrix

    def error_of(x: Values) -> float:
        residual = np.linalg.norm(phi @ x - b) / np.linalg.norm(b)
        return float(max(residual, abs(np.abs(x).sum() / reference - 1)))

    return _spgl1(Operator(lambda x: phi @ x, lambda y: phi.T @ y, 0), b, error_of, goal, limit)[0]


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
    return _spgl1(phi, b, lambda x: float(np.linalg.norm(x - truth) / size), goal, limit)[0]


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
    delay = 7  # PyWavelets centres its filters, and krylp starts them at the sample.

    def apply(c: Values) -> Values:
        grid = c.reshape(side, side)
        image = grid[: side >> levels, : side >> levels]
        for h in (side >> level for level in range(levels, 0, -1)):
            details = (grid[h : 2 * h, :h], grid[:h, h : 2 * h], grid[h : 2 * h, h : 2 * h])
            image = np.roll(pywt.idwt2((image, details), "sym8", "periodization"), delay, (0, 1))
        return np.asarray(image.ravel()[pixels])

    def transpose(y: Values) -> Values:
        image, grid = np.zeros((side, side)), np.empty((side, side))
        image.ravel()[pixels] = y
        for h in (side >> level for level in range(1, levels + 1)):
            image, details = pywt.dwt2(np.roll(image, -delay, (0, 1)), "sym8", "periodization")
            grid[h : 2 * h, :h], grid[:h, h : 2 * h], grid[h : 2 * h, h : 2 * h] = details
        grid[: side >> levels, : side >> levels] = image
        return grid.ravel()

    return Operator(apply, transpose, 1)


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
