"""Small cases of every penalty and form, solved again as cone programs by Clarabel."""

import itertools
from collections.abc import Iterator
from typing import Any

import clarabel
import krylp
import numpy as np
import scipy.sparse
from timing import Values

AGREEMENT = 1e-7
SHAPE = (4, 6)
ROWS = 14


def _real(matrix: Any, is_complex: bool) -> Values:
    """It acts on real and imaginary parts in turn."""
    if not is_complex:
        return np.asarray(matrix)
    return np.asarray(np.kron(matrix.real, np.eye(2)) + np.kron(matrix.imag, [[0, -1], [1, 0]]))


def _optimum(a: Values, b: Values, d: Values, labels: Any, lam: float, sigma: float) -> float:
    """The unknowns are x, and a bound t on the norm of each group of D x."""
    n, count = a.shape[1], labels.max() + 1
    fit = np.pad(a, ((0, 0), (0, count)))
    blocks, right, cones = [], [], []
    for g in range(count):
        blocks += [-np.eye(n + count)[[n + g]], -np.pad(d[labels == g], ((0, 0), (0, count)))]
        right.append(np.zeros(1 + np.sum(labels == g)))
        cones.append(clarabel.SecondOrderConeT(len(right[-1])))
    if sigma > 0:
        blocks.append(np.pad(fit, ((1, 0), (0, 0))))
        right.append(np.r_[sigma, b])
        cones.append(clarabel.SecondOrderConeT(1 + len(b)))
    elif lam == 0:
        blocks.append(fit)
        right.append(b)
        cones.append(clarabel.ZeroConeT(len(b)))
    curved = float(lam > 0)
    cost = np.r_[-curved * a.T @ b, np.full(count, lam or 1)]
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-11
    matrices = (
        scipy.sparse.csc_matrix(m) for m in (np.triu(curved * fit.T @ fit), np.vstack(blocks))
    )
    solver = clarabel.DefaultSolver(
        next(matrices), cost, next(matrices), np.concatenate(right), cones, settings
    )
    return float(solver.solve().obj_val + curved * b @ b / 2)


def compare() -> Iterator[tuple[str, float]]:
    """Each case, and the relative difference of the two optima; infinite if ours is not optimal."""
    random = np.random.default_rng(1)
    n = SHAPE[0] * SHAPE[1]
    frame = krylp.dictionary("dct+dirac", SHAPE).T
    penalties: dict[str, tuple[dict[str, Any], Any, Any]] = {
        "l1": ({}, krylp.identity(n), np.arange(n)),
        "groups": ({"groups": np.arange(n) % 7}, krylp.identity(n), np.arange(n) % 7),
        "analysis": ({"analysis": frame}, frame, np.arange(2 * n)),
        "tv": ({"analysis": krylp.gradient(SHAPE)}, krylp.gradient(SHAPE), np.arange(2 * n) // 2),
    }
    for name, is_complex, channels, form in itertools.product(
        penalties, (False, True), (None, "separate", "joint"), ("exact", "sigma", "lam")
    ):
        keywords, operator, labels = penalties[name]
        count, parts = 1 if channels is None else 2, 2 if is_complex else 1
        a, b = (random.standard_normal((ROWS, parts * side)) for side in (n, count))
        size = {"exact": {}, "sigma": {"sigma": 1.5}, "lam": {"lam": 0.7}}[form]
        kind = complex if is_complex else float
        ours = krylp.basis_pursuit(
            a.view(kind), b.view(kind), channels=channels, **keywords, **size
        )
        apart = labels[:, None] * count + np.arange(count)
        whole = np.repeat(labels, count) if channels == "joint" else apart.ravel()
        posed = (
            _real(np.kron(m, np.eye(count)), is_complex)
            for m in (a.view(kind), operator @ np.eye(n))
        )
        theirs = _optimum(
            next(posed),
            b.ravel(),
            next(posed),
            np.repeat(whole, parts),
            size.get("lam", 0),
            size.get("sigma", 0),
        )
        difference = abs(ours.objective / theirs - 1) if ours.status == "optimal" else np.inf
        yield f"{name}, {kind.__name__}, {channels or 'one channel'}, {form}", difference
