"""krylp as a solver of PuLP, for problems without integer variables."""

from typing import Any

import numpy as np
import pulp
import scipy.sparse

from ._programs import linprog

__all__ = ["KRYLP"]

# By SciPy's code of the status. Any other is a solve that stopped short.
_STATUSES = {0: pulp.LpStatusOptimal, 2: pulp.LpStatusInfeasible, 3: pulp.LpStatusUnbounded}


# Settings of other solvers that mean nothing here.
_FOR_OTHERS = ("keepFiles", "warmStart", "gapRel", "gapAbs")


def _constraints(problem: Any) -> list[Any]:
    """PuLP 4 lists them by a call, and earlier versions keep them in a dictionary."""
    listing = problem.constraints
    return list(listing() if callable(listing) else listing.values())


def _matrix(expressions: list[Any], variables: list[Any]) -> Any:
    place = {id(variable): j for j, variable in enumerate(variables)}
    columns = [place[id(variable)] for row in expressions for variable, _ in row.items()]
    values = [float(value) for row in expressions for _, value in row.items()]
    starts = np.cumsum([0, *(len(row.items()) for row in expressions)])
    return scipy.sparse.csr_matrix((values, columns, starts), (len(expressions), len(variables)))


class KRYLP(pulp.LpSolver):  # type: ignore[misc]
    """For `problem.solve(KRYLP())`. The answer is a vertex.

    mip: False relaxes integer variables, which are otherwise refused.
    msg: print a line for each iteration.
    timeLimit: in seconds. A solve that stops short leaves its best point, as "Not Solved".
    Further keywords are those of krylp.linprog.

    `pi` and `dj` are the objective's rates of change, and `slack` is the right side less the left,
    as with CBC.

    >>> import pulp
    >>> problem = pulp.LpProblem("plan", pulp.LpMaximize)
    >>> x, y = problem.add_variable("x", 0), problem.add_variable("y", 0, 1)
    >>> problem += x + 3 * y
    >>> problem += x + y <= 4
    >>> pulp.LpStatus[problem.solve(KRYLP(msg=False))], x.value(), y.value()
    ('Optimal', 3.0, 1.0)
    """

    name = "KRYLP"

    def __init__(
        self, mip: bool = True, msg: bool = True, timeLimit: float | None = None, **options: Any
    ) -> None:
        super().__init__(mip=mip, msg=msg, timeLimit=timeLimit, **options)

    def available(self) -> bool:
        return True

    def copy(self) -> "KRYLP":
        return type(self)(self.mip, self.msg, self.timeLimit, **self.optionsDict)

    def actualSolve(self, lp: Any) -> Any:
        if self.mip and lp.isMIP():
            raise pulp.PulpSolverError(
                "KRYLP: integer variables are not supported; give mip=False to relax them"
            )
        variables, constraints = lp.variables(), _constraints(lp)
        cost = _matrix([lp.objective or {}], variables).toarray()[0]
        matrix = _matrix(constraints, variables)
        right = np.array([-float(row.constant) for row in constraints])
        senses = np.array([row.sense for row in constraints], float)
        # Rows of the kind >= are turned over.
        is_equation, signs = senses == pulp.LpConstraintEQ, -senses[senses != pulp.LpConstraintEQ]
        options = {key: value for key, value in self.optionsDict.items() if key not in _FOR_OTHERS}
        try:
            result = linprog(
                lp.sense * cost,
                scipy.sparse.diags(signs, shape=(signs.size, signs.size)) @ matrix[~is_equation],
                signs * right[~is_equation],
                matrix[is_equation],
                right[is_equation],
                np.array([(each.lowBound, each.upBound) for each in variables], float),
                **{"vertex": True, "verbose": self.msg, "time_limit": self.timeLimit, **options},
            )
        except ValueError as error:
            raise pulp.PulpSolverError(f"KRYLP: {error}") from error

        values = reduced_costs = slacks = duals = None
        if result.x is not None:
            values, slacks, duals = result.x, right - matrix @ result.x, np.empty(right.size)
            duals[is_equation] = lp.sense * result.eqlin.marginals
            duals[~is_equation] = lp.sense * signs * result.ineqlin.marginals
            reduced_costs = lp.sense * (result.lower.marginals + result.upper.marginals)
        _assign(variables, varValue=values, dj=reduced_costs)
        _assign(constraints, slack=slacks, pi=duals)
        for note in result.notes if self.msg else ():
            print(f"note: {note}")
        lp.assignStatus(_STATUSES.get(result.status, pulp.LpStatusNotSolved))
        return lp.status

    def actualResolve(self, lp: Any) -> Any:
        return self.actualSolve(lp)


def _assign(owners: list[Any], **attributes: Any) -> None:
    """None takes away what an earlier solve left."""
    for name, values in attributes.items():
        for k, owner in enumerate(owners):
            setattr(owner, name, None if values is None else float(values[k]) + 0.0)
