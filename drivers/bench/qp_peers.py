"""PIQP and Clarabel, each to 1e-8, on a model that HiGHS has read."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import clarabel
import highspy
import numpy as np
import piqp
import scipy.sparse
from lp_peers import objective_error, read_model, unpack
from timing import Peer, Run, Values

TOLERANCE = 1e-8
# A solve that takes longer than this many seconds is timed once.
LONG_SOLVE = 1.0


@dataclass
class Model:
    quadratic: Any
    cost: Values
    constant: float
    matrix: Any
    row_lower: Values
    row_upper: Values
    lower: Values
    upper: Values


def _loaded(path: Path) -> Model:
    highs: Any = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    read_model(path, highs)
    model = highs.getModel()
    program, hessian, stored = model.lp_, model.hessian_, model.lp_.a_matrix_
    m, n = program.num_row_, program.num_col_
    triangle = scipy.sparse.csc_matrix((hessian.value_, hessian.index_, hessian.start_), (n, n))
    matrix = scipy.sparse.csc_matrix((stored.value_, stored.index_, stored.start_), (m, n))
    bounds = (program.row_lower_, program.row_upper_, program.col_lower_, program.col_upper_)
    upper_triangle = triangle.T.tocsc()
    upper_triangle.eliminate_zeros()
    return Model(
        upper_triangle,
        np.array(program.col_cost_),
        program.offset_,
        matrix.tocsr(),
        *map(np.array, bounds),
    )


# Each returns a solve, set-up included, that gives its objective and whether it succeeded.
Solve = Callable[[], tuple[float, bool]]


def _piqp(model: Model) -> Solve:
    equal = model.row_lower == model.row_upper
    equations = model.matrix[equal].tocsc(), model.row_lower[equal]
    ranges = model.matrix[~equal].tocsc(), model.row_lower[~equal], model.row_upper[~equal]

    def solve() -> tuple[float, bool]:
        solver = piqp.SparseSolver()
        for setting in ("eps_abs", "eps_rel", "eps_duality_gap_abs", "eps_duality_gap_rel"):
            setattr(solver.settings, setting, TOLERANCE)
        solver.setup(model.quadratic, model.cost, *equations, *ranges, model.lower, model.upper)
        is_solved = solver.solve() == piqp.PIQP_SOLVED
        return solver.result.info.primal_obj, is_solved

    return solve


def _clarabel(model: Model) -> Solve:
    rows = scipy.sparse.vstack([model.matrix, scipy.sparse.identity(model.cost.size)], "csr")
    lower, upper = np.r_[model.row_lower, model.lower], np.r_[model.row_upper, model.upper]
    equal = lower == upper
    above, below = ~equal & np.isfinite(lower), ~equal & np.isfinite(upper)
    matrix = scipy.sparse.vstack([rows[equal], -rows[above], rows[below]], "csc")
    rhs = np.r_[upper[equal], -lower[above], upper[below]]
    cones = [
        clarabel.ZeroConeT(int(equal.sum())),
        clarabel.NonnegativeConeT(int(above.sum() + below.sum())),
    ]
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = TOLERANCE

    def solve() -> tuple[float, bool]:
        solver = clarabel.DefaultSolver(model.quadratic, model.cost, matrix, rhs, cones, settings)
        answer = solver.solve()
        return answer.obj_val, answer.status == clarabel.SolverStatus.Solved

    return solve


def _timed(
    name: str, pose: Callable[[Model], Solve], path: Path, reference: float, repeat: int
) -> Callable[[], Run]:
    model = _loaded(path)
    solve = pose(model)

    def run() -> Run:
        times: list[float] = []
        while len(times) < repeat and sum(times) < LONG_SOLVE:
            start = time.perf_counter()
            value, is_solved = solve()
            times.append(time.perf_counter() - start)
        error = objective_error(value + model.constant, reference)
        return Run(name, min(times), is_solved, {"objective": error})

    return run


def model_peers(path: Path, plain: Path, reference: float, repeat: int) -> dict[str, Peer]:
    unpack(path, plain)
    solvers = {"piqp": _piqp, "clarabel": _clarabel}
    return {
        name: partial(_timed, name, pose, plain, reference, repeat)
        for name, pose in solvers.items()
    }
