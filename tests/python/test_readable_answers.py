"""Zeros, shares, intercepts, notes and counts, against formulas and exact arithmetic."""

from fractions import Fraction

import krylp
import numpy as np
import pytest
import scipy.sparse
from scipy.sparse.linalg import LinearOperator

YEARS = np.arange(1990, 2021.0)


def trend(length):
    line = np.interp(np.linspace(0, 1, length), [0, 0.3, 0.6, 1], [0, 2, -1, 1])
    return line + 0.2 * np.random.default_rng(1).standard_normal(length)


def exact_half_squares(a, b, result):
    def fitted(row):
        return sum(Fraction(v) * Fraction(x) for v, x in zip(row, result.x, strict=True))

    offset = Fraction(float(result.intercept))
    misses = (Fraction(y) - offset - fitted(row) for row, y in zip(a, b, strict=True))
    return float(sum(miss**2 for miss in misses) / 2)


@pytest.mark.parametrize("solver", ["auto", "cholesky", "matrix-free"])
@pytest.mark.parametrize("is_stored", [False, True])
def test_a_signal_with_39_jumps_has_39_coefficients(solver, is_stored):
    signal = np.repeat(np.random.default_rng(0).permutation(40) * 1.0, 25)
    d = (
        scipy.sparse.csr_matrix(np.diff(np.eye(1000), axis=0))
        if is_stored
        else krylp.gradient(1000)
    )
    result = krylp.basis_pursuit(
        krylp.identity(1000), signal, analysis=d, lam=0.5, linear_solver=solver
    )
    assert result.status == "optimal"
    assert np.flatnonzero(result.coefficients).tolist() == list(range(24, 999, 25))


@pytest.mark.parametrize("order", [2, 3])
@pytest.mark.parametrize(("unit", "offset"), [(1, 0), (1e-7, 0), (1, 1e7)])
def test_the_whole_share_is_the_least_lambda_that_leaves_a_polynomial(order, unit, offset):
    b = trend(1000)
    t = np.linspace(-1, 1, 1000)
    polynomial = np.polyval(np.polyfit(t, b, order - 1), t)
    sums = b - polynomial
    for _ in range(order):
        sums = np.cumsum(sums)
    top, below = (krylp.total_variation(unit * b + offset, s, order=order) for s in ("100%", "99%"))
    assert (top.status, below.status, top.notes) == ("optimal", "optimal", [])
    assert top.lam == pytest.approx(unit * np.abs(sums[:-order]).max(), rel=1e-6)
    np.testing.assert_allclose((top.x - offset) / unit, polynomial, atol=1e-5)
    assert not top.coefficients.any()
    assert 0 < np.count_nonzero(below.coefficients) <= 4


def test_plain_total_variation_keeps_its_share_and_says_when_it_is_flat():
    b = trend(200)
    assert krylp.total_variation(b, "50%").lam == pytest.approx(np.abs(b).max() / 2)
    flat = krylp.total_variation(b, 1e4)
    np.testing.assert_allclose(flat.x, b.mean())
    assert "flat" in flat.notes[0]
    assert not krylp.total_variation(b, 1).notes


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("form", [{"lam": 0}, {"lam": 0, "standardize": True}, {"lam": 1e-9}])
def test_time_stamps_lose_nothing(seed, form):
    random = np.random.default_rng(seed)
    plain = np.c_[random.standard_normal((200, 3)), random.integers(0, 10, 200)]
    b = plain @ [1, -2, 3, 0.7] + 0.5 * random.standard_normal(200)
    a = plain + [0, 0, 0, 1.7e12]
    least = np.linalg.lstsq(np.c_[plain, np.ones(200)], b)[1][0] / 2
    result = krylp.basis_pursuit(a, b, intercept=True, **form)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(least, rel=1e-8)
    assert exact_half_squares(a, b, result) == pytest.approx(least, rel=1e-8)


@pytest.mark.parametrize("degree", range(2, 9))
@pytest.mark.parametrize("intercept", [False, True])
def test_powers_of_years_are_right_or_blame_the_conditioning(degree, intercept):
    t = (YEARS - 2005) / 15
    b = np.sin(5 * t) + 0.3 * np.random.default_rng(0).standard_normal(31)
    least = np.sum((b - np.polyval(np.polyfit(t, b, degree), t)) ** 2) / 2
    a = YEARS[:, None] ** np.arange(int(intercept), degree + 1)
    result = krylp.basis_pursuit(a, b, lam=0, intercept=intercept)
    reached = exact_half_squares(a, b, result)
    if degree <= 4 or result.status == "optimal":
        assert result.status == "optimal"
        # From the fifth on, the powers themselves are rounded.
        assert reached == pytest.approx(least, rel=1e-8 if degree <= 4 else 1e-4)
    else:
        assert result.status == "inaccurate"
        assert "ill-conditioned" in result.notes[0]
    assert degree != 6 or reached < 1.1 * least


def test_dependent_columns_are_no_cause_for_doubt():
    random = np.random.default_rng(2)
    low_rank = random.standard_normal((80, 4)) @ random.standard_normal((4, 20))
    years = random.choice(YEARS, 80)
    a = np.c_[low_rank, np.eye(3)[np.arange(80) % 3], years, 2.54 * years]
    b = random.standard_normal(80)
    centred = a - a.mean(0)
    left = b - b.mean() - centred @ np.linalg.lstsq(centred, b, rcond=1e-10)[0]
    result = krylp.basis_pursuit(a, b, lam=0, intercept=True)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(left @ left / 2, rel=1e-9)


@pytest.mark.parametrize("solver", ["auto", "cholesky", "matrix-free"])
def test_products_are_the_calls_of_a_alone(solver):
    calls = []
    matrix = np.random.default_rng(3).standard_normal((20, 30))

    def counted(own):
        return lambda v: calls.append(1) or own @ v

    a = LinearOperator(matrix.shape, counted(matrix), counted(matrix.T), dtype=float)
    result = krylp.basis_pursuit(
        a,
        matrix @ trend(30),
        analysis=krylp.gradient((5, 6)),
        lam=1,
        intercept=True,
        linear_solver=solver,
    )
    assert result.products == len(calls)


def test_a_solve_that_gives_up_does_not_forecast():
    forecasts = []
    result = krylp.total_variation(
        trend(300),
        1e5,
        order=3,
        linear_solver="matrix-free",
        tolerance=1e-15,
        callback=lambda progress: forecasts.append(progress.seconds_left),
    )
    assert result.status == "inaccurate"
    assert forecasts[-1] == np.inf
    assert not any("resumed" in note for note in result.notes)


def test_bounds_that_contradict_an_infinite_weight_are_infeasible():
    result = krylp.total_variation(
        [1.0, 2, 3], 1, weights=[np.inf, 1, 1], lower=[0, 2, 0], upper=[1, 3, 9]
    )
    assert (result.status, result.least_sigma) == ("infeasible", np.inf)
    # The ray says that x₁ − x₀ = 0 cannot hold.
    assert result.p[0] > 0
    assert not result.p[1:].any()


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"lower": 2, "upper": 1}, "above its upper bound"),
        ({"lower": [1, 2]}, "lower has 2 values"),
        ({"upper": np.nan}, "upper bound at index 0"),
        ({"lower": 1, "weights": [1, np.inf, 1]}, "unknown 1 must be 0"),
        ({"ridge": -1}, "ridge is -1"),
        ({"loss": "l1"}, "need lambda"),
        ({"loss": "l2", "lam": 1}, "squares, l1 or huber"),
        ({"huber_width": 1, "lam": 1}, "not huber"),
        ({"loss": "huber", "huber_width": 0, "lam": 1}, "above 0"),
        ({"sample_weight": [1, -1, 1]}, "sample weight at index 1"),
        ({"sample_weight": 0}, "every sample weight"),
        ({"lam": "5%", "analysis": np.eye(3), "lower": 1}, "no lambda makes the penalty zero"),
    ],
)
def test_bad_options_are_refused_by_name(keywords, words):
    with pytest.raises(ValueError, match=words):
        krylp.basis_pursuit(np.eye(3), [1, 2, 3], **keywords)


def test_bounds_on_complex_unknowns_are_refused():
    with pytest.raises(ValueError, match="for real unknowns"):
        krylp.basis_pursuit(np.eye(2), [1j, 1], lower=0)
