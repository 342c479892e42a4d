"""Run by tests/packaging, in a clean environment that has the package installed."""

import _thread
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import krylp
import numpy as np
import pylops
import pytest
import scipy.fft
import scipy.optimize
import scipy.sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator, lsqr

MATRIX = np.random.default_rng(1).integers(-9, 10, (30, 80))
TRUTH = np.zeros(80)
TRUTH[[2, 40, 77]] = 1, -2, 3
B = MATRIX @ TRUTH


@pytest.mark.parametrize(
    "form",
    [
        np.array,
        np.ndarray.tolist,
        lambda a: np.asfortranarray(a, ">f4"),
        lambda a: np.repeat(a, 2, 1).astype(np.longdouble)[:, ::2],
        scipy.sparse.csc_matrix,
        scipy.sparse.lil_array,
        aslinearoperator,
        lambda a: pylops.MatrixMult(a.astype(float)),
    ],
)
def test_every_kind_of_matrix(form):
    result = krylp.basis_pursuit(form(MATRIX), B)
    assert result.status == "optimal" and result.gap <= 1e-8
    assert np.allclose(result.x, TRUTH, atol=1e-8)
    assert np.abs(MATRIX.T @ result.y).max() <= 1 + 1e-12 and B @ result.y == pytest.approx(6)


def test_a_signal_is_recovered_through_pylops():
    kept = np.sort(np.random.default_rng(2).permutation(80)[:30])
    signal = scipy.fft.idct(TRUTH, norm="ortho")
    operator = pylops.Restriction(80, kept) @ pylops.signalprocessing.DCT(80).H
    assert np.allclose(krylp.basis_pursuit(operator, signal[kept]).x, TRUTH, atol=1e-8)


def test_denoising_weights_and_signs():
    b = [3, -2, 0.5, 4]
    result = krylp.basis_pursuit(np.eye(4), b, lam=1, weights=[1, 1, 1, 2], nonnegative=True)
    assert np.allclose(result.x, [2, 0, 0, 2], atol=1e-4)
    assert krylp.basis_pursuit(np.eye(4), b, sigma=3.25**0.5).objective == pytest.approx(6)


def test_scipy_can_use_a_dictionary():
    phi = krylp.dictionary("dct", 80)
    assert np.allclose(phi @ TRUTH, scipy.fft.idct(TRUTH, norm="ortho"))
    assert np.allclose(lsqr(phi, phi @ TRUTH)[0], TRUTH)
    image = TRUTH.reshape(8, 10)
    assert np.allclose(
        krylp.dictionary("dct", (8, 10)).T @ TRUTH, scipy.fft.dctn(image, norm="ortho").ravel()
    )


def test_bad_input_is_refused_by_name():
    with pytest.raises(TypeError, match="complex"):
        krylp.linprog(np.ones(80), A_eq=MATRIX + 0j, b_eq=B)
    with pytest.raises(TypeError, match="complex"):
        krylp.basis_pursuit(MATRIX, B, x0=np.ones(80, complex))
    with pytest.raises(ValueError, match="30 rows"):
        krylp.basis_pursuit(MATRIX, B[1:])
    with pytest.raises(TypeError, match="keyword argument .tol."):
        krylp.basis_pursuit(MATRIX, B, tol=1e-3)
    with pytest.raises(krylp.OperatorError, match="adjoint"):
        krylp.basis_pursuit(
            LinearOperator((30, 80), MATRIX.__matmul__, lambda y: 2 * y @ MATRIX), B
        )


def test_an_exception_comes_back_as_itself():
    error = LookupError("mine")

    def fail(_):
        raise error

    with pytest.raises(LookupError) as caught:
        krylp.basis_pursuit(LinearOperator((30, 80), MATRIX.__matmul__, fail, dtype=float), B)
    assert caught.value is error
    with pytest.raises(LookupError):
        krylp.basis_pursuit(MATRIX, B, callback=fail)
    assert krylp.basis_pursuit(MATRIX, B, callback=lambda _: False).status == "interrupted"


def test_ctrl_c_works_and_so_the_gil_is_released():
    b = np.random.default_rng(3).standard_normal(2048)
    signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job starts without it.
    threading.Timer(0.3, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        krylp.basis_pursuit(krylp.dictionary("cp", 2048), b, linear_solver="cgne", time_limit=30)


def test_threads_sharing_an_operator_agree_with_one():
    phi = krylp.dictionary("wp+cp", 128)
    signals = np.random.default_rng(4).standard_normal((4, 128))
    with ThreadPoolExecutor(2) as pool:
        together = list(pool.map(lambda b: krylp.basis_pursuit(phi, b).x, signals))
    assert np.array_equal(together, [krylp.basis_pursuit(phi, b).x for b in signals])


@pytest.mark.parametrize("seed", range(9))
def test_linprog_agrees_with_scipy(seed):
    random = np.random.default_rng(seed)
    inside, upper, equal = random.random(8), random.normal(size=(5, 8)), random.normal(size=(2, 8))
    bounds = [(-1, 2)] * 6 + [(None, None), (0, None)] if seed % 2 else (0, 3)
    c, form = random.normal(size=8), [np.array, scipy.sparse.csr_matrix, aslinearoperator][seed % 3]
    theirs = scipy.optimize.linprog(c, upper, upper @ inside + 0.1, equal, equal @ inside, bounds)
    ours = krylp.linprog(c, form(upper), upper @ inside + 0.1, form(equal), equal @ inside, bounds)
    assert ours.success and ours.fun == pytest.approx(theirs.fun, abs=1e-6)
    for name in ("x", "slack", "con"):
        assert np.allclose(ours[name], theirs[name], atol=1e-4)
    for name in ("ineqlin", "eqlin", "lower", "upper"):
        assert np.allclose(ours[name].marginals, theirs[name].marginals, atol=1e-4)
        assert np.allclose(ours[name].residual, theirs[name].residual, atol=1e-4)


def test_linprog_statuses():
    assert krylp.linprog([1], [[1]], [-1]).status == 2
    assert krylp.linprog([-1]).status == 3
    assert krylp.linprog([1, 2], bounds=scipy.optimize.Bounds(1, 5)).fun == 3
    with pytest.raises(ValueError, match="integer"):
        krylp.linprog([1], integrality=[1])


def test_a_model_file():
    Path("m.lp").write_text("max\n x + y\nst\n a: x + 2y <= 4\n 3x + y <= 6\nend\n")
    solution = krylp.solve(Path("m.lp"))
    assert solution.column_names == ["x", "y"] and np.allclose(solution.dual, [0.4, 0.2], atol=1e-6)
    with pytest.raises(FileNotFoundError):
        krylp.solve("absent.mps")


def test_the_package_is_typed():
    assert {"py.typed", "_core.pyi"} <= {
        path.name for path in Path(krylp.__file__).parent.iterdir()
    }
