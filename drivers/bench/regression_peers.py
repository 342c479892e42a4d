"""The lasso on stored matrices, beside celer and skglm. Each gets the matrix in column order."""

import itertools
import math
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import celer
import krylp
import numpy as np
import scipy.io
import scipy.sparse
import skglm
from timing import Comparison, Run, Values, least_time, own_result

SETS = ["golub", "basehock", "autompg", "bodyfat", "pyrim"]
DEGREES = {"autompg": 7, "bodyfat": 7, "pyrim": 5}
SHARES = (0.1, 0.01, 0.001)
GAP = 1e-8


def _monomials(features: Values, degree: int) -> Values:
    count = features.shape[1]
    matrix = np.ones((len(features), math.comb(count + degree, degree)), order="F")
    place: dict[tuple[int, ...], int] = {(): 0}
    for own in range(1, degree + 1):
        for factors in itertools.combinations_with_replacement(range(count), own):
            matrix[:, len(place)] = matrix[:, place[factors[:-1]]] * features[:, factors[-1]]
            place[factors] = len(place)
    return matrix


def load(folder: Path, name: str) -> tuple[Any, Values]:
    if name == "basehock":
        stored = scipy.sparse.csc_matrix(scipy.io.mmread(folder / "basehock-x.mtx.gz"), dtype=float)
        return stored, np.loadtxt(folder / "basehock-y.txt")
    if name == "golub":
        x, y = np.load(folder / "golub-x.npy").astype(float), np.loadtxt(folder / "golub-y.txt")
        return np.asfortranarray((x - x.mean(0)) / x.std(0)), y - y.mean()
    table = np.genfromtxt(folder / f"{name}.csv", delimiter=",")
    table = table[~np.isnan(table).all(axis=1)]
    x = table[:, :-1][:, np.ptp(table[:, :-1], axis=0) > 0]
    return _monomials(2 * (x - x.min(0)) / np.ptp(x, axis=0) - 1, DEGREES[name]), table[
        :, -1
    ].copy()


def _objective(matrix: Any, y: Values, lam: float, x: Values) -> float:
    return float(np.sum((y - matrix @ x) ** 2) / 2 + lam * np.abs(x).sum())


def _gap(matrix: Any, y: Values, lam: float, x: Values) -> float:
    residual = y - matrix @ x
    dual = residual * min(1, lam / np.abs(matrix.T @ residual).max())
    return float(1 - (y @ dual - dual @ dual / 2) / _objective(matrix, y, lam, x))


def _peers(matrix: Any, y: Values, ours: krylp.Recovery, repeat: int) -> Iterator[Run]:
    """celer stops on a gap, which is scaled to ours. skglm stops on the optimality conditions, and
    gets the loosest power of ten, as a share of λ, at which its objective is within our gap."""
    alpha = ours.lam / len(y)

    def run(name: str, model: Any) -> Run:
        seconds, fitted = least_time(partial(model.fit, matrix, y), repeat)
        error = _objective(matrix, y, ours.lam, fitted.coef_) / ours.objective - 1
        return Run(
            name,
            seconds,
            error <= GAP,
            {"objective": abs(error), "gap": _gap(matrix, y, ours.lam, fitted.coef_)},
        )

    yield run("celer", celer.Lasso(alpha, fit_intercept=False, tol=GAP * ours.objective / (y @ y)))
    skglm.Lasso(alpha * 1e3, fit_intercept=False).fit(
        matrix[:, :50], y
    )  # It compiles on first use.
    skglm.Lasso(alpha, fit_intercept=False, max_iter=2).fit(matrix[:, :50], y)
    for power in range(4, 10):
        attempt = run("skglm", skglm.Lasso(alpha, fit_intercept=False, tol=alpha * 10.0**-power))
        if attempt.finished or attempt.seconds > 5:
            break
    yield attempt


def lassos(folder: Path, names: list[str] | None, repeat: int) -> Iterator[Comparison]:
    warnings.simplefilter("ignore")
    for name in names or SETS:
        matrix, y = load(folder, name)
        for share in SHARES:
            lam = share * np.abs(matrix.T @ y).max()
            seconds, ours = least_time(partial(krylp.basis_pursuit, matrix, y, lam=lam), repeat)
            yield (
                own_result(f"{name}-{share}", ours, seconds),
                list(_peers(matrix, y, ours, repeat)),
            )
