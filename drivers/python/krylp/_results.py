"""What a solve reports."""

from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Values: TypeAlias = NDArray[np.float64]


@dataclass(frozen=True, eq=False, kw_only=True)
class _Measures:
    objective: float
    gap: float
    primal_residual: float
    dual_residual: float
    krylov_iterations: int
    products: int
    seconds: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Progress(_Measures):
    """The state after one iteration, as a callback sees it."""

    iteration: int
    method: str


@dataclass(frozen=True, eq=False, kw_only=True)
class _Summary(_Measures):
    status: str
    iterations: int
    linear_solver: str
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True, eq=False, kw_only=True)
class Recovery(_Summary):
    """The coefficients `x`, and the dual solution `y` that certifies them.

    `status` is "optimal", "infeasible", "inaccurate", "iteration_limit", "time_limit" or
    "interrupted". The gap and residuals are relative, and are recomputed from `x` and `y`.
    """

    x: Values
    y: Values


@dataclass(frozen=True, eq=False, kw_only=True)
class Solution(_Summary):
    """The solution of a model file, in the file's order. `status` may also be "unbounded"."""

    x: Values
    activity: Values
    dual: Values
    reduced_cost: Values
    dual_ray: Values | None
    primal_ray: Values | None
    row_names: list[str] = field(repr=False)
    column_names: list[str] = field(repr=False)
