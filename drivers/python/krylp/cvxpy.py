"""krylp as a solver of CVXPY, for whatever reduces to a linear or quadratic program."""

import time
from typing import Any

import numpy as np
from cvxpy import settings
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers import utilities
from cvxpy.reductions.solvers.qp_solvers.qp_solver import QpSolver

from ._programs import ProgramResult, linprog, quadprog

__all__ = ["KRYLP"]

# By SciPy's code of the status.
_STATUSES = (settings.OPTIMAL, settings.USER_LIMIT, settings.INFEASIBLE, settings.UNBOUNDED)
# A solve that stalls within this error is reported as inaccurate, and any other as a failure. It is
# the accuracy that CVXPY asks of its first-order solvers.
_USABLE_ERROR = 1e-5
_USUAL_NAMES = {"max_iter": "max_iterations", "max_iters": "max_iterations"}


def _status(result: ProgramResult) -> Any:
    if result.status < len(_STATUSES):
        return _STATUSES[result.status]
    is_usable = max(result.gap, result.primal_residual, result.dual_residual) <= _USABLE_ERROR
    return settings.OPTIMAL_INACCURATE if is_usable else settings.SOLVER_ERROR


class KRYLP(QpSolver):  # type: ignore[misc]
    """For `problem.solve(solver=KRYLP())`, whose further keywords are those of krylp.linprog.

    >>> import cvxpy as cp
    >>> x = cp.Variable(2)
    >>> problem = cp.Problem(cp.Minimize(cp.sum_squares(x - [3, 1])), [cp.norm1(x) <= 1])
    >>> float(round(problem.solve(solver=KRYLP(), time_limit=10), 6))
    5.0
    """

    BOUNDED_VARIABLES = True

    def name(self) -> str:
        return "KRYLP"

    def import_solver(self) -> None:
        """There is nothing more to import."""

    def cite(self, data: dict[str, Any]) -> str:
        return """@article{cui2019implementation,
  author = {Cui, Yiran and Morikuni, Keiichi and Tsuchiya, Takashi and Hayami, Ken},
  title = {Implementation of interior-point methods for {LP} based on {K}rylov subspace iterative
           solvers with inner-iteration preconditioning},
  journal = {Computational Optimization and Applications},
  volume = {74},
  pages = {143--176},
  year = {2019}
}"""

    def solve_via_data(
        self,
        data: dict[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: dict[str, Any],
        solver_cache: dict[str, Any] | None = None,
    ) -> ProgramResult:
        """An interior-point method has no use for a warm start."""
        options = {_USUAL_NAMES.get(name, name): value for name, value in solver_opts.items()}
        options.pop("use_quad_obj", None)
        bounds = np.full((data["n_var"], 2), [-np.inf, np.inf])
        for side, key in enumerate((settings.LOWER_BOUNDS, settings.UPPER_BOUNDS)):
            if data.get(key) is not None:
                bounds[:, side] = data[key]
        program = [
            data[key] for key in (settings.Q, settings.F, settings.G, settings.A, settings.B)
        ]
        program.append(bounds)
        quadratic = data[settings.P]
        start = time.perf_counter()
        if quadratic.count_nonzero():
            # CVXPY's two triangles may differ by rounding.
            result = quadprog((quadratic + quadratic.T) / 2, *program, verbose=verbose, **options)
        else:
            result = linprog(*program, verbose=verbose, **options)
        result.seconds = time.perf_counter() - start
        return result

    def invert(self, solution: ProgramResult, inverse_data: Any) -> Any:
        status = _status(solution)
        stats = {
            settings.SOLVE_TIME: solution.seconds,
            settings.NUM_ITERS: solution.nit,
            settings.EXTRA_STATS: solution,
        }
        if status in settings.SOLUTION_PRESENT:
            value = solution.fun + inverse_data[settings.OFFSET]
            duals = self._duals(solution.ineqlin.marginals, solution.eqlin.marginals, inverse_data)
            return Solution(status, value, {inverse_data[self.VAR_ID]: solution.x}, duals, stats)
        failure = failure_solution(status, stats)
        if status == settings.INFEASIBLE:
            inequalities, equations = np.split(solution.dual_ray, [inverse_data[self.DIMS].nonneg])
            failure.dual_vars = self._duals(inequalities, equations, inverse_data)
        return failure

    def _duals(self, inequalities: Any, equations: Any, inverse_data: Any) -> dict[int, Any]:
        """CVXPY's multipliers are minus the marginals."""
        duals: dict[int, Any] = {}
        for values, kind in ((inequalities, self.NEQ_CONSTR), (equations, self.EQ_CONSTR)):
            duals |= utilities.get_dual_values(
                -values, utilities.extract_dual_value, inverse_data[kind]
            )
        return duals
