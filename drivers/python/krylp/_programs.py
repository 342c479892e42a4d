"""Linear and quadratic programs from arrays, with the interface of scipy.optimize.linprog."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult, OptimizeWarning
from scipy.sparse.linalg import LinearOperator

from . import _core
from ._arrays import Matrix, Values, real_array, real_vector
from ._operators import Operator, as_handle
from ._pages import FilePath, ProgramPage
from ._solvers import OPTIONS, Callback, checked_options

_STATUSES = {
    "optimal": (0, "Optimization terminated successfully."),
    "iteration_limit": (1, "The iteration limit was reached."),
    "time_limit": (1, "The time limit was reached."),
    "interrupted": (1, "The callback stopped the solve."),
    "infeasible": (2, "The problem is infeasible."),
    "unbounded": (3, "The problem is unbounded."),
    "inaccurate": (4, "Progress stopped short of the tolerance."),
}
# From here on a bound is infinite, as it is to HiGHS and in model files.
_INFINITE_BOUND = 1e20
_OWN_KEYS = (
    "gap",
    "primal_residual",
    "dual_residual",
    "notes",
    "dual_ray",
    "primal_ray",
    "is_vertex",
)
_SCIPY_NAMES = {"maxiter": "max_iterations", "tol": "tolerance", "disp": "verbose"}


class ProgramResult(OptimizeResult):  # type: ignore[misc]
    """SciPy's result, which can also write a report."""

    def report(self, path: FilePath) -> None:
        """Writes the HTML page of `krylp solve --report`."""
        vars(self)["_page"].write(path)


def _real_handle(matrix: Any, name: str) -> _core.Handle:
    handle = as_handle(matrix, name, keep_entries=True)
    if handle.complex_rows or handle.complex_columns:
        raise TypeError(f"{name} is complex, but a linear or quadratic program is real")
    return handle


def _with_transpose(symmetric: Any) -> Any:
    """A symmetric operator is often written with one product only."""
    if isinstance(symmetric, Operator) or not hasattr(symmetric, "matvec"):
        return symmetric
    product, kind = symmetric.matvec, getattr(symmetric, "dtype", np.float64)
    return LinearOperator(symmetric.shape, product, product, dtype=kind)


def _constraints(
    matrix: Any, rhs: ArrayLike | None, kind: str, columns: int
) -> tuple[_core.Handle, Values]:
    if matrix is None or (isinstance(matrix, list | tuple | np.ndarray) and np.size(matrix) == 0):
        matrix = np.empty((0, columns))
    handle = _real_handle(matrix, f"A_{kind}")
    values = real_vector([] if rhs is None else rhs, f"b_{kind}")
    if handle.shape != (values.size, columns):
        raise ValueError(
            f"A_{kind} has the shape {handle.shape}, but b_{kind} has {values.size} values "
            f"and c has {columns}"
        )
    return handle, values


def _bounds(bounds: Any, usual_lower: float, columns: int) -> tuple[Values, Values]:
    if hasattr(bounds, "lb"):
        bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
    is_given = bounds is not None and np.size(bounds) > 0
    pairs = real_array(bounds if is_given else (usual_lower, np.inf), "bounds")
    if pairs.size != 2 and pairs.shape != (columns, 2):
        raise ValueError(f"bounds has the shape {pairs.shape}; give one pair, or {columns} pairs")
    lower, upper = np.broadcast_to(pairs.reshape(-1, 2), (columns, 2)).T
    return (
        _as_bounds(np.where(np.isnan(lower), -np.inf, lower)),
        _as_bounds(np.where(np.isnan(upper), np.inf, upper)),
    )


def _as_bounds(values: Values) -> Values:
    return np.where(np.abs(values) >= _INFINITE_BOUND, np.copysign(np.inf, values), values)


def _crossed_if_unreachable(lower: Values, upper: Values) -> tuple[Values, Values]:
    """No number lies above +inf or below -inf, which makes the problem infeasible and not wrong."""
    unreachable = (lower == np.inf) | (upper == -np.inf)
    return np.where(unreachable, 1.0, lower), np.where(unreachable, 0.0, upper)


def _options(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords take precedence over SciPy's dictionary."""
    given = arguments["options"] or {}
    renamed = {_SCIPY_NAMES.get(name, name): value for name, value in given.items()}
    if unknown := sorted(renamed.keys() - OPTIONS.keys()):
        warnings.warn(f"unknown options are ignored: {unknown}", OptimizeWarning, stacklevel=4)
    keywords = {name: value for name, value in arguments.items() if value is not None}
    return checked_options(renamed | keywords)


def _solve(quadratic: _core.Handle | None, arguments: Mapping[str, Any]) -> ProgramResult:
    cost = real_vector(arguments["c"], "c")
    inequalities, limits = _constraints(arguments["A_ub"], arguments["b_ub"], "ub", cost.size)
    equations, targets = _constraints(arguments["A_eq"], arguments["b_eq"], "eq", cost.size)
    lower, upper = _bounds(arguments["bounds"], 0 if quadratic is None else -np.inf, cost.size)
    row_lower = _as_bounds(np.concatenate([np.full(limits.size, -np.inf), targets]))
    row_upper = _as_bounds(np.concatenate([limits, targets]))
    fields = _core.solve_arrays(
        [inequalities, equations],
        quadratic,
        cost,
        *_crossed_if_unreachable(row_lower, row_upper),
        *_crossed_if_unreachable(lower, upper),
        _options(arguments),
    )

    status, message = _STATUSES[fields["status"]]
    x, reduced_cost, split = fields["x"], fields["reduced_cost"], limits.size
    parts = {
        "ineqlin": (limits - fields["activity"][:split], fields["dual"][:split]),
        "eqlin": (targets - fields["activity"][split:], fields["dual"][split:]),
        "lower": (x - lower, np.where(np.isfinite(lower), np.maximum(reduced_cost, 0), 0)),
        "upper": (upper - x, np.where(np.isfinite(upper), np.minimum(reduced_cost, 0), 0)),
    }
    has_point = status not in (2, 3)
    result = ProgramResult(
        x=x if has_point else None,
        fun=fields["objective"] if has_point else None,
        status=status,
        success=status == 0,
        message=message,
        nit=fields["iterations"],
        crossover_nit=0,
        **{key: fields[key] for key in _OWN_KEYS},
    )
    page = ProgramPage.of("linprog" if quadratic is None else "quadprog", fields)
    object.__setattr__(result, "_page", page)  # It is to be no key of the result.
    for name, part in parts.items():
        residual, marginals = part if has_point else (None, None)
        result[name] = OptimizeResult(residual=residual, marginals=marginals)
    result.slack, result.con = result.ineqlin.residual, result.eqlin.residual
    return result


def linprog(
    c: ArrayLike,
    A_ub: Matrix | None = None,
    b_ub: ArrayLike | None = None,
    A_eq: Matrix | None = None,
    b_eq: ArrayLike | None = None,
    bounds: Any = (0, None),
    method: str | None = None,
    callback: Callback | None = None,
    options: Mapping[str, Any] | None = None,
    x0: ArrayLike | None = None,
    integrality: ArrayLike | None = None,
    *,
    vertex: bool | None = None,
    linear_solver: str | None = None,
    tolerance: float | None = None,
    time_limit: float | None = None,
    max_iterations: int | None = None,
    threads: int | None = None,
    memory_limit: int | None = None,
    sweeps: int | None = None,
    relaxation: float | None = None,
    block_rows: int | None = None,
    presolve: bool | None = None,
    verbose: bool | None = None,
) -> ProgramResult:
    """Minimises c @ x subject to A_ub @ x <= b_ub, A_eq @ x == b_eq and bounds.

    Takes and returns what scipy.optimize.linprog does, marginals included. The matrices may also
    be operators. `method` and `x0` are accepted and not used. `options` takes SciPy's maxiter,
    time_limit, presolve, disp and tol. The keywords and `callback` are those of basis_pursuit, and
    None stands for its defaults. Where the optimum is not unique, x is inside the optimal face,
    unless `vertex=True` asks for a vertex.

    The result also has `gap`, `primal_residual`, `dual_residual`, `notes` and `is_vertex`. An
    infeasible problem has a `dual_ray`, over the rows of A_ub and then A_eq, and an unbounded one a
    `primal_ray`.

    >>> result = krylp.linprog([-1, -1], A_ub=[[1, 2], [3, 1]], b_ub=[4, 6])
    >>> result.x.round(6), result.ineqlin.marginals.round(6)
    (array([1.6, 1.2]), array([-0.4, -0.2]))
    """
    if integrality is not None and np.any(integrality):
        raise ValueError("integer variables are not supported; leave out integrality to relax them")
    return _solve(None, locals())


def quadprog(
    Q: Matrix,
    c: ArrayLike,
    A_ub: Matrix | None = None,
    b_ub: ArrayLike | None = None,
    A_eq: Matrix | None = None,
    b_eq: ArrayLike | None = None,
    bounds: Any = None,
    *,
    callback: Callback | None = None,
    options: Mapping[str, Any] | None = None,
    vertex: bool | None = None,
    linear_solver: str | None = None,
    tolerance: float | None = None,
    time_limit: float | None = None,
    max_iterations: int | None = None,
    threads: int | None = None,
    memory_limit: int | None = None,
    sweeps: int | None = None,
    relaxation: float | None = None,
    block_rows: int | None = None,
    presolve: bool | None = None,
    verbose: bool | None = None,
) -> ProgramResult:
    """Minimises c @ x + x @ Q @ x / 2 subject to A_ub @ x <= b_ub, A_eq @ x == b_eq and bounds.

    Q is a symmetric, positive semidefinite matrix or operator; any other raises ValueError. There
    are no bounds unless they are given. All else is as for linprog.

    >>> krylp.quadprog(np.eye(2), [0, 0], A_eq=[[1, 1]], b_eq=[2]).x.round(6)
    array([1., 1.])
    """
    return _solve(_real_handle(_with_transpose(Q), "Q"), locals())
