"""scikit-learn's regression problems in krylp's terms."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.exceptions import ConvergenceWarning

from ._arrays import Values
from ._posing import recover
from ._results import Recovery

# scikit-learn's tol is only an upper limit, since the exact method gains nothing from a loose one.
# Below the first of these, rounding decides.
_TIGHTEST, _LOOSEST = 1e-12, 1e-8
# Held-out rows are copied this many values at a time.
_VALUES_AT_ONCE = 2**18


@dataclass(frozen=True)
class Regression:
    """Half the weighted mean of the squared residuals, plus alpha times the penalty."""

    X: Any
    y: Values
    weights: Values | None
    fit_intercept: bool
    positive: bool
    tol: float
    max_iter: int | None

    @property
    def total_weight(self) -> float:
        return float(self.y.size if self.weights is None else self.weights.sum())

    def solve(self, alpha: float, l1_ratio: float, **keywords: Any) -> Recovery:
        whole = alpha * self.total_weight
        return self._solved(lam=whole * l1_ratio, ridge=whole * (1 - l1_ratio), **keywords)[0]

    def path(self, alphas: Values, l1_ratio: float, **keywords: Any) -> list[Recovery]:
        """`alphas` must fall. Those that leave no ℓ1 term are solved one by one."""
        lambdas = alphas * (l1_ratio * self.total_weight)
        steps = []
        if lambdas[0] > 0:
            ridge = (1 - l1_ratio) / l1_ratio
            steps = self._solved(lambdas=lambdas[lambdas > 0], ridge_per_lam=ridge, **keywords)
        return steps + [self.solve(alpha, l1_ratio) for alpha in alphas[len(steps) :]]

    def dual_gap(self, result: Recovery) -> float:
        return result.gap * result.objective / self.total_weight

    def alpha_grid(self, l1_ratio: float, eps: float, count: int) -> Values:
        """From the least alpha whose coefficients are all zero down to eps times that."""
        if l1_ratio == 0:
            raise ValueError("l1_ratio=0 has no automatic grid of alphas; give the alphas")
        weighted = self._centred_y() * (1 if self.weights is None else self.weights)
        correlations = self.X.T @ weighted
        top = np.max(correlations if self.positive else abs(correlations))
        top /= self.total_weight * l1_ratio
        least = np.finfo(float).resolution
        return np.geomspace(top, top * eps, count) if top > least else np.full(count, least)

    def held_out_errors(
        self, train: NDArray[Any], test: NDArray[Any], alphas: Values, l1_ratio: float
    ) -> Values:
        """The mean squared error at each alpha. A weight of 0 holds rows out, with no copy."""
        rows = np.arange(self.y.size)
        weights = np.ones(rows.size) if self.weights is None else self.weights
        counts = np.bincount(rows[train], minlength=rows.size)
        steps = replace(self, weights=weights * counts).path(alphas, l1_ratio)
        used = np.flatnonzero(sum(step.x != 0 for step in steps))
        coefficients = np.stack([step.x[used] for step in steps], axis=-1)
        intercepts = np.array([step.intercept for step in steps])
        errors, held_out = np.zeros(len(steps)), rows[test]
        pieces = held_out.size * max(used.size, len(steps)) // _VALUES_AT_ONCE + 1
        for some in np.array_split(held_out, min(pieces, held_out.size)):
            fitted = self.X[np.ix_(some, used)] @ coefficients + intercepts
            errors += weights[some] @ (fitted - self.y[some, None]) ** 2
        return errors / float(weights[held_out].sum())

    def _centred_y(self) -> Values:
        return self.y - (np.average(self.y, weights=self.weights) if self.fit_intercept else 0.0)

    def _solved(self, **keywords: Any) -> list[Recovery]:
        results = recover(
            {
                "A": self.X,
                "b": self.y,
                "sample_weight": self.weights,
                "intercept": self.fit_intercept,
                "nonnegative": self.positive,
                "tolerance": min(max(self.tol, _TIGHTEST), _LOOSEST),
                "max_iterations": self.max_iter,
                "returns_dual": False,
                **keywords,
            }
        )
        self._warn_if_short(results)
        return results

    def _warn_if_short(self, results: Sequence[Recovery]) -> None:
        """A solve that rounding stopped has gone far enough if it meets scikit-learn's own test."""
        allowed = self.tol * np.average(self._centred_y() ** 2, weights=self.weights)
        for result in results:
            is_enough = result.status == "inaccurate" and self.dual_gap(result) <= allowed
            if result.status != "optimal" and not is_enough:
                advice = result.notes or ["raise max_iter"] * (result.status == "iteration_limit")
                said = f"krylp ended as {result.status}, with a relative gap of {result.gap:.1e}"
                warnings.warn("; ".join([said, *advice]), ConvergenceWarning, stacklevel=5)
                return
