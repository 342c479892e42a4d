"""Parallel MRI beside SigPy and BART, and volumes beside scikit-image."""

import functools
import math
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import bart
import krylp
import numpy as np
import sigpy.mri
import skimage
from penalty_peers import isotropic_variation
from timing import (
    Comparison,
    Iterations,
    Result,
    Run,
    program_result,
    shortest_run,
    timed,
    timed_solve,
)

IMAGING_ERROR = 1e-4
# A reference is this much more accurate than the goal.
REFERENCE_ERROR = 1e-6
# With the largest sample of k-space at 100.
BRAIN_LAMBDA = 0.2
REFERENCE_ITERATIONS = 1000
VOLUME_NOISE = 0.1
VOLUME_LAMBDAS = {"volume": 0.1, "volume-lightly": 0.03}


def _watched_solve(name: str, solve: Callable[..., krylp.Recovery], least: float) -> Result:
    """Its seconds are those to a certificate. When the objective got there is reported too."""
    seen: list[krylp.Progress] = []
    ours, _ = timed_solve(name, lambda: solve(tolerance=IMAGING_ERROR, callback=seen.append))
    near = [step.seconds for step in seen if step.objective <= least * (1 + IMAGING_ERROR)]
    return {**ours, "seconds_to_objective": near[0] if near else math.inf}


class Brain:
    """The peers' wavelets and differences are not krylp's, so each has an objective of its own."""

    def __init__(self, signals: Path, folder: Path) -> None:
        self.kspace = np.load(signals / "brain-kspace.npy").astype(complex)
        self.kspace *= 100 / abs(self.kspace).max()
        self.maps = krylp.coil_maps(self.kspace)
        self.known = np.any(self.kspace != 0, axis=2)
        self.a = krylp.coils(self.maps, krylp.centred_fourier(self.known.shape, self.known))
        self.b = self.kspace[self.known].ravel()
        self.folder = folder

    def own(self, is_wavelet: bool, **options: Any) -> krylp.Recovery:
        shape = self.known.shape
        if not is_wavelet:
            return krylp.total_variation(self.b, BRAIN_LAMBDA, A=self.a, shape=shape, **options)
        phi = krylp.dictionary("wavelet", shape)
        return krylp.basis_pursuit(self.a @ phi, self.b, lam=BRAIN_LAMBDA, **options)

    def sigpy(self, is_wavelet: bool) -> tuple[Iterations, Callable[[Any], float]]:
        kspace, maps = (np.moveaxis(v, 2, 0).astype(np.complex64) for v in (self.kspace, self.maps))
        apps = sigpy.mri.app
        app = apps.L1WaveletRecon if is_wavelet else apps.TotalVariationRecon
        d = (sigpy.linop.Wavelet if is_wavelet else sigpy.linop.FiniteDifference)(self.known.shape)
        solve = timed(lambda n: app(kspace, maps, BRAIN_LAMBDA, max_iter=n, show_pbar=False).run())
        solve(1)  # Its kernels are compiled on first use.
        return solve, lambda x: float(abs(d(x.astype(complex))).sum())

    def bart(self, is_wavelet: bool) -> tuple[Iterations, Callable[[Any], float]]:
        term = f"{'W' if is_wavelet else 'T'}:3:0:{BRAIN_LAMBDA}"
        arrays = [values[:, :, None] for values in (self.kspace, self.maps)]

        def solve(iterations: int) -> tuple[Any, float]:
            words = ["pics", "-n", "-w", "1", "-R", term, "-i", str(iterations)]
            return bart.run(words, arrays, self.folder)

        def penalty(x: Any) -> float:
            if is_wavelet:
                return float(abs(bart.run(["wavelet", "3"], [x], self.folder)[0]).sum())
            return float(np.hypot(*(abs(x - np.roll(x, 1, axis)) for axis in (0, 1))).sum())

        return solve, penalty

    def peer(self, name: str, is_wavelet: bool, limit: float) -> Run:
        """Its error is against the best of its own long run, which can only flatter it."""
        solve, penalty = (self.bart if name == "bart" else self.sigpy)(is_wavelet)

        def objective(x: Any) -> float:
            # BART's transform differs by a constant phase, which no penalty sees.
            image = self.a @ x.ravel()
            residual = image * np.exp(1j * np.angle(np.vdot(image, self.b))) - self.b
            return float(np.vdot(residual, residual).real / 2 + BRAIN_LAMBDA * penalty(x))

        least = objective(solve(REFERENCE_ITERATIONS)[0])
        return shortest_run(name, solve, lambda x: objective(x) / least - 1, IMAGING_ERROR, limit)


def coils(signals: Path, folder: Path, limit: float) -> Iterator[Comparison]:
    brain = Brain(signals, folder)
    for name, is_wavelet in (("wavelets", True), ("variation", False)):
        least = brain.own(is_wavelet, tolerance=REFERENCE_ERROR).objective
        ours = _watched_solve(name, functools.partial(brain.own, is_wavelet), least)
        yield ours, [brain.peer(peer, is_wavelet, limit) for peer in ("sigpy", "bart")]


def _noisy_volume(side: int) -> Any:
    """A ball with a brighter box in it."""
    z, y, x = (place / side for place in np.ogrid[:side, :side, :side])
    volume = np.random.default_rng(1).normal(0, VOLUME_NOISE, (side, side, side))
    volume += (z - 0.5) ** 2 + (y - 0.5) ** 2 + (x - 0.5) ** 2 < 0.16
    volume += 0.5 * ((abs(z - 0.4) < 0.1) & (abs(y - 0.5) < 0.2) & (abs(x - 0.55) < 0.15))
    return volume


def _scikit_image(noisy: Any, lam: float, ours: Result, limit: float) -> Run:
    # No optimum is above krylp's objective, so this error can only flatter the peer.
    def error_of(x: Any) -> float:
        objective = np.sum((x - noisy) ** 2) / 2 + lam * isotropic_variation(x)
        return float(objective / ours["objective"] - 1)

    chambolle = timed(lambda n: skimage.restoration.denoise_tv_chambolle(noisy, lam, 0, n))
    return shortest_run("scikit-image", chambolle, error_of, IMAGING_ERROR, limit)


def volumes(program: Path, side: int, folder: Path, limit: float) -> Iterator[Comparison]:
    noisy = _noisy_volume(side)
    np.save(folder / "volume.npy", noisy)
    for name, lam in VOLUME_LAMBDAS.items():
        words = (
            f"--shape {side}x{side}x{side} --penalty tv --lambda {lam} --tolerance {IMAGING_ERROR}"
        )
        ours = program_result(name, [program, "recover", folder / "volume.npy", *words.split()])
        yield ours, [_scikit_image(noisy, lam, ours, limit)]
