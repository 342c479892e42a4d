"""LassoCV with its defaults, beside those of scikit-learn and celer, on one thread."""

import os
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import celer
import krylp.sklearn
import numpy as np
import sklearn.linear_model
from regression_peers import GAP, load
from timing import Comparison, Run, Values, least_time, run_limited

SETS = ["golub", "basehock"]
PEERS = {
    "scikit-learn": partial(sklearn.linear_model.LassoCV, max_iter=10**6),
    "celer": partial(celer.LassoCV, max_iter=1000),
}
# The tolerances that a peer is given in turn, from its default on.
POWERS = range(4, 13)


def objective(matrix: Any, y: Values, alpha: float, model: Any) -> float:
    return float(np.mean((y - model.predict(matrix)) ** 2) / 2 + alpha * np.abs(model.coef_).sum())


def peer_run(name: str, tol: float, matrix: Any, y: Values, ours: Any) -> Run:
    seconds, model = least_time(partial(PEERS[name](tol=tol).fit, matrix, y), 3)
    error = objective(matrix, y, ours.alpha_, model) / objective(matrix, y, ours.alpha_, ours) - 1
    curve = np.abs(model.mse_path_.mean(axis=1) / ours.mse_path_.mean(axis=1) - 1).max()
    return Run(name, seconds, error <= GAP, {"objective": abs(error), "curve": curve, "tol": tol})


def lasso_cv(folder: Path, names: list[str] | None, limit: float) -> Iterator[Comparison]:
    """A peer gets the loosest power of ten at which its final fit has our objective within 1e-8."""
    warnings.simplefilter("ignore")
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    for name in names or SETS:
        matrix, y = load(folder, name)
        seconds, ours = least_time(partial(krylp.sklearn.LassoCV().fit, matrix, y), 3)
        gap = ours.dual_gap_ / objective(matrix, y, ours.alpha_, ours)
        runs = []
        for peer in PEERS:
            for power in POWERS:
                work = partial(peer_run, peer, 10.0**-power, matrix, y, ours)
                run = run_limited(peer, lambda work=work: work, limit)  # type: ignore[misc]
                if run.finished or not run.accuracy:
                    break
            runs.append(run)
        measures = {"gap": gap, "primal_residual": 0, "dual_residual": 0, "products": 0}
        yield (
            {
                "problem": name,
                "status": "fitted",
                **measures,
                "seconds": seconds,
                "verified": gap <= GAP,
            },
            runs,
        )
