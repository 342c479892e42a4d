"""Operators that krylp can only call, where the measure is the number of calls."""

import logging
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import krylp
import numpy as np
import pylops
import pyproximal
import scipy.signal
import scipy.sparse
import skimage
import spgl1
from imaging_peers import BRAIN_LAMBDA, IMAGING_ERROR, REFERENCE_ERROR, Brain
from penalty_peers import isotropic_variation
from pyproximal.optimization.primaldual import PrimalDual
from scipy.sparse.linalg import LinearOperator
from timing import Comparison, Result, Run, Watch, program_result, timed_solve

Product = Callable[[Any], Any]
Problem = tuple["Counted", Any, tuple[int, int], float]

TOOTH_AXIS = 295.5
BINNING = 4
POWER_STEPS = 30
SPIKE_ERROR = 1e-6
# The primal-dual method is tried with each of these ratios of its two steps, and its best counts.
STEP_RATIOS = (1e-4, 1e-2, 1.0, 1e2)


class Counted(LinearOperator):  # type: ignore[misc]
    def __init__(self, shape: tuple[int, int], forward: Product, back: Product, dtype: Any) -> None:
        super().__init__(dtype, shape)
        self.forward, self.back, self.calls = forward, back, 0

    def _matvec(self, x: Any) -> Any:
        self.calls += 1
        return self.forward(x.ravel())

    def _rmatvec(self, y: Any) -> Any:
        self.calls += 1
        return self.back(y.ravel())


def _hidden(a: Any) -> Counted:
    adjoint = a.H if isinstance(a, LinearOperator) else a.T.tocsr()
    return Counted(a.shape, a.dot, adjoint.dot, a.dtype)


def _scan(signals: Path, views: slice) -> Problem:
    """The binned tooth. Linear interpolation shares each pixel between two detectors."""
    whole = np.load(signals / "tooth-sinogram.npy").astype(float)
    sinogram = skimage.measure.block_reduce(whole, (1, BINNING), np.mean)[views]
    side = sinogram.shape[1]
    angles = np.linspace(0, np.pi, len(whole), endpoint=False)[views]
    y, x = np.indices((side, side)).reshape(2, -1) - (side - 1) / 2
    places = np.outer(np.cos(angles), x) - np.outer(np.sin(angles), y)
    places += (TOOTH_AXIS + 0.5) / BINNING - 0.5
    detectors = np.floor(places).astype(int) + np.arange(2)[:, None, None]
    hits = (detectors >= 0) & (detectors < side)
    _, view, pixel = np.nonzero(hits)
    weights = (1 - abs(detectors - places))[hits]
    matrix = scipy.sparse.csr_array((weights, (view * side + detectors[hits], pixel)))
    matrix.resize((sinogram.size, side * side))
    return _hidden(matrix), sinogram.ravel(), (side, side), 0.3


def _blur(signals: Path) -> Problem:
    image = skimage.io.imread(signals / "fingerprint.pgm")[128:288, 128:288].astype(float)
    window = scipy.signal.windows.gaussian(13, 2)
    a = _hidden(
        krylp.centred_convolution(image.shape, np.outer(window, window) / window.sum() ** 2)
    )
    return a, np.random.default_rng(1).normal(a.forward(image.ravel()), 2), image.shape, 0.1


def _coils(signals: Path, folder: Path) -> Problem:
    brain = Brain(signals, folder)
    return _hidden(brain.a), brain.b, brain.known.shape, BRAIN_LAMBDA


def _norm(a: Counted) -> float:
    """By the power method, which comes from below."""
    v = np.random.default_rng(1).random(a.shape[1]).astype(a.dtype)
    for _ in range(POWER_STEPS):
        v = a.back(a.forward(v / np.linalg.norm(v)))
    return float(np.linalg.norm(v) ** 0.5)


def _primal_dual(problem: Problem, least: float, ratio: float, limit: float) -> Run:
    """PyProximal's, with A and the gradient brought to one norm. Finding that is not counted."""
    a, b, shape, lam = problem
    size = _norm(a)
    factor = size / 8**0.5
    gradient = pylops.Gradient(shape, kind="forward", edge=False, dtype=a.dtype)
    stack = pylops.VStack([pylops.aslinearoperator(a), factor * gradient], dtype=a.dtype)
    terms = [pyproximal.L2(b=b), pyproximal.L21(2, lam / factor)]
    dual = pyproximal.VStack(terms, nn=[b.size, gradient.shape[0]])

    def error_of(x: Any) -> float:
        loss = np.linalg.norm(a.forward(x) - b) ** 2 / 2
        return float((loss + lam * isotropic_variation(x.reshape(shape))) / least - 1)

    watch = Watch("pyproximal", error_of, IMAGING_ERROR, limit, 10)
    step, start = 0.7 / size, np.zeros(a.shape[1], a.dtype)
    a.calls = 0
    with watch:
        steps = (step * ratio**0.5, step / ratio**0.5)
        free = pyproximal.L2(sigma=0.0)
        PrimalDual(free, dual, stack, start, *steps, niter=10**6, callback=watch.look)
    watch.run.products = a.calls
    return watch.run


def _variation(name: str, problem: Problem, limit: float) -> Comparison:
    a, b, shape, lam = problem

    def solve(tolerance: float) -> tuple[Result, krylp.Recovery]:
        a.calls = 0
        ours, answer = timed_solve(
            name, lambda: krylp.total_variation(b, lam, A=a, shape=shape, tolerance=tolerance)
        )
        return {**ours, "products": a.calls}, answer

    finer, exact = solve(REFERENCE_ERROR)
    ours = {**solve(IMAGING_ERROR)[0], "products_to_1e-6": finer["products"]}
    runs = [_primal_dual(problem, exact.objective, ratio, limit) for ratio in STEP_RATIOS]
    return ours, [
        min(runs, key=lambda run: (max(run.accuracy["error"], IMAGING_ERROR), run.seconds))
    ]


def _spikes(limit: float) -> Comparison:
    """600 among 16,384, from a quarter of the frequencies."""
    random = np.random.default_rng(1)
    truth = np.zeros(2**14)
    truth[random.choice(truth.size, 600, replace=False)] = random.standard_normal(600)
    a = _hidden(krylp.subsampled_dct(truth.size, random.permutation(truth.size)[: 2**12]))
    b = a.forward(truth)

    def error_of(x: Any) -> float:
        return float(np.linalg.norm(x - truth) / np.linalg.norm(truth))

    ours, answer = timed_solve("spikes", lambda: krylp.basis_pursuit(a, b, tolerance=SPIKE_ERROR))
    ours["products"], a.calls = a.calls, 0
    watch = Watch("spgl1", error_of, max(error_of(answer.x), 1e-8), limit)

    def watched(x: Any) -> Any:
        watch.look(x)
        return a @ x

    logging.getLogger("spgl1").setLevel(logging.ERROR)
    with watch:
        peer = LinearOperator(a.shape, watched, a.rmatvec, dtype=float)
        spgl1.spg_bp(peer, b, opt_tol=1e-10, bp_tol=1e-11, ls_tol=1e-13, iter_lim=10**6)
    watch.run.products = a.calls
    return ours, [watch.run]


def whole_tooth(program: Path, signals: Path) -> Comparison:
    """Through the example plug-in, which no peer can load."""
    arguments = [f"--plugin-arg={pair}" for pair in ("size=640", "views=181", f"axis={TOOTH_AXIS}")]
    problem = [
        "--shape",
        "640x640",
        "--penalty",
        "tv",
        "--lower",
        "0",
        "--lambda",
        "1",
        "--tolerance",
        "1e-3",
    ]
    plugin = program.parent.parent / "lib" / "libprojector.so"
    sinogram = signals / "tooth-sinogram.npy"
    return program_result(
        "tooth", [program, "recover", sinogram, "--plugin", plugin, *arguments, *problem]
    ), []


def calls(signals: Path, folder: Path, limit: float) -> Iterator[Comparison]:
    yield _variation("scan", _scan(signals, slice(0, None, 3)), limit)
    yield _variation("scan-60", _scan(signals, slice(15, 75)), limit)
    yield _variation("blur", _blur(signals), limit)
    yield _variation("coils", _coils(signals, folder), limit)
    yield _spikes(limit)
