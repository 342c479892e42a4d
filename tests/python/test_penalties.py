"""Every penalty's certificate, checked again from dense matrices, and the operators by formulas."""

import gc
import tracemalloc

import krylp
import numpy as np
import pytest
import scipy.linalg
import scipy.signal
import scipy.sparse

FORMS = [{}, {"sigma": 1.0}, {"lam": 0.4}]


def normal(random, is_complex, *shape):
    values = random.standard_normal(shape)
    return values + 1j * random.standard_normal(shape) if is_complex else values


def differences(height, width):
    """The matrix of the definition of total variation, two rows for each pixel."""
    steps = [np.eye(side, k=1) - np.diag(np.arange(side) < side - 1) for side in (height, width)]
    both = np.kron(steps[0], np.eye(width)), np.kron(np.eye(height), steps[1])
    return np.stack(both, axis=1).reshape(-1, height * width)


def certify(result, a, b, d=None, labels=None, joint=False, weights=1.0, lam=0, sigma=0):
    assert result.status == "optimal"
    x, y = result.x.reshape(a.shape[1], -1), result.y.reshape(len(b), -1)
    b = b.reshape(y.shape)

    def norms(values):
        squares = np.abs(values) ** 2
        squares = squares.sum(axis=1, keepdims=True) if joint else squares
        own = np.arange(len(values)) if labels is None else labels
        return np.sqrt([np.bincount(own, column) for column in squares.T])

    p = a.conj().T @ y
    if d is not None:
        assert np.abs(p - d.conj().T @ result.p.reshape(len(d), -1)).max() <= 1e-9 * np.abs(p).max()
        p = result.p.reshape(len(d), -1)
    assert np.all(norms(p) <= (lam or 1) * weights * (1 + 1e-9))
    penalty = np.sum(weights * norms(x if d is None else d @ x))
    residual = np.linalg.norm(b - a @ x - result.intercept)
    size = np.linalg.norm(y)
    bound = np.vdot(b, y).real - (size**2 / 2 if lam else sigma * size)
    objective = residual**2 / 2 + lam * penalty if lam else penalty
    assert lam or residual <= sigma + 1e-8 * np.linalg.norm(b)
    assert objective == pytest.approx(bound, rel=1.01e-8)
    assert result.objective == pytest.approx(objective, rel=1e-10)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("solver", ["auto", "cholesky", "matrix-free"])
@pytest.mark.parametrize(
    ("is_complex", "channels"), [(True, None), (False, "joint"), (True, "separate")]
)
@pytest.mark.parametrize("grouped", [False, True])
def test_group_penalties_are_certified(form, solver, is_complex, channels, grouped):
    random = np.random.default_rng(1)
    a = normal(random, is_complex, 15, 44)
    b = normal(random, is_complex, 15, *([3] if channels else []))
    labels = np.unique(random.integers(0, 25, 44), return_inverse=True)[1] if grouped else None
    weights = random.uniform(0.5, 2, labels.max() + 1 if grouped else 44)
    result = krylp.basis_pursuit(
        a, b, channels=channels, groups=labels, weights=weights, linear_solver=solver, **form
    )
    certify(result, a, b, None, labels, channels == "joint", weights, **form)
    assert np.any(result.x == 0)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("kind", ["tv", "frame", "both", "matrix"])
@pytest.mark.parametrize("sensing", ["mask", "fourier", "blur", "matrix"])
@pytest.mark.parametrize("channels", [None, "joint"])
def test_analysis_penalties_are_certified(form, kind, sensing, channels):
    random = np.random.default_rng(2)
    shape, n = (6, 8), 48
    known = random.random(n) < 0.6
    own = {
        "mask": krylp.identity(n)[known],
        "fourier": krylp.centred_fourier(shape, known),
        "blur": krylp.centred_convolution(shape, [[1, 9, 2], [1, 2, 1]]),
        "matrix": random.standard_normal((20, n)),
    }[sensing]
    a = own @ np.eye(n)
    b = normal(random, sensing == "fourier", len(a), *([2] if channels else []))
    frame = krylp.dictionary("dct+dirac", shape).T
    stored = random.standard_normal((70, n))
    pairs, rows = np.arange(2 * n) // 2, np.arange(2 * n)
    analysis, d, labels = {
        "tv": (krylp.gradient(shape), differences(*shape), pairs),
        "frame": (frame, frame @ np.eye(n), rows),
        "both": (
            krylp.stacked([krylp.gradient(shape), 0.5 * frame]),
            np.vstack([differences(*shape), frame @ np.eye(n) / 2]),
            np.r_[pairs, n + rows],
        ),
        "matrix": (stored, stored, None),
    }[kind]
    result = krylp.basis_pursuit(own, b, analysis=analysis, channels=channels, **form)
    certify(result, a, b, d, labels, channels == "joint", **form)


@pytest.mark.parametrize(("unit", "offset"), [(1, 0), (1e-9, 0), (1e6, 1e9)])
def test_total_variation_of_a_step_has_its_closed_form(unit, offset):
    step = np.r_[np.zeros(40), np.ones(10)]
    result = krylp.total_variation(unit * step + offset, lam=2 * unit)
    assert result.status == "optimal"
    assert result.objective / unit**2 == pytest.approx(1.75, rel=1e-8)
    # The objective is strongly convex, so its gap bounds the error in x.
    error = (result.x - offset) / unit - np.where(step, 0.8, 0.05)
    assert error @ error / 2 <= 1.75e-8


def test_coherent_directions_reach_the_tolerance():
    steering = np.exp(1j * np.pi * np.outer(np.arange(32), np.sin(np.linspace(-1.5, 1.5, 720))))
    random = np.random.default_rng(3)
    b = steering[:, [200, 330, 500]] @ normal(random, True, 3) + 0.05 * normal(random, True, 32)
    for form in ({"sigma": 0.4}, {"lam": 1.0}):
        result = krylp.basis_pursuit(steering, b, **form)
        certify(result, steering, b, **form)
        assert np.count_nonzero(result.x) <= 32


def test_a_solver_that_cannot_take_a_penalty_says_so():
    with pytest.raises(ValueError, match="cgne cannot take complex"):
        krylp.basis_pursuit(np.eye(2), [1j, 1], linear_solver="cgne")


def regression(seed, rows, columns):
    """Correlated columns in raw units, two of them the same, and one empty."""
    random = np.random.default_rng(seed)
    a = random.standard_normal((rows, columns)) + 2 * random.standard_normal((rows, 1))
    a *= (random.random(a.shape) < 0.3) * 10 ** random.uniform(-1, 2, columns)
    a[:, 1], a[:, 2] = a[:, 0], 0
    return a, a[:, :8] @ random.standard_normal(8) + random.standard_normal(rows) + 50


@pytest.mark.parametrize(
    "layout",
    [np.ascontiguousarray, np.asfortranarray, scipy.sparse.csr_matrix, scipy.sparse.csc_array],
)
@pytest.mark.parametrize("size", [(40, 900), (500, 60)])
@pytest.mark.parametrize("intercept", [False, True])
def test_each_step_of_a_path_is_certified(layout, size, intercept):
    a, b = regression(4, *size)
    path = krylp.lasso_path(layout(a), b, 12, lam="0.01%", intercept=intercept)
    top = np.abs(a.T @ (b - intercept * b.mean())).max()
    np.testing.assert_allclose(path.lambdas, np.geomspace(top, top / 1e4, 12), rtol=1e-10)
    assert path.x.shape == (size[1], 12)
    assert not path.x[:, 0].any()
    for step in path:
        certify(step, a, b, lam=step.lam)
        assert not intercept or abs(step.y.sum()) <= 1e-10 * np.abs(step.y).sum()
    assert path[-1].linear_solver == "working-set"


@pytest.mark.parametrize("size", [(200, 30), (30, 200), (1500, 450)])
@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_lambda_zero_is_least_squares(size, unit):
    a, b = regression(5, *size)
    b *= unit
    result = krylp.basis_pursuit(a, b, lam=0, intercept=True)
    whole = np.c_[a, np.ones(len(b))]
    assert result.status == "optimal"
    np.testing.assert_allclose(
        a @ result.x + result.intercept, whole @ np.linalg.lstsq(whole, b)[0], atol=1e-4 * b.std()
    )


def test_groups_in_raw_units_need_no_factor():
    a, b = regression(8, 300, 60)
    a *= 10 ** np.random.default_rng(8).uniform(-2, 2, 60)
    result = krylp.basis_pursuit(a, b, lam="0.01%", groups=np.arange(60) % 9)
    certify(result, a, b, labels=np.arange(60) % 9, lam=result.lam)
    assert result.linear_solver == "working-set"


def test_stored_matrices_are_used_in_place():
    for layout in (
        np.ascontiguousarray,
        np.asfortranarray,
        scipy.sparse.csr_matrix,
        scipy.sparse.csc_matrix,
    ):
        matrix = layout(np.ones((300, 1000)))
        tracemalloc.start()
        operator = krylp.as_operator(matrix)
        assert tracemalloc.get_traced_memory()[1] < 100_000
        tracemalloc.stop()
        matrix *= 2
        doubled = 2 * operator
        del matrix, operator
        gc.collect()
        np.testing.assert_array_equal(doubled @ np.ones(1000), 4000)


@pytest.mark.parametrize("shape", [(7,), (8,), (5, 6), (4, 9)])
@pytest.mark.parametrize("is_complex", [False, True])
def test_sensing_operators_match_their_formulas(shape, is_complex):
    random = np.random.default_rng(6)
    x = normal(random, True, *shape)
    kernel = normal(random, is_complex, *[2, 3][: len(shape)])
    for operator, expected in [
        (
            krylp.centred_fourier(shape),
            np.fft.fftshift(np.fft.fftn(np.fft.ifftshift(x), norm="ortho")),
        ),
        (krylp.centred_convolution(shape, kernel), scipy.signal.convolve(x, kernel, "same")),
    ]:
        np.testing.assert_allclose(operator @ x.ravel(), expected.ravel(), atol=1e-13)
        identity = np.eye(x.size, dtype=complex)
        np.testing.assert_allclose(
            operator.H @ identity, (operator @ identity).conj().T, atol=1e-13
        )


@pytest.mark.parametrize("is_complex", [False, True])
def test_gabor_is_a_tight_frame_that_finds_a_tone(is_complex):
    frame = krylp.dictionary("gabor:window=64", 500, complex_signal=is_complex)
    x = normal(np.random.default_rng(7), is_complex, 500)
    back = frame @ (frame.H @ x)
    np.testing.assert_allclose(back, x * np.vdot(x, back) / np.vdot(x, x), atol=1e-12)
    result = krylp.basis_pursuit(frame, np.cos(np.pi / 4 * np.arange(500) + 1), lam="10%")
    assert result.status == "optimal"
    assert result.x.dtype == complex
    assert np.count_nonzero(result.x) < 0.05 * result.x.size


def test_compositions_stay_in_the_library():
    phi, signs = krylp.dictionary("dct+dirac", 16), krylp.random_signs(16, 1)
    whole = -(krylp.walsh_hadamard(16)[2:9] @ signs @ phi * 3) / 2
    assert isinstance(whole.T, krylp.Operator)
    expected = -1.5 * scipy.linalg.hadamard(16)[2:9] / 4 @ (signs @ (phi @ np.eye(32)))
    np.testing.assert_allclose(whole @ np.eye(32), expected, atol=1e-13)
