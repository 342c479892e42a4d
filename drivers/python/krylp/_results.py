"""What a solve reports."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ._arrays import Numbers, Values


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
    seconds_left: float = np.inf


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
    With an analysis operator D, `p` completes the certificate: Aᴴy = Dᴴp, and `coefficients` is
    D x with exact zeros. `lam` is the λ that was used, and `least_sigma` the least σ that an
    infeasible problem would allow.
    """

    x: Numbers
    y: Numbers
    p: Numbers | None = None
    coefficients: Numbers | None = None
    intercept: Any = 0.0
    lam: float = 0.0
    least_sigma: float = 0.0


class Path(list[Recovery]):
    """A Recovery for each λ, from the largest down. In the arrays, the steps are the last axis."""

    def __init__(self, steps: Sequence[Recovery]) -> None:
        super().__init__(steps)
        self.lambdas: Values = np.array([step.lam for step in steps])

    @property
    def x(self) -> Numbers:
        return np.stack([step.x for step in self], axis=-1)

    @property
    def y(self) -> Numbers:
        return np.stack([step.y for step in self], axis=-1)

    @property
    def intercept(self) -> Numbers:
        return np.stack([np.asarray(step.intercept) for step in self], axis=-1)

    @property
    def status(self) -> str:
        """The first status that is not "optimal", if there is one."""
        return next((step.status for step in self if step.status != "optimal"), "optimal")


@dataclass(frozen=True, eq=False, kw_only=True)
class Solution(_Summary):
    """The solution of a model file, in the file's order. `status` may also be "unbounded"."""

    x: Values
    activity: Values
    dual: Values
    reduced_cost: Values
    dual_ray: Values | None
    primal_ray: Values | None
    is_vertex: bool = False
    row_names: list[str] = field(repr=False)
    column_names: list[str] = field(repr=False)
