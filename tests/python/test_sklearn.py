import pickle
import tracemalloc
import warnings

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
import sklearn
from krylp import sklearn as ours
from sklearn import linear_model as theirs
from sklearn.datasets import load_diabetes
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import GridSearchCV, GroupKFold, ShuffleSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

X, Y = load_diabetes(return_X_y=True)
WEIGHTS = np.random.default_rng(0).uniform(0, 3, Y.size)
TIGHT = {"tol": 1e-13, "max_iter": 10**6}


def assert_same_fit(own, reference):
    for name in ("coef_", "intercept_"):
        assert np.shape(getattr(own, name)) == np.shape(getattr(reference, name))
        np.testing.assert_allclose(getattr(own, name), getattr(reference, name), 1e-6, 1e-5)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
@pytest.mark.parametrize(
    "estimator",
    [*(getattr(ours, name)() for name in ours.__all__), ours.GroupLasso(2)],
    ids=repr,
)
def test_each_estimator_passes_the_checks_of_scikit_learn(estimator):
    check_estimator(estimator)


@pytest.mark.parametrize("layout", [np.asarray, scipy.sparse.csr_matrix])
@pytest.mark.parametrize("weights", [None, WEIGHTS])
@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("Lasso", {"alpha": 0.1}),
        ("Lasso", {"alpha": 0.01, "positive": True, "fit_intercept": False}),
        ("ElasticNet", {"alpha": 0.01, "l1_ratio": 0.7}),
        ("ElasticNet", {"alpha": 0.01, "l1_ratio": 0.0}),
    ],
)
@pytest.mark.parametrize(
    "y", [Y, Y[:, None], np.column_stack([Y, np.log(Y)])], ids=["flat", "one", "two"]
)
def test_coefficients_agree_with_scikit_learn(name, parameters, weights, layout, y):
    own = getattr(ours, name)(**parameters).fit(layout(X), y, weights)
    reference = getattr(theirs, name)(**parameters, **TIGHT).fit(X, y, weights)
    assert_same_fit(own, reference)
    assert own.predict(X).shape == reference.predict(X).shape


@pytest.mark.parametrize("layout", [np.asarray, scipy.sparse.csc_matrix])
@pytest.mark.parametrize("weights", [None, WEIGHTS])
@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("LassoCV", {}),
        ("LassoCV", {"positive": True, "alphas": 20, "cv": ShuffleSplit(3, random_state=0)}),
        ("LassoCV", {"alphas": [0.01, 1, 0.1], "fit_intercept": False, "n_jobs": 2}),
        ("ElasticNetCV", {"l1_ratio": [0.2, 0.9], "alphas": 30}),
    ],
)
def test_cross_validation_agrees_with_scikit_learn(name, parameters, weights, layout):
    own = getattr(ours, name)(**parameters).fit(layout(X), Y, weights)
    reference = getattr(theirs, name)(**parameters, **TIGHT).fit(X, Y, weights)
    assert {key for key in vars(own) if key[0] != "_"} == {
        k for k in vars(reference) if k[0] != "_"
    }
    for key in ("alpha_", "alphas_", "mse_path_"):
        np.testing.assert_allclose(getattr(own, key), getattr(reference, key), 1e-7, strict=True)
    assert_same_fit(own, reference)


def test_the_static_paths_agree_with_scikit_learn():
    for own, reference in ((ours.Lasso, theirs.lasso_path), (ours.ElasticNet, theirs.enet_path)):
        expected = reference(X, Y, **TIGHT)
        for found, wanted in zip(own.path(X, Y), expected, strict=True):
            np.testing.assert_allclose(found, wanted, 1e-6, 1e-4)


@pytest.mark.parametrize("groups", [list("aabbbcaadd"), [[0, 1, 6, 7], [2, 3, 4], [5], [8, 9]]])
def test_the_group_lasso_meets_its_optimality_conditions(groups):
    weights = [2.0, 1.0, 3.0, 0.5]
    model = ours.GroupLasso(groups, 0.5, weights=weights).fit(X, Y)
    slopes = X.T @ (Y - model.predict(X)) / Y.size
    assert 0 < np.count_nonzero(model.coef_) < 10
    for members, weight in zip([[0, 1, 6, 7], [2, 3, 4], [5], [8, 9]], weights, strict=True):
        size = np.linalg.norm(model.coef_[members])
        assert np.linalg.norm(slopes[members]) <= 0.5 * weight * (1 + 1e-6)
        if size:
            np.testing.assert_allclose(
                slopes[members], 0.5 * weight * model.coef_[members] / size, 1e-5
            )


@pytest.mark.parametrize("groups", [0, [1, 2], [[0, 1], [1, 2]]])
def test_groups_that_do_not_fit_are_refused(groups):
    with pytest.raises(ValueError, match="groups"):
        ours.GroupLasso(groups).fit(X, Y)


def test_a_search_over_a_pipeline_keeps_feature_names_and_pickles():
    frame = pd.DataFrame(X, columns=list("abcdefghij"))
    searches = [
        GridSearchCV(make_pipeline(StandardScaler(), lasso), {"lasso__alpha": [0.1, 1, 10]}).fit(
            frame, Y
        )
        for lasso in (ours.Lasso(), theirs.Lasso(**TIGHT))
    ]
    copy = pickle.loads(pickle.dumps(searches[0]))
    np.testing.assert_allclose(copy.predict(frame), searches[1].predict(frame), 1e-7)
    assert list(ours.LassoCV(alphas=3).fit(frame, Y).feature_names_in_) == list(frame)


def test_groups_are_routed_to_the_splitter():
    groups = np.arange(Y.size) % 7
    with sklearn.config_context(enable_metadata_routing=True):
        own, reference = (
            module.LassoCV(cv=GroupKFold(3), alphas=5, **TIGHT).fit(X, Y, groups=groups)
            for module in (ours, theirs)
        )
    np.testing.assert_allclose(own.mse_path_, reference.mse_path_, 1e-7)


def test_a_solve_that_stops_short_warns_and_a_warm_start_finishes_it():
    random = np.random.default_rng(1)
    wide, y = random.standard_normal((200, 2000)), random.standard_normal(200)
    model = ours.Lasso(0.002, max_iter=1, warm_start=True)
    with pytest.warns(ConvergenceWarning, match="max_iter"):
        model.fit(wide, y)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        finished = model.set_params(max_iter=1000).fit(wide, y).coef_
        np.testing.assert_allclose(model.set_params(max_iter=1).fit(wide, y).coef_, finished, 1e-7)


def test_cross_validation_does_not_copy_the_data():
    random = np.random.default_rng(2)
    data = random.standard_normal((1500, 1500))
    y = data[:, :5].sum(axis=1)
    tracemalloc.start()
    ours.LassoCV(alphas=5, eps=0.1, cv=3).fit(data, y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < data.nbytes / 10
