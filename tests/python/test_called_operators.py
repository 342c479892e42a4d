"""Random inverse problems on operators that krylp can only call, against the sparse factor."""

import os

import krylp
import numpy as np
import pytest
import scipy.signal
import scipy.sparse
from scipy.sparse.linalg import aslinearoperator

EFFORT = int(os.environ.get("KRYLP_TEST_EFFORT", 1))
TOLERANCE = 1e-5


def sensing(random, shape):
    basis = np.eye(shape[0] * shape[1])
    kind = random.choice(["blur", "mask", "gains"])
    if kind == "blur":
        kernel = random.random((1, 5, 3))
        return scipy.signal.convolve(basis.reshape(-1, *shape), kernel, "same").reshape(basis.shape)
    if kind == "mask":
        return basis[random.random(len(basis)) < 0.6]
    return basis * 10 ** random.uniform(-1, 1, len(basis))


def draw(seed):
    random = np.random.default_rng(seed)
    shape = tuple(int(side) for side in random.integers(17, 24, 2))
    a_unit, x_unit = 10.0 ** random.integers(-6, 7, 2)
    matrix = a_unit * scipy.sparse.csr_array(np.round(sensing(random, shape), 9))
    x = x_unit * np.kron(random.random((4, 4)), np.ones((6, 6)))[: shape[0], : shape[1]].ravel()
    noise = 0.03 * abs(matrix @ x).mean() * random.normal(size=matrix.shape[0])
    b = matrix @ x + noise
    gradient, wavelets = krylp.gradient(shape), krylp.dictionary("wavelet:filter=db2", shape).T
    penalties = [gradient, wavelets, krylp.stacked([gradient, 0.3 * wavelets]), None]
    problem = {"analysis": penalties[seed % 4]}
    if random.random() < 0.35:
        problem["sigma"] = np.linalg.norm(noise) * random.choice([1, 2])
    else:
        problem["lam"] = abs(matrix.T @ b).max() * 10 ** random.uniform(-3.5, -1)
    if random.random() < 0.4:
        problem["lower"] = 0
    return matrix, b, problem


@pytest.mark.parametrize("seed", range(16 * EFFORT))
def test_few_calls_reach_the_optimum_of_the_factor(seed):
    matrix, b, problem = draw(seed)
    called = krylp.basis_pursuit(aslinearoperator(matrix), b, tolerance=TOLERANCE, **problem)
    factored = krylp.basis_pursuit(matrix, b, linear_solver="cholesky", presolve=False, **problem)
    assert (called.status, factored.status) == ("optimal", "optimal")
    # Under sigma, the tolerance on the residual moves the objective too.
    slack = 30 if "sigma" in problem else 1
    assert called.objective == pytest.approx(factored.objective, rel=slack * TOLERANCE)
