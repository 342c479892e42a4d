"""Basis pursuit and its relatives. Each lists all its keywords, for editors and type checkers."""

import dataclasses
import math
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Matrix, Size, numbers, require_shape, sides
from ._library import gradient, identity
from ._posing import recover, require_layout
from ._results import Path, Recovery, page_of, with_page
from ._solvers import Callback


def basis_pursuit(
    A: Matrix,
    b: ArrayLike,
    *,
    lam: float | str | None = None,
    sigma: float | None = None,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    nonnegative: bool = False,
    ridge: float = 0.0,
    ridge_per_lam: float = 0.0,
    loss: str = "squares",
    huber_width: float | None = None,
    sample_weight: ArrayLike | None = None,
    standardize: bool = False,
    real: bool = False,
    intercept: bool = False,
    channels: str | None = None,
    groups: ArrayLike | None = None,
    analysis: Matrix | None = None,
    weights: ArrayLike | None = None,
    x0: ArrayLike | None = None,
    y0: ArrayLike | None = None,
    p0: ArrayLike | None = None,
    linear_solver: str = "auto",
    tolerance: float = 1e-8,
    time_limit: float | None = None,
    max_iterations: int = 1000,
    threads: int | None = None,
    memory_limit: int | None = None,
    sweeps: int | None = None,
    relaxation: float | None = None,
    block_rows: int | None = None,
    presolve: bool = True,
    vertex: bool = False,
    callback: Callback | None = None,
    verbose: bool = False,
) -> Recovery:
    """Minimises ‖x‖₁ subject to A x = b. If A or b is complex, so is x, and ‖x‖₁ sums its moduli.

    A is a NumPy array, a SciPy sparse matrix or LinearOperator, a PyLops operator, or one of
    krylp's. Float64 arrays, and CSR and CSC matrices, are used in place.

    lam: minimise ½‖b − A x‖² + lam·‖x‖₁ instead. "5%" is that fraction of the least lam at which
        the penalty is zero, and 0 is least squares.
    sigma: ask only for ‖b − A x‖₂ ≤ sigma.
    lower, upper: bounds on a real x, each a number or an array. nonnegative is lower=0.
    ridge: add ½·ridge·‖x‖² to the objective.
    ridge_per_lam: the elastic net. Each |x_j| in the penalty gains ½·ridge_per_lam·|x_j|².
    loss: with lam, "l1" takes |r| for each residual in place of r²/2, and "huber" takes r²/2 up
        to huber_width (1), and grows linearly beyond.
    sample_weight: one for each row. It multiplies that row's loss, or under sigma its square.
    standardize: penalise as if each column had a standard deviation of 1. x is in your units.
    real: keep x real, although A or b is complex.
    intercept: add to A x a constant that is not penalised.
    channels: b has a column for each. "separate" penalises each coefficient, and "joint" the
        2-norm of each row of x.
    groups: a label for each column of A; the penalty is the sum of the groups' 2-norms.
    analysis: an operator D; penalise D x in place of x. Weights and groups then go with its rows.
    weights: one for each column of A, or for each group in the order of their labels.
    x0, y0, p0: a warm start. With all of an earlier result's, a stopped solve resumes.

    linear_solver: "auto", "cholesky", "matrix-free", or one of "abgmres", "mrne" and "cgne", whose
        inner iterations `sweeps`, `relaxation` and `block_rows` may set.
    tolerance: for the relative gap and both residuals.
    time_limit, max_iterations, memory_limit: in seconds, iterations and bytes.
    threads: all cores by default.
    presolve: let a tall matrix be compressed first.
    vertex: has no effect here; every solver takes it, and linear programs use it.
    callback: gets a Progress after each iteration, and may return False to stop.
    verbose: print a line for each iteration.

    >>> A = np.random.default_rng(0).standard_normal((20, 50))
    >>> result = krylp.basis_pursuit(A, 2 * A[:, 3] - A[:, 7])
    >>> result.status, np.flatnonzero(result.x), result.x[[3, 7]].round(6)
    ('optimal', array([3, 7]), array([ 2., -1.]))
    >>> result.report("recovery.html")
    """
    return recover(locals(), "basis_pursuit")[0]


def lasso_path(
    A: Matrix,
    b: ArrayLike,
    steps: int = 100,
    *,
    lambdas: ArrayLike | None = None,
    lam: float | str | None = None,
    sigma: float | None = None,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    nonnegative: bool = False,
    ridge: float = 0.0,
    ridge_per_lam: float = 0.0,
    loss: str = "squares",
    huber_width: float | None = None,
    sample_weight: ArrayLike | None = None,
    standardize: bool = False,
    real: bool = False,
    intercept: bool = False,
    channels: str | None = None,
    groups: ArrayLike | None = None,
    analysis: Matrix | None = None,
    weights: ArrayLike | None = None,
    x0: ArrayLike | None = None,
    y0: ArrayLike | None = None,
    p0: ArrayLike | None = None,
    linear_solver: str = "auto",
    tolerance: float = 1e-8,
    time_limit: float | None = None,
    max_iterations: int = 1000,
    threads: int | None = None,
    memory_limit: int | None = None,
    sweeps: int | None = None,
    relaxation: float | None = None,
    block_rows: int | None = None,
    presolve: bool = True,
    vertex: bool = False,
    callback: Callback | None = None,
    verbose: bool = False,
) -> Path:
    """Solves for `steps` values of lam, evenly spaced in logarithm, each from the one before.

    They run from the least whose answer is zero down to `lam` ("1%"). Or give the values yourself,
    as `lambdas`. The other keywords are those of basis_pursuit, but there can be no sigma.

    >>> path = krylp.lasso_path(np.eye(2), [4, 2], 3, lam=1)
    >>> path.lambdas.round(6), path.x.round(6)
    (array([4., 2., 1.]), array([[0., 2., 3.],
           [0., 0., 1.]]))
    """
    return Path(recover(locals(), "lasso_path"))


def total_variation(
    b: ArrayLike,
    lam: float | str | None = None,
    *,
    A: Matrix | None = None,
    shape: Size | None = None,
    mask: ArrayLike | None = None,
    channels: str | None = None,
    order: int = 1,
    sigma: float | None = None,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    nonnegative: bool = False,
    ridge: float = 0.0,
    loss: str = "squares",
    huber_width: float | None = None,
    sample_weight: ArrayLike | None = None,
    standardize: bool = False,
    real: bool = False,
    intercept: bool = False,
    groups: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    x0: ArrayLike | None = None,
    y0: ArrayLike | None = None,
    p0: ArrayLike | None = None,
    linear_solver: str = "auto",
    tolerance: float = 1e-8,
    time_limit: float | None = None,
    max_iterations: int = 1000,
    threads: int | None = None,
    memory_limit: int | None = None,
    sweeps: int | None = None,
    relaxation: float | None = None,
    block_rows: int | None = None,
    presolve: bool = True,
    vertex: bool = False,
    callback: Callback | None = None,
    verbose: bool = False,
) -> Recovery:
    """Minimises the isotropic total variation of a signal, image or volume x subject to A x = b.

    Without A, b is x as it was measured, and `mask` may say which of its samples are known.
    With A, `shape` is that of x. With `channels`, they are the last axis of b and of x. The other
    keywords, such as sigma, are those of basis_pursuit. A lam of "5%" is 5% of max |Aᴴb|.
    An `order` above 1 is trend filtering, and a percentage is then as in basis_pursuit.

    >>> krylp.total_variation([1, 1, 5, 5], lam=1).x.round(6)
    array([1.5, 1.5, 4.5, 4.5])
    """
    arguments = dict(locals())
    data = numbers(b, "b")
    last = data.shape[-1:] if channels is not None else ()
    if A is not None and mask is not None:
        raise ValueError("give A or mask, not both; A[mask] has the rows that are known")
    if shape is None:
        shape = data.shape[: data.ndim - len(last)] if A is None else np.shape(cast(Any, A))[1]
    count = math.prod(sides(shape, "the shape of x, apart from any channels,"))
    grid = sides(shape)
    measured = grid if A is None else data.shape[: data.ndim - len(last)]
    require_layout(sample_weight, measured, (), "sample_weight")
    data = data.reshape(-1, *last)
    sensing: Any = identity(count) if A is None else A
    if mask is not None:
        require_shape(np.asarray(mask), grid, "mask")
        known = np.asarray(mask).reshape(-1) != 0
        sensing, data = sensing[known], data[known]
        if sample_weight is not None and np.size(sample_weight) == known.size:
            arguments["sample_weight"] = np.ravel(sample_weight)[known]
    arguments.update(A=sensing, b=data, analysis=gradient(shape, order))
    result = recover(arguments, "total_variation")[0]
    x = result.x.reshape(*np.atleast_1d(shape), *last)
    return with_page(dataclasses.replace(result, x=x), page_of(result))
