"""The tests' random recoveries, solved again as cone programs by Clarabel, through CVXPY."""

import sys
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cvxpy as cp
import numpy as np

sys.path.append(str(Path(__file__).resolve().parents[2] / "tests" / "python"))
from random_recoveries import Definition, Draw, draw

DRAWS = 500
AGREEMENT = 1e-7


@dataclass
class Case:
    name: str
    difference: float | None
    """Of the optima, over ours; infinite if the verdicts differ, and None if Clarabel has none."""
    speedup: float


def _real(values: Any) -> Any:
    """The real part, and any imaginary one."""
    return [cp.real(values), cp.imag(values)] if values.is_complex() else [values]


def _norms(values: Any, labels: Any, count: int) -> list[Any]:
    flat = [cp.vec(part, order="C") for part in _real(values)]
    members = (np.flatnonzero(labels.ravel() == g) for g in range(count))
    return [cp.norm(cp.hstack([part[own] for part in flat])) for own in members]


def _loss(problem: Definition, residual: Any, unit: float) -> Any:
    """Of `unit` times the residual."""
    given, weights = problem.given, np.repeat(problem.s, problem.b.shape[1])
    parts = cp.vstack([cp.vec(part, order="C") for part in _real(residual)])
    if given.get("loss", "squares") == "squares":
        return unit**2 * cp.sum_squares(cp.multiply(np.sqrt(weights)[None], parts)) / 2
    sizes = cp.norm(parts, axis=0) if parts.shape[0] > 1 else cp.abs(parts[0])
    if given["loss"] == "l1":
        return unit * (weights @ sizes)
    return unit**2 * (weights @ cp.huber(sizes, given["huber_width"] / unit)) / 2


def _model(drawn: Draw, objective_unit: float) -> Any:
    """Clarabel gets the problem centred, and in units of about 1."""
    problem = Definition(drawn)
    given, a, b = problem.given, problem.a, problem.b
    offset: Any = 0
    if given.get("intercept"):
        a, b = (values - np.average(values, 0, problem.s) for values in (a, b))
        offset = np.ones((len(b), 1)) @ cp.Variable((1, b.shape[1]), complex=np.iscomplexobj(b))
    b_unit = float(np.abs(b).mean())
    x_unit = b_unit / float(np.abs(a).mean())
    x = cp.Variable((a.shape[1], b.shape[1]), complex=not given["real"])
    residual = b / b_unit - a * (x_unit / b_unit) @ x - offset

    norms = _norms(problem.d @ x, problem.labels, len(problem.weights))
    pairs = list(zip(problem.weights, norms, strict=True))
    objective = sum(x_unit * weight * norm for weight, norm in pairs if weight < np.inf)
    objective += problem.ridge * x_unit**2 * sum(cp.sum_squares(part) for part in _real(x)) / 2
    is_held = problem.weights[problem.labels] == np.inf
    limits = [(problem.d @ x)[is_held] == 0] if is_held.any() else []
    if not problem.units.all():
        limits.append(x[problem.units == 0] == 0)
    for sign, bound in ((-1, problem.lower), (1, problem.upper)) if given["real"] else ():
        if (is_finite := np.isfinite(bound)).any():
            limits.append(sign * (x[is_finite] - bound[is_finite] / x_unit) <= 0)
    weighted = cp.multiply(np.sqrt(problem.s)[:, None], residual)
    if "loss" in given:
        objective += _loss(problem, residual, b_unit)
    elif "sigma" in given:
        limits.append(cp.norm(cp.hstack(_real(weighted)), "fro") <= given["sigma"] / b_unit)
    else:
        limits.append(weighted == 0)
    return cp.Problem(cp.Minimize(objective / objective_unit), limits)


def _case(seed: int) -> Case:
    drawn = draw(seed)
    ours = drawn.solve()
    unit = ours.objective
    if drawn.keywords.get("lam") == 0:
        # The optimum may be zero, which has no digits to compare.
        unit = max(unit, 1e-6 * Definition(drawn).loss(drawn.b.reshape(len(drawn.b), -1)))
    model = _model(drawn, unit or 1)
    name = f"{seed}: {drawn.kind}"
    try:
        with warnings.catch_warnings(action="ignore"):
            model.solve(solver="CLARABEL", tol_gap_abs=1e-9, tol_gap_rel=1e-9, tol_feas=1e-9)
    except cp.SolverError:
        return Case(name, None, 1)
    speedup = model.solver_stats.solve_time / ours.seconds
    if model.status not in ("optimal", "infeasible"):
        return Case(name, None, speedup)
    if model.status != ours.status:
        return Case(name, np.inf, speedup)
    difference = abs(model.value - ours.objective / (unit or 1)) if drawn.is_feasible else 0.0
    return Case(name, difference, speedup)


def compare() -> Iterator[Case]:
    return (_case(seed) for seed in range(DRAWS))
