"""Seeded recovery problems of every kind, and their certificates from dense matrices alone."""

from dataclasses import dataclass
from typing import Any

import krylp
import numpy as np
import scipy.sparse
from scipy.sparse.linalg import LinearOperator

Array = Any
LOSSES = ["exact", "sigma", "squares", "l1", "huber"]
PENALTIES = ["l1", "groups", "tv", "image", "trend", "frame", "sum", "matrix"]
BOUNDS = ["none", "none", "nonnegative", "box", "mixed"]
OPERATORS = ["dense", "sparse", "functions", "mask", "blur", "tall"]


@dataclass
class Draw:
    """A problem as krylp gets it, and the matrices that the keywords stand for."""

    kind: str
    operator: Any
    b: Array
    keywords: dict[str, Any]
    a: Array
    d: Array
    labels: Array
    """The group of each row of D."""
    is_feasible: bool = True

    def solve(self, **options: Any) -> krylp.Recovery:
        return krylp.basis_pursuit(self.operator, self.b, **self.keywords, **options)


def _normal(random: np.random.Generator, is_complex: bool, *shape: int) -> Array:
    values = random.standard_normal(shape)
    return values + 1j * random.standard_normal(shape) if is_complex else values


def _matrix(random: np.random.Generator, kind: str, n: int, is_complex: bool) -> Array:
    if kind == "mask":
        return np.eye(n)[(random.random(n) < random.uniform(0.4, 1.2)) | (np.arange(n) % 5 == 0)]
    if kind == "blur":
        distance = np.arange(n)[:, None] - np.arange(n)
        return np.exp(-abs(distance) / random.uniform(0.5, 2)) * (abs(distance) < 4)
    rows = 20_000 // n + 5 if kind == "tall" else int(random.integers(n // 3 + 2, 2 * n))
    a = _normal(random, is_complex, rows, n) + random.choice([0, 1]) * random.normal(size=(rows, 1))
    return a * (random.random(a.shape) < 0.3) if kind == "sparse" else a


def _operator(kind: str, a: Array) -> Any:
    if kind in ("functions", "blur"):
        return LinearOperator(a.shape, a.dot, a.conj().T.dot, dtype=a.dtype)
    return scipy.sparse.csr_matrix(a) if kind in ("sparse", "mask") else a


def _penalty(random: np.random.Generator, kind: str, shape: tuple[int, int]) -> tuple[Any, Array]:
    """The analysis operator, if any, and the group of each of its rows."""
    n = shape[0] * shape[1]
    if kind in ("l1", "groups"):
        labels = random.integers(0, n // 2, n) if kind == "groups" else np.arange(n)
        return None, np.unique(labels, return_inverse=True)[1]
    if kind == "image":
        return krylp.gradient(shape), np.arange(2 * n) // 2
    if kind == "sum":
        both = krylp.stacked([krylp.gradient(shape), 0.5 * krylp.dictionary("dct", shape).T])
        return both, np.r_[np.arange(2 * n) // 2, n + np.arange(n)]
    operator = {
        "tv": krylp.gradient(n),
        "trend": krylp.gradient(n, order=int(random.integers(2, 4))),
        "frame": krylp.dictionary("dct+dirac", n).T,
        "matrix": random.standard_normal((random.integers(n // 2, 2 * n), n)),
    }[kind]
    return operator, np.arange(operator.shape[0])


def _bounds(random: np.random.Generator, kind: str, x: Array) -> dict[str, Any]:
    """Bounds that x meets."""
    if kind == "nonnegative":
        np.abs(x, out=x)
        return {"nonnegative": True}
    if kind == "box":
        return {"lower": min(x.min(), 0), "upper": max(x.max(), 0)}
    if kind == "none":
        return {}
    size = np.abs(x).max()
    room = size * random.choice([0, 0.1, 1, np.inf, np.inf], (2, *x.shape))
    return {"lower": x - room[0], "upper": x + room[1]}


def draw(seed: int) -> Draw:
    random = np.random.default_rng(seed)
    loss, penalty, bounds, operator = map(random.choice, (LOSSES, PENALTIES, BOUNDS, OPERATORS))
    is_complex = bool(random.random() < 0.3)
    has_complex_x = is_complex and bounds == "none"
    channels = [None, None, "separate", "joint"][random.integers(4)]
    count = 2 if channels else 1
    shape = (int(random.integers(2, 5)), int(random.integers(3, 7)))
    n = shape[0] * shape[1]
    has = {
        name: random.random() < 0.3
        for name in ("intercept", "ridge", "weights", "samples", "standardize", "units", "uneven")
    }
    a = _matrix(random, operator, n, is_complex)
    x = _normal(random, has_complex_x, n, count) * (random.random((n, 1)) < 0.5)
    x[0] += 1
    if has["uneven"]:
        a = a * 10 ** random.uniform(-2, 2, n)
    if has["intercept"] and operator in ("dense", "functions", "tall"):
        a = a + np.abs(a).mean(0) * 10 ** random.uniform(0, 4, n) * (random.random(n) < 0.3)
    a_unit, x_unit = 10 ** random.uniform(-9, 9, 2) if has["units"] else (1, 1)
    a, x = a * a_unit, x * x_unit

    analysis, labels = _penalty(random, penalty, shape)
    d = np.eye(n) if analysis is None else analysis @ np.eye(n)
    keywords: dict[str, Any] = {"channels": channels, "analysis": analysis}
    keywords["real"] = not has_complex_x
    if penalty == "groups":
        keywords["groups"] = labels
    s = np.ones(len(a))
    if has["samples"]:
        s = keywords["sample_weight"] = random.choice([0, 0.1, 1, 1, 3, 20], len(a))
        s[:3] = 1
    deviations = np.ones(n)
    if has["standardize"]:
        keywords["standardize"] = True
        deviations = _deviations(a, s)
        x[deviations == 0] = 0
    if has["weights"]:
        weights = keywords["weights"] = 10 ** random.uniform(-1, 1, labels.max() + 1)
        weights[random.random(len(weights)) < 0.1] = 0
        # Bounds that exclude zero would contradict an infinite weight.
        if bounds != "mixed" and (analysis is None or loss not in ("exact", "sigma")):
            weights[1:][random.random(len(weights) - 1) < 0.1] = np.inf
            x[weights[labels] == np.inf if analysis is None else []] = 0
    keywords |= _bounds(random, bounds, x)

    b = (a @ x).astype(complex if is_complex else float)
    size = float(np.abs(b - has["intercept"] * b.mean(0)).mean()) or a_unit * x_unit
    noise = size * 10 ** random.uniform(-3, 0) * _normal(random, is_complex, *b.shape)
    if loss in ("l1", "huber"):
        noise[random.random(len(b)) < 0.1] += 10 * size
    if has["intercept"]:
        keywords["intercept"] = True
        b += size * 10 ** random.uniform(0, 4)
    if loss != "exact":
        b += noise
    noise_norm = float(np.linalg.norm(np.sqrt(s)[:, None] * noise))
    coefficient = x_unit * (np.median(deviations[deviations > 0]) if deviations.any() else 1)
    if loss == "sigma":
        keywords["sigma"] = noise_norm * random.uniform(1, 1.5)
    elif loss != "exact":
        keywords["loss"] = loss
        slope = 1 if loss == "l1" else size
        keywords["lam"] = slope * size / coefficient * 10 ** random.uniform(-3, 1)
        if analysis is None and random.random() < 0.1:
            keywords["lam"] = 0
        if loss == "huber":
            keywords["huber_width"] = size * 10 ** random.uniform(-2, 0)
    if has["ridge"]:
        keywords["ridge"] = (keywords.get("lam") or 1) / coefficient * 10 ** random.uniform(-3, 1)
        if keywords.get("lam") == 0:
            keywords["ridge"] *= (1 if loss == "l1" else size) * size / coefficient

    is_feasible = True
    if loss in ("exact", "sigma") and random.random() < 0.1:
        # The same row twice, with measurements that differ by more than is allowed.
        is_feasible = False
        a, b = np.r_[a, a[:1]], np.r_[b, b[:1] + 4 * (size + noise_norm)]
        if has["samples"]:
            keywords["sample_weight"] = np.r_[s, 1]
    if not channels:
        b = b[:, 0]
        keywords |= {k: v[:, 0] for k, v in keywords.items() if k in ("lower", "upper") and v.ndim}
    options = [name for name, is_on in has.items() if is_on] + ["complex"] * is_complex
    kind = ", ".join([loss, penalty, f"bounds {bounds}", operator, str(channels), *options])
    return Draw(kind, _operator(operator, a), b, keywords, a, d, labels, is_feasible)


def _deviations(a: Array, s: Array) -> Array:
    shifted = a - a[0]
    return np.sqrt(np.average(np.abs(shifted - np.average(shifted, 0, s)) ** 2, 0, s))


class Definition:
    """A draw's problem in standardised unknowns, with a column for each channel."""

    def __init__(self, drawn: Draw) -> None:
        self.given = given = drawn.keywords
        self.b = drawn.b.reshape(len(drawn.b), -1)
        self.s = given.get("sample_weight", np.ones(len(self.b)))
        n, count = drawn.a.shape[1], self.b.shape[1]
        self.units = _deviations(drawn.a, self.s) if given.get("standardize") else np.ones(n)
        self.a = drawn.a / np.where(self.units > 0, self.units, np.inf)
        self.d = drawn.d
        labels = drawn.labels[:, None] + np.zeros(count, int)
        weights = given.get("weights", np.ones(labels.max() + 1))
        if given["channels"] != "joint":
            labels, weights = labels * count + np.arange(count), np.repeat(weights, count)
        self.labels = labels
        """The group of each entry of D x."""
        self.weights = np.where(weights < np.inf, given.get("lam", 1), 1) * weights
        self.ridge = given.get("ridge", 0)
        lower = 0.0 if given.get("nonnegative") else given.get("lower", -np.inf)
        self.lower, self.upper = (
            np.where(
                self.units[:, None] > 0, np.reshape(side, (-1, count if np.ndim(side) else 1)), 0
            )
            * self.units[:, None]
            + np.zeros(count)
            for side in (lower, given.get("upper", np.inf))
        )

    def norms(self, values: Array) -> Array:
        return np.sqrt(np.bincount(self.labels.ravel(), np.abs(values.ravel()) ** 2))

    def loss(self, residual: Array) -> float:
        size, width = np.abs(residual), self.given.get("huber_width", np.inf)
        kept = np.minimum(size, width)
        each = size if self.given["loss"] == "l1" else kept * (size - kept / 2)
        return float(self.s @ each.sum(axis=1))

    def loss_conjugate(self, y: Array) -> float:
        assert not y[self.s == 0].any(), "a row of weight 0 has a multiplier"
        weights, y = self.s[self.s > 0, None], np.abs(y[self.s > 0])
        squares = float(np.sum(y**2 / weights))
        if "loss" not in self.given:
            return float(self.given.get("sigma", 0) * squares**0.5)
        slope = 1 if self.given["loss"] == "l1" else self.given.get("huber_width", np.inf)
        assert np.all(y <= slope * weights * (1 + 1e-10)), "y is beyond the loss's slope"
        return 0 if self.given["loss"] == "l1" else squares / 2

    def correlations(self, y: Array) -> tuple[Array, float]:
        """Aᴴy, and the size of its terms. An intercept takes out the means."""
        a = self.a
        if self.given.get("intercept"):
            assert np.all(abs(y.sum(axis=0)) <= 1e-10 * abs(y).sum()), "y does not sum to zero"
            a = a - np.average(a, 0, self.s)
        values = a.conj().T @ y
        terms = np.linalg.norm(a, axis=0)[:, None] * np.linalg.norm(y)
        return (values.real if self.given["real"] else values), terms

    def best_p(self, v: Array) -> Array:
        """For D = I: the part of Aᴴy that the norms take, which leaves the least conjugate."""

        def at(multipliers: Array) -> Array:
            own = multipliers[self.labels]
            x = v / (self.ridge + own)
            return own * (np.clip(x, self.lower, self.upper) if self.given["real"] else x)

        low, high = np.full((2, len(self.weights)), [[-300.0], [300.0]])
        for _ in range(62):
            middle = (low + high) / 2
            is_long = self.norms(at(np.exp(middle))) > self.weights
            low, high = np.where(is_long, low, middle), np.where(is_long, middle, high)
        p = at(np.exp(low))
        lengths = self.norms(p)
        kept = np.divide(self.weights, lengths, out=np.ones(len(low)), where=lengths > self.weights)
        return p * kept[self.labels]

    def box_conjugate(self, z: Array, noise: Array, x: Array) -> float:
        """max zᵀx − ridge‖x‖²/2 over the box. Where noise makes it infinite, x stands in."""
        if self.ridge > 0:
            best = z / self.ridge
            best = np.clip(best, self.lower, self.upper) if self.given["real"] else best
            best = np.where(self.units[:, None] > 0, best, 0)
        else:
            best = np.where(z.real > 0, self.upper, self.lower)
            assert np.all((abs(z) <= noise) | np.isfinite(best)), "the dual is infeasible"
            best = np.where(np.isfinite(best), best, x)
        return float(np.vdot(z, best).real - self.ridge / 2 * np.vdot(best, best).real)


def _check_ray(problem: Definition, result: krylp.Recovery) -> None:
    y = result.y.reshape(problem.b.shape)
    z, terms = problem.correlations(y)
    if problem.given["analysis"] is None:
        z = np.where(problem.weights[problem.labels] < np.inf, z, 0)
    problem.ridge = 0
    margin = np.vdot(problem.b, y).real - problem.box_conjugate(z, 1e-11 * terms, 0 * z)
    assert margin > problem.loss_conjugate(y), "the ray proves nothing"


def _check_optimum(problem: Definition, drawn: Draw, result: krylp.Recovery) -> None:
    given, b = problem.given, problem.b
    own = result.x.reshape(drawn.a.shape[1], -1)
    x, y = own * problem.units[:, None], result.y.reshape(b.shape)
    assert not own[problem.units == 0].any(), "a constant column is used"
    assert np.all((problem.lower <= x.real) & (x.real <= problem.upper)), "x is out of bounds"
    residual = (b - drawn.a.astype(np.clongdouble) @ own - result.intercept).astype(complex)
    root = np.sqrt(problem.s)[:, None]
    centred = b - np.average(b, 0, problem.s) if given.get("intercept") else b
    nearest = problem.a @ np.clip(0, problem.lower, problem.upper)
    size = max(np.linalg.norm(root * centred), np.linalg.norm(root * nearest))
    rounding = 1e-15 * np.linalg.norm(root * b)

    z, terms = problem.correlations(y)
    if given["analysis"] is None:
        u, p = x, problem.best_p(z)
    else:
        u = np.asarray(result.coefficients).reshape(-1, b.shape[1])
        p = np.asarray(result.p).reshape(u.shape)
        allowed = 1e-8 if np.isinf(problem.weights).any() else 1e-11
        assert abs(problem.d @ x - u).max() <= allowed * abs(x).max(), "D x is not the coefficients"
        assert np.all(problem.norms(p) <= problem.weights * (1 + 1e-10)), "p is out of its ball"
    is_held = problem.weights == np.inf
    assert not problem.norms(u)[is_held].any(), "a group of infinite weight is used"
    penalty = problem.weights[~is_held] @ problem.norms(u)[~is_held]
    objective = penalty + problem.ridge / 2 * np.vdot(x, x).real
    if "loss" in given:
        objective += problem.loss(residual)
    else:
        excess = np.linalg.norm(root * residual) - given.get("sigma", 0)
        assert excess <= 1e-8 * size + rounding, "the residual is too large"

    usual = np.median(problem.weights[~is_held]) * abs(problem.d).max()
    norms = np.linalg.norm(problem.a, axis=0)[:, None]
    usual *= np.maximum(1, norms / (np.median(norms) or np.inf))
    least_squares = 1e-12 * norms.max() * size * (given.get("lam") == 0)
    noise = 1e-9 * usual + 1e-12 * (terms + abs(problem.d).T @ abs(p)) + least_squares
    bound = np.vdot(centred, y).real - problem.loss_conjugate(y)
    bound -= problem.box_conjugate(z - problem.d.T @ p, noise, x)
    is_fitted = penalty == 0 and np.linalg.norm(root * residual) <= 1e-8 * size + rounding
    allowed = 1.05e-8 * objective + rounding * np.linalg.norm(y / np.where(root > 0, root, 1))
    assert is_fitted or abs(objective - bound) <= allowed, "the gap is too large"
    assert is_fitted or abs(objective - result.objective) <= allowed, "the objective is misreported"


def fault_of(drawn: Draw, result: krylp.Recovery) -> str:
    """What is wrong with a verdict and its certificate; empty if nothing."""
    if result.status != ("optimal" if drawn.is_feasible else "infeasible"):
        return f"it is {result.status}"
    try:
        problem = Definition(drawn)
        _check_optimum(problem, drawn, result) if drawn.is_feasible else _check_ray(problem, result)
    except AssertionError as fault:
        return str(fault).splitlines()[0]
    return ""
