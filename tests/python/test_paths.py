"""Paths on awkward matrices, each step judged by its own duality gap."""

import os

import krylp
import numpy as np
import pytest
import scipy.sparse

SEEDS = 40 * int(os.environ.get("KRYLP_TEST_EFFORT", "1"))


def drawn(seed):
    random = np.random.default_rng(seed)
    rows, size = random.choice([8, 40, 120]), random.choice([1, 1, 3, 20])
    columns = size * random.choice([2, 15, 600 // size])
    matrix = random.standard_normal((rows, columns))
    kind = random.integers(6)
    if kind == 0:
        matrix += 5 * random.standard_normal((rows, 1))
    elif kind == 1:
        matrix = np.cumsum(matrix, axis=1)
    elif kind == 2:
        matrix = matrix[:, random.integers(columns, size=columns)]
    elif kind == 3:
        matrix = np.round(matrix) * (random.random(matrix.shape) < 0.2)
    elif kind == 4:
        matrix[:, ::2] += 30
    matrix *= 10.0 ** random.uniform(-1, 1, columns) if random.random() < 0.3 else 1
    y = matrix[:, :5].sum(axis=1) + random.standard_normal(rows)
    keywords = {
        "intercept": random.random() < 0.5,
        "nonnegative": size == 1 and random.random() < 0.3,
        "ridge_per_lam": random.choice([0, 0, 0.01, 3]),
        "sample_weight": random.integers(1, 4, rows) * (random.random(rows) < 0.9),
        "groups": random.permutation(np.arange(columns) // size),
    }
    keywords["weights"] = random.uniform(0.5, 2, columns // size)[keywords["groups"]]
    unit = 10.0 ** random.integers(-6, 7)
    layout = [np.ascontiguousarray, np.asfortranarray, scipy.sparse.csc_matrix][random.integers(3)]
    keywords["ridge_per_lam"] *= unit
    return layout(matrix * unit), y, keywords


def relative_gap(matrix, y, step, keywords):
    """From x and y alone. The weights of the samples belong to y already."""
    groups, weights, samples = (keywords[key] for key in ("groups", "weights", "sample_weight"))
    ridge = keywords["ridge_per_lam"]
    weights = np.bincount(groups, weights) / np.bincount(groups)

    def sizes(values):
        return np.sqrt(np.bincount(groups, values**2))

    residual = y - matrix @ step.x - step.intercept
    own = sizes(step.x)
    primal = samples @ residual**2 / 2 + step.lam * weights @ (own + ridge * own**2 / 2)
    correlations = matrix.T @ step.y
    pulls = sizes(np.maximum(correlations, 0) if keywords["nonnegative"] else correlations)
    excess = np.maximum(pulls / (step.lam * weights) - 1, 0)
    assert ridge > 0 or excess.max() < 1e-9
    assert not keywords["intercept"] or abs(step.y.sum()) < 1e-9 * np.abs(y).sum()
    kept = samples > 0
    dual = y @ step.y - step.y[kept] ** 2 @ (0.5 / samples[kept])
    return (primal - dual + (ridge and step.lam * weights @ excess**2 / (2 * ridge))) / primal


@pytest.mark.parametrize("seed", range(SEEDS))
def test_each_step_of_a_path_is_optimal(seed):
    matrix, y, keywords = drawn(seed)
    path = krylp.lasso_path(matrix, y, [5, 40][seed % 2], lam="0.1%", **keywords)
    assert path.status == "optimal"
    assert max(abs(relative_gap(matrix, y, step, keywords)) for step in path) < 1.1e-8


@pytest.mark.parametrize("seed", range(6))
def test_given_lambdas_may_come_in_any_order(seed):
    matrix, y, keywords = drawn(seed)
    usual = krylp.lasso_path(matrix, y, 6, **keywords)
    order = [3, 3, 5, 0, 1, 4]
    path = krylp.lasso_path(matrix, y, lambdas=usual.lambdas[order], **keywords)
    assert [step.objective for step in path] == pytest.approx(
        [usual[k].objective for k in order], 2e-8
    )


def test_a_step_of_a_dense_path_takes_about_two_products():
    random = np.random.default_rng(0)
    matrix = random.standard_normal((100, 3000))
    for groups in (None, np.arange(3000) // 5):
        path = krylp.lasso_path(matrix, matrix[:, :20].sum(axis=1), groups=groups)
        assert sum(step.products for step in path) < 300


def test_a_path_that_is_stopped_ends_on_the_step_that_it_was_on():
    matrix, y, keywords = drawn(1)
    seen = []
    path = krylp.lasso_path(
        matrix, y, callback=lambda state: seen.append(0) or len(seen) < 9, **keywords
    )
    assert 2 < len(path) <= 11 and path[-2].status == "optimal"


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"lambdas": []}, "no values"),
        ({"lambdas": [1, 0]}, "above 0"),
        ({"lambdas": [1], "lam": 1}, "not both"),
        ({"ridge_per_lam": -1}, "ridge per lambda"),
        ({"ridge_per_lam": 1, "analysis": np.eye(2)}, "plain ridge"),
    ],
)
def test_a_bad_path_is_refused_by_name(keywords, cause):
    with pytest.raises(ValueError, match=cause):
        krylp.lasso_path(np.eye(2), [1, 2], **keywords)
