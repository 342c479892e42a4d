"""PuLP's own tests, run from its installed package, and its conventions."""

import numpy as np
import pulp
import pytest
from krylp.pulp import KRYLP
from pulp.tests import test_pulp as theirs


class Continuous(KRYLP):
    def actualSolve(self, lp):
        if self.mip and lp.isMIP():
            pytest.skip("it has integer variables")
        return super().actualSolve(lp)


class TestPuLP(theirs.BaseSolverTest.PuLPTest):
    solveInst = Continuous

    @pytest.fixture(autouse=True)
    def known_by_name(self, monkeypatch):
        monkeypatch.setattr(pulp.apis, "_all_solvers", [*pulp.apis._all_solvers, Continuous])


def plan(sense):
    problem = pulp.LpProblem("plan", sense)
    x, y, z, w = (problem.add_variable(name, 0, 9) for name in "xyzw")
    problem += -sense * (3 * x + 2 * y - z - 4 * w) + 7
    rows = [x + y + w <= 6, x - y - z >= -20, 2 * x - z == 3, y - x >= 0.5]
    for row in rows:
        problem += row
    return problem, [x, y, z, w], rows


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("sense", [pulp.LpMinimize, pulp.LpMaximize])
def test_values_duals_and_slacks_are_those_of_cbc(sense):
    def solved(solver):
        problem, variables, rows = plan(sense)
        assert problem.solve(solver) == pulp.LpStatusOptimal
        of_variables = [(variable.value(), variable.dj) for variable in variables]
        return [
            *of_variables,
            *((row.pi, row.slack) for row in rows),
            (problem.objective.value(), 0),
        ]

    np.testing.assert_allclose(
        solved(KRYLP(msg=False)), solved(pulp.PULP_CBC_CMD(msg=False)), atol=1e-6
    )


def test_an_assignment_with_ties_is_whole():
    problem = pulp.LpProblem("assignment")
    x = np.array([[problem.add_variable(f"x{i}_{j}", 0) for j in range(6)] for i in range(6)])
    problem += pulp.lpSum(x.ravel())
    for line in [*x, *x.T]:
        problem += pulp.lpSum(line) == 1
    problem.solve(KRYLP(msg=False))
    assert sorted(variable.value() for variable in x.ravel()) == pytest.approx([0] * 30 + [1] * 6)


def test_integers_are_refused_unless_they_are_relaxed():
    problem, variables, _ = plan(pulp.LpMinimize)
    variables[0].cat = pulp.LpInteger
    with pytest.raises(pulp.PulpSolverError, match="integer"):
        problem.solve(KRYLP(msg=False))
    assert problem.solve(KRYLP(mip=False, msg=False)) == pulp.LpStatusOptimal


def test_a_limit_is_no_verdict_and_msg_prints(capsys):
    problem, *_ = plan(pulp.LpMinimize)
    assert problem.solve(KRYLP(msg=False, timeLimit=1e-9)) == pulp.LpStatusNotSolved
    assert capsys.readouterr().out == ""
    problem.solve(KRYLP(presolve=False))
    assert "objective" in capsys.readouterr().out


def test_an_infeasible_problem_loses_its_old_values():
    problem, variables, _ = plan(pulp.LpMinimize)
    problem.solve(KRYLP(msg=False))
    problem += variables[0] >= 100
    assert problem.solve(KRYLP(msg=False)) == pulp.LpStatusInfeasible
    assert variables[0].value() is None
