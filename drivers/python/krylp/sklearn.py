"""Estimators that stand in for scikit-learn's, with coefficients that are certified to 1e-8.

They take their parameters, their checks and their predictions from scikit-learn's classes. `tol`
can only tighten the tolerance, and `max_iter` counts krylp's iterations. X is never changed, and
`precompute`, `copy_X`, `selection` and `random_state` have no effect.
"""

from numbers import Integral, Number
from typing import Any, ClassVar, TypeVar

import numpy as np
import sklearn
from numpy.typing import ArrayLike, NDArray
from sklearn import linear_model
from sklearn.model_selection import check_cv
from sklearn.utils import check_array, check_X_y, column_or_1d
from sklearn.utils.metadata_routing import process_routing
from sklearn.utils.parallel import Parallel, delayed
from sklearn.utils.validation import _check_sample_weight, validate_data

from ._arrays import Matrix, Values
from ._regression import Regression
from ._results import Recovery

__all__ = ["ElasticNet", "ElasticNetCV", "GroupLasso", "Lasso", "LassoCV"]

_Estimator = TypeVar("_Estimator", bound="_Fitted")
_USUAL_ALPHAS = 100
_FORMATS = ("csc", "csr")
_GROUP_PARAMETERS = ("alpha", "fit_intercept", "max_iter", "tol", "warm_start", "positive")


def _falling_alphas(alphas: Any, regression: Regression, l1_ratio: float, eps: float) -> Values:
    if isinstance(alphas, Integral):
        return regression.alpha_grid(l1_ratio, eps, int(alphas))
    given = check_array(alphas, dtype=float, ensure_2d=False, input_name="alphas")
    if given.min() < 0:
        raise ValueError(f"alphas[{given.argmin()}] == {given.min()}, must be >= 0.0.")
    return np.sort(given)[::-1]


def _enet_path(
    X: Matrix,
    y: ArrayLike,
    *,
    l1_ratio: float = 0.5,
    eps: float = 1e-3,
    alphas: ArrayLike | None = _USUAL_ALPHAS,
    coef_init: ArrayLike | None = None,
    return_n_iter: bool = False,
    positive: bool = False,
    tol: float = 1e-4,
    max_iter: int = 1000,
    sample_weight: ArrayLike | None = None,
    precompute: Any = None,
    Xy: Any = None,
    copy_X: bool = True,
    verbose: bool = False,
) -> tuple[Any, ...]:
    """As scikit-learn's enet_path for one target: the alphas, coefficients and dual gaps."""
    matrix, target = check_X_y(X, y, accept_sparse=_FORMATS, dtype=float, y_numeric=True)
    weights = None if sample_weight is None else _check_sample_weight(sample_weight, matrix)
    regression = Regression(matrix, target, weights, False, positive, tol, max_iter)
    grid = _falling_alphas(_USUAL_ALPHAS if alphas is None else alphas, regression, l1_ratio, eps)
    steps = regression.path(grid, l1_ratio, x0=coef_init, verbose=verbose)
    gaps = np.array([regression.dual_gap(step) for step in steps])
    found = (grid, np.stack([step.x for step in steps], axis=-1), gaps)
    return (*found, [step.iterations for step in steps]) if return_n_iter else found


def _lasso_path(X: Matrix, y: ArrayLike, **keywords: Any) -> tuple[Any, ...]:
    """As scikit-learn's lasso_path for one target."""
    return _enet_path(X, y, **{"l1_ratio": 1.0, **keywords})


def _labels(groups: Any, features: int) -> NDArray[np.intp]:
    """The number of each feature's group."""
    if groups is None or isinstance(groups, Integral):
        size = 1 if groups is None else int(groups)
        if size < 1:
            raise ValueError(f"groups is {groups}, but a group needs 1 feature or more")
        return np.arange(features) // size
    if all(np.ndim(group) == 0 for group in groups):
        if len(groups) != features:
            raise ValueError(f"groups has {len(groups)} labels, but X has {features} features")
        return np.unique(groups, return_inverse=True)[1]
    members = np.concatenate([np.ravel(group) for group in groups])
    if not np.array_equal(np.sort(members), np.arange(features)):
        raise ValueError(f"the lists in groups must hold each of the {features} features once")
    numbers = np.repeat(np.arange(len(groups)), [np.size(group) for group in groups])
    return numbers[np.argsort(members)]


class _Fitted:
    """What all the estimators share."""

    path: Any = staticmethod(_enet_path)

    def _regressions(
        self: Any, X: Matrix, y: ArrayLike, sample_weight: Any, several: bool
    ) -> tuple[list[Regression], Any]:
        """One for each target, and the type that the coefficients are to have."""
        self._validate_params()
        X, y = validate_data(
            self,
            X,
            y,
            accept_sparse=_FORMATS,
            dtype=[np.float64, np.float32],
            multi_output=True,
            y_numeric=True,
        )
        if not several and np.ndim(y) > 1 and np.shape(y)[1] > 1:
            raise ValueError(f"For multi-task outputs, use MultiTask{type(self).__name__}")
        targets = check_array(
            y if several else column_or_1d(y, warn=True), dtype=float, ensure_2d=False
        )
        weights = None
        if sample_weight is not None and not isinstance(sample_weight, Number):
            weights = _check_sample_weight(sample_weight, X, dtype=np.float64)
        given: Any = X
        shared = (weights, self.fit_intercept, self.positive, self.tol, self.max_iter)
        matrix = given.astype(float, copy=False)
        return [
            Regression(matrix, own, *shared) for own in targets.reshape(len(targets), -1).T
        ], given.dtype

    def _keep(self: Any, regression: Regression, results: list[Recovery], dtype: Any) -> None:
        def gathered(values: list[Any]) -> Any:
            return np.array(values, dtype) if len(values) > 1 else np.array(values, dtype)[0]

        self.coef_ = gathered([result.x for result in results])
        self.intercept_ = (
            gathered([result.intercept for result in results]) if self.fit_intercept else 0.0
        )
        self.dual_gap_ = gathered([regression.dual_gap(result) for result in results])
        iterations = [max(result.iterations, 1) for result in results]
        self.n_iter_ = iterations if len(results) > 1 else iterations[0]


class _AtOneAlpha(_Fitted):
    def fit(
        self: _Estimator,
        X: Matrix,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        check_input: bool = True,
    ) -> _Estimator:
        """Fits each target for itself. The input is always checked."""
        own: Any = self
        regressions, dtype = self._regressions(X, y, sample_weight, several=True)
        features = regressions[0].X.shape[1]
        starts = [None] * len(regressions)
        if own.warm_start and np.size(getattr(own, "coef_", ())) == len(starts) * features:
            starts = own.coef_.reshape(-1, features)
        results = [
            regression.solve(own.alpha, own.l1_ratio, x0=start, **own._penalty(features))
            for regression, start in zip(regressions, starts, strict=True)
        ]
        self._keep(regressions[0], results, dtype)
        if own.fit_intercept and np.asarray(y).ndim > 1:
            own.intercept_ = np.atleast_1d(own.intercept_)
        return self

    def _penalty(self, features: int) -> dict[str, Any]:
        return {}


class _CrossValidated(_Fitted):
    def fit(
        self: _Estimator,
        X: Matrix,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        **params: Any,
    ) -> _Estimator:
        """Follows a path for each fold, and then fits all the rows at the best alpha."""
        own: Any = self
        (regression,), dtype = self._regressions(X, y, sample_weight, several=False)
        for_splitter = {}
        if sklearn.get_config()["enable_metadata_routing"]:
            for_splitter = process_routing(
                self, "fit", sample_weight=sample_weight, **params
            ).splitter.split
        elif params:
            raise ValueError(f"{sorted(params)} can be passed only if enable_metadata_routing=True")
        folds = list(check_cv(own.cv).split(regression.X, regression.y, **for_splitter))
        ratios = np.atleast_1d(getattr(own, "l1_ratio", 1.0))
        alphas = own.alphas
        if alphas is None or isinstance(alphas, str):  # Before 1.9, the count has its own name.
            alphas = own.n_alphas if isinstance(own.n_alphas, Integral) else _USUAL_ALPHAS
        grids = np.array([_falling_alphas(alphas, regression, r, own.eps) for r in ratios])
        errors = Parallel(n_jobs=own.n_jobs, verbose=own.verbose, prefer="threads")(
            delayed(regression.held_out_errors)(train, test, grid, ratio)
            for ratio, grid in zip(ratios, grids, strict=True)
            for train, test in folds
        )
        errors = np.reshape(errors, (len(ratios), len(folds), -1)).swapaxes(1, 2)
        best = np.unravel_index(errors.mean(axis=2).argmin(), grids.shape)
        own.mse_path_, own.alpha_ = errors.squeeze(), grids[best]
        own.alphas_ = grids if len(ratios) > 1 and isinstance(alphas, Integral) else grids[0]
        if hasattr(own, "l1_ratio"):
            own.l1_ratio_ = ratios[best[0]]
        self._keep(regression, [regression.solve(own.alpha_, float(ratios[best[0]]))], dtype)
        return self


class ElasticNet(_AtOneAlpha, linear_model.ElasticNet):  # type: ignore[misc]
    """Minimises ‖y − X w‖² / (2 n) + alpha · (l1_ratio · ‖w‖₁ + (1 − l1_ratio) · ‖w‖² / 2).

    >>> ElasticNet(alpha=1.0).fit([[-1], [1]], [-2, 2]).coef_.round(6)
    array([1.])
    """


class Lasso(_AtOneAlpha, linear_model.Lasso):  # type: ignore[misc]
    """Minimises ‖y − X w‖² / (2 n) + alpha · ‖w‖₁.

    >>> Lasso(alpha=0.5).fit([[-1], [1]], [-2, 2]).coef_.round(6)
    array([1.5])
    """

    path = staticmethod(_lasso_path)


class ElasticNetCV(_CrossValidated, linear_model.ElasticNetCV):  # type: ignore[misc]
    """ElasticNet, with alpha and l1_ratio chosen by cross-validation.

    >>> X = np.random.default_rng(0).standard_normal((40, 6))
    >>> model = ElasticNetCV(l1_ratio=[0.5, 1.0]).fit(X, 3 * X[:, 2])
    >>> float(model.l1_ratio_), np.flatnonzero(model.coef_)
    (1.0, array([2]))
    """


class LassoCV(_CrossValidated, linear_model.LassoCV):  # type: ignore[misc]
    """Lasso, with alpha chosen by cross-validation.

    >>> X = np.random.default_rng(0).standard_normal((40, 6))
    >>> np.flatnonzero(LassoCV().fit(X, 3 * X[:, 2]).coef_)
    array([2])
    """

    path = staticmethod(_lasso_path)


class GroupLasso(_AtOneAlpha, linear_model.Lasso):  # type: ignore[misc]
    """Minimises ‖y − X w‖² / (2 n) + alpha · Σ weights[g] · ‖w_g‖₂ over groups g of the features.

    groups: a label for each feature, a list of the features of each group, or the size of groups of
        adjacent features. None leaves each feature by itself.
    weights: one for each group, in the order of the labels or lists; 1 by default.

    >>> X = np.random.default_rng(0).standard_normal((40, 4))
    >>> np.flatnonzero(GroupLasso(["a", "b", "a", "b"], alpha=0.5).fit(X, X[:, 0] + X[:, 2]).coef_)
    array([0, 2])
    """

    l1_ratio = 1.0
    path = None  # The lasso's path knows nothing of groups.
    _parameter_constraints: ClassVar[dict[str, Any]] = {
        **{key: linear_model.Lasso._parameter_constraints[key] for key in _GROUP_PARAMETERS},
        "groups": "no_validation",
        "weights": ["array-like", None],
    }

    def __init__(
        self,
        groups: Any = None,
        alpha: float = 1.0,
        *,
        weights: ArrayLike | None = None,
        fit_intercept: bool = True,
        max_iter: int = 1000,
        tol: float = 1e-4,
        warm_start: bool = False,
        positive: bool = False,
    ) -> None:
        self.groups, self.alpha, self.weights = groups, alpha, weights
        self.fit_intercept, self.max_iter, self.tol = fit_intercept, max_iter, tol
        self.warm_start, self.positive = warm_start, positive

    def _penalty(self, features: int) -> dict[str, Any]:
        labels = _labels(self.groups, features)
        if self.weights is None:
            return {"groups": labels}
        if np.size(self.weights) != labels.max() + 1:
            raise ValueError(
                f"there are {np.size(self.weights)} weights, but {labels.max() + 1} groups"
            )
        return {"groups": labels, "weights": np.ravel(self.weights)[labels]}
