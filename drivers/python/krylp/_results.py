"""What a solve reports."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from ._arrays import Numbers, Values
from ._pages import FilePath

_Result = TypeVar("_Result", bound="_Summary")
_WORK = ("iterations", "krylov_iterations", "products", "seconds")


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


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class _Summary(_Measures):
    status: str
    iterations: int
    linear_solver: str
    notes: list[str] = field(default_factory=list)

    def _summary(self, title: str, rows: dict[str, str]) -> str:
        rows = {
            "objective": f"{self.objective:.12g}",
            "gap": f"{self.gap:.2e}",
            "residuals": f"{self.primal_residual:.2e} primal, {self.dual_residual:.2e} dual",
            **rows,
            "work": f"{self.iterations} iterations, {self.products} products, {self.seconds:.3g} s",
        }
        lines = [f"  {name:<11}{value}" for name, value in rows.items()]
        return "\n".join([f"{title}: {self.status}", *lines, *(f"  note: {n}" for n in self.notes)])


def with_page(result: _Result, page: object) -> _Result:
    """The page is no field, so that asdict and the like give only what was found."""
    vars(result)["_page"] = page
    return result


def page_of(result: _Summary) -> Any:
    if "_page" not in vars(result):
        raise ValueError("only a result that came from a solve can write a report")
    return vars(result)["_page"]


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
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

    def __repr__(self) -> str:
        return self._summary("Recovery", self._rows())

    def _rows(self) -> dict[str, str]:
        penalised = self.x if self.coefficients is None else self.coefficients
        nonzeros = f"{np.count_nonzero(penalised)} of {penalised.size}"
        return {"nonzeros": nonzeros} | ({"lam": f"{self.lam:.6g}"} if self.lam else {})

    def report(self, path: FilePath) -> None:
        """Writes the HTML page of `krylp recover --report`."""
        page_of(self).write(path, self)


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

    def _whole(self) -> Recovery:
        """The last step, with the work of all."""
        sums = {key: sum(getattr(step, key) for step in self) for key in _WORK}
        return replace(self[-1], status=self.status, **sums)

    def __repr__(self) -> str:
        if not self:
            return "Path of no steps"
        rows = self[-1]._rows() | {"lam": f"{self[0].lam:.6g} to {self[-1].lam:.6g}"}
        return self._whole()._summary(f"Path of {len(self)} steps, and the last of them", rows)

    def report(self, path: FilePath) -> None:
        """Writes the HTML page of `krylp recover --path --report`."""
        page_of(self[-1]).write(path, self._whole(), self)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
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

    def __repr__(self) -> str:
        return self._summary("Solution", {"size": f"{self.dual.size} rows, {self.x.size} columns"})

    def report(self, path: FilePath) -> None:
        """Writes the HTML page of `krylp solve --report`."""
        page_of(self).write(path)
