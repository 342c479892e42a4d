"""CVXPY's own tests, run from its installed package, and its conventions."""

import inspect

import cvxpy as cp
import numpy as np
import pytest
from cvxpy.tests import solver_test_helpers as helpers
from cvxpy.tests.test_qp_solvers import QPTestBase
from krylp.cvxpy import KRYLP

# test_lp_7 is for solvers of multiple precision, and imports one.
STANDARD = [
    getattr(suite, name)
    for suite in (
        helpers.StandardTestLPs,
        helpers.StandardTestQPs,
        helpers.StandardTestInfeasibleProblems,
    )
    for name in dir(suite)
    if name.startswith(("test_lp", "test_qp")) and name != "test_lp_7"
]
QUADRATIC = [
    name
    for name, member in vars(QPTestBase).items()
    if inspect.isfunction(member)
    and list(inspect.signature(member).parameters)[1:2] == ["solver"]
    and not name.endswith("norm_2")  # These need a cone, and CVXPY itself does not run them.
]


class Quadratic(QPTestBase):
    __test__ = False

    def solve_QP(self, problem, solver_name):
        return problem.solve(solver=solver_name)


def test_the_suites_are_found():
    assert len(STANDARD) >= 12 and len(QUADRATIC) >= 20


@pytest.mark.parametrize("test", STANDARD, ids=lambda test: test.__name__)
def test_standard(test):
    test(solver=KRYLP())


@pytest.mark.parametrize("name", QUADRATIC)
def test_quadratic(name):
    case = Quadratic()
    case.setUp()
    getattr(case, name)(KRYLP())


def portfolio():
    random = np.random.default_rng(0)
    x = cp.Variable(30)
    risk = cp.sum_squares(random.standard_normal((8, 30)) @ x)
    constraints = [cp.sum(x) == 1, x >= 0, x[:10] <= 0.2]
    return cp.Problem(cp.Maximize(random.standard_normal(30) @ x - risk + 2), constraints)


def test_a_maximum_has_the_value_and_duals_of_clarabel():
    own, reference = portfolio(), portfolio()
    assert own.solve(solver=KRYLP()) == pytest.approx(reference.solve(solver=cp.CLARABEL), 1e-7)
    for found, wanted in zip(own.constraints, reference.constraints, strict=True):
        np.testing.assert_allclose(found.dual_value, wanted.dual_value, atol=1e-5)
    assert own.solver_stats.solver_name == "KRYLP" and own.solver_stats.num_iters > 0


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize("limit", [{"max_iter": 2}, {"max_iterations": 2}, {"time_limit": 1e-9}])
def test_a_limit_is_the_users(limit):
    problem = portfolio()
    problem.solve(solver=KRYLP(), **limit)
    assert problem.status == cp.USER_LIMIT


def test_only_verbose_prints(capsys):
    portfolio().solve(solver=KRYLP())
    assert capsys.readouterr().out == ""
    portfolio().solve(solver=KRYLP(), verbose=True)
    assert "primal" in capsys.readouterr().out


def test_integers_and_cones_get_the_usual_error():
    whole, x = cp.Variable(integer=True), cp.Variable(2)
    for objective in (cp.abs(whole - 0.4), cp.norm(x - 1), cp.sum(cp.exp(x) - x)):
        with pytest.raises(cp.SolverError):
            cp.Problem(cp.Minimize(objective)).solve(solver=KRYLP())
