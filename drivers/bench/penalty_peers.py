"""Groups beside spgl1; total variation beside SigPy, PyProximal, scikit-image and BART."""

import logging
import math
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import bart
import krylp
import numpy as np
import pylops
import pyproximal
import scipy.fft
import sigpy
import skimage
import spgl1
from pyproximal.optimization.primaldual import PrimalDual
from scipy.sparse.linalg import LinearOperator
from timing import Comparison, Run, Values, Watch, shortest_run, timed, timed_solve

UNKNOWNS = 2**18
JOINT_CHANNELS = 4
GROUP_ERROR = 1e-8
VARIATION_ERROR = 1e-6
NOISE = 20
DENOISING_LAMBDA = 15


def _group_problem(is_complex: bool, limit: float) -> Comparison:
    """A quarter of the frequencies, and a nonzero for each tenth of those."""
    random = np.random.default_rng(1)
    n = UNKNOWNS // (1 if is_complex else JOINT_CHANNELS)
    rows = np.sort(random.choice(n, n // 4, replace=False))
    spikes = random.standard_normal((n // 40, 2 if is_complex else JOINT_CHANNELS))
    truth: Any = np.zeros(n, complex) if is_complex else np.zeros((n, JOINT_CHANNELS))
    truth[random.choice(n, len(spikes), replace=False)] = spikes @ [1, 1j] if is_complex else spikes
    forward, backward = (
        (scipy.fft.fft, scipy.fft.ifft) if is_complex else (scipy.fft.dct, scipy.fft.idct)
    )

    def apply(x: Any) -> Any:
        return forward(x, axis=0, norm="ortho", workers=-1)[rows]

    def transpose(y: Any) -> Any:
        spectrum = np.zeros((n, *y.shape[1:]), y.dtype)
        spectrum[rows] = y
        return backward(spectrum, axis=0, norm="ortho", workers=-1, overwrite_x=True)

    b = apply(truth)
    if is_complex:
        # The centred transform is the same problem, with its rows and atoms in another order.
        own = krylp.centred_fourier(n, (rows + n // 2) % n)
        ours, answer = timed_solve("complex", lambda: krylp.basis_pursuit(own, b))
    else:
        own = krylp.subsampled_dct(n, rows)
        ours, answer = timed_solve("joint", lambda: krylp.basis_pursuit(own, b, channels="joint"))

    def error_of(x: Any) -> float:
        objective = np.linalg.norm(x.reshape(n, -1), axis=1).sum()
        return float(
            max(
                abs(objective / answer.objective - 1),
                np.linalg.norm(apply(x) - b) / np.linalg.norm(b),
            )
        )

    watch = Watch("spgl1", error_of, GROUP_ERROR, limit)

    def watched(x: Any) -> Any:
        watch.look(x)
        return apply(x)

    logging.getLogger("spgl1").setLevel(logging.ERROR)
    peer = LinearOperator((len(rows), n), watched, transpose, watched, b.dtype, transpose)
    tight = {"opt_tol": 1e-10, "bp_tol": 1e-10, "ls_tol": 1e-12, "iter_lim": 10**6}
    with watch:
        spgl1.spg_bp(peer, b, iscomplex=True, **tight) if is_complex else spgl1.spg_mmv(
            peer, b, 0, **tight
        )
    return ours, [watch.run]


def groups(limit: float) -> Iterator[Comparison]:
    yield _group_problem(True, limit)
    yield _group_problem(False, limit)


def isotropic_variation(x: Any) -> float:
    steps = (np.diff(x, axis=axis, append=x.take([-1], axis)) for axis in range(x.ndim))
    return float(np.sqrt(sum(np.abs(step) ** 2 for step in steps)).sum())


def _pyproximal(noisy: Values, watch: Watch) -> Run:
    gradient = pylops.Gradient(noisy.shape, kind="forward", edge=False)
    data, penalty = pyproximal.L2(b=noisy.ravel()), pyproximal.L21(2, DENOISING_LAMBDA)
    step = 0.01  # The best power of ten for this problem.
    with watch:
        PrimalDual(
            data,
            penalty,
            gradient,
            noisy.ravel(),
            step,
            1 / (8 * step),
            niter=10**6,
            callback=watch.look,
        )
    return watch.run


def _sigpy(noisy: Values, watch: Watch) -> Run:
    """Its accelerated primal-dual method. Its own gradient is periodic, so it gets PyLops'."""
    gradient = pylops.Gradient(noisy.shape, kind="forward", edge=False)
    x, dual = noisy.copy(), np.zeros((2, *noisy.shape))
    method = sigpy.alg.PrimalDualHybridGradient(
        lambda _, p: p / np.maximum(1, np.hypot(p[0], p[1]) / DENOISING_LAMBDA),
        lambda step, v: (v + step * noisy) / (1 + step),
        lambda v: gradient @ v,
        lambda p: gradient.H @ p,
        x,
        dual,
        1.0,
        1 / 8,
        gamma_primal=0.5,
        max_iter=10**6,
    )
    with watch:
        while not method.done():
            method.update()
            watch.look(x)
    return watch.run


def _bart(noisy: Values, folder: Path) -> Values:
    """Its differences are backward and periodic, so the image is reversed and mirrored."""
    tiled = np.pad(noisy[::-1, ::-1], [(0, side) for side in noisy.shape], "symmetric")
    answer = bart.run(["rof", str(DENOISING_LAMBDA), "3"], [tiled], folder)[0].real
    return np.asarray(answer[: noisy.shape[0], : noisy.shape[1]][::-1, ::-1], float)


def variation(signals: Path, folder: Path, limit: float) -> Iterator[Comparison]:
    clean = skimage.io.imread(signals / "fingerprint.pgm")
    noisy = clean + NOISE * np.random.default_rng(1).standard_normal(clean.shape)
    exact = krylp.total_variation(noisy, lam=DENOISING_LAMBDA)
    ours, _ = timed_solve(
        "denoising",
        lambda: krylp.total_variation(noisy, lam=DENOISING_LAMBDA, tolerance=VARIATION_ERROR),
    )
    ours["seconds_to_1e-8"] = exact.seconds if exact.status == "optimal" else math.inf

    def error_of(x: Any) -> float:
        image = x.reshape(noisy.shape)
        return float(
            (np.sum((image - noisy) ** 2) / 2 + DENOISING_LAMBDA * isotropic_variation(image))
            / exact.objective
            - 1
        )

    def chambolle(iterations: int) -> Any:
        return skimage.restoration.denoise_tv_chambolle(noisy, DENOISING_LAMBDA, 0, iterations)

    start = time.perf_counter()
    single = _bart(noisy, folder)
    bart_run = Run(
        "bart",
        time.perf_counter() - start,
        error_of(single) <= VARIATION_ERROR,
        {"error": error_of(single)},
    )
    yield (
        ours,
        [
            _sigpy(noisy, Watch("sigpy", error_of, VARIATION_ERROR, limit, 10)),
            _pyproximal(noisy, Watch("pyproximal", error_of, VARIATION_ERROR, limit, 10)),
            shortest_run("scikit-image", timed(chambolle), error_of, VARIATION_ERROR, limit),
            bart_run,
        ],
    )
