"""Linear and quadratic programs of the kinds that people bring, against independent answers."""

import krylp
import numpy as np
import pytest
import scipy.optimize
from scipy import sparse
from scipy.sparse.linalg import LinearOperator


def transport(cost, supply, demand):
    m, n = cost.shape
    sums = [
        sparse.kron(sparse.eye(m), np.ones((1, n))),
        sparse.kron(np.ones((1, m)), sparse.eye(n)),
    ]
    return {"c": cost.ravel(), "A_eq": sparse.vstack(sums).tocsr(), "b_eq": np.r_[supply, demand]}


def minimax_fit(basis, y):
    ones = np.ones((len(y), 1))
    return {
        "c": np.r_[np.zeros(basis.shape[1]), 1],
        "A_ub": np.block([[basis, -ones], [-basis, -ones]]),
        "b_ub": np.r_[y, -y],
        "bounds": (None, None),
    }


def test_the_best_polynomial_for_a_power_is_chebyshevs():
    t = np.cos(np.linspace(0, np.pi, 1201))
    result = krylp.linprog(**minimax_fit(np.vander(t, 12), t**12))
    assert result.status == 0 and result.nit < 30
    assert result.fun == pytest.approx(2.0**-11, abs=2e-8)


@pytest.mark.parametrize("discount", [0.9, 0.999, 0.99999])
@pytest.mark.parametrize("seed", range(3))
def test_markov_decisions_agree_with_policy_iteration(discount, seed):
    random, states, actions = np.random.default_rng(seed), 60, 3
    moves = random.random((states, actions, states)) ** 40
    moves /= moves.sum(2, keepdims=True)
    rewards, each = random.random((states, actions)), np.arange(states)
    policy = np.zeros(states, int)
    for _ in range(30):
        chain = np.eye(states) - discount * moves[each, policy]
        values = np.linalg.solve(chain, rewards[each, policy])
        policy = np.argmax(rewards + discount * moves @ values, 1)
    rows = discount * moves.reshape(-1, states) - np.repeat(np.eye(states), actions, 0)
    result = krylp.linprog(np.ones(states), rows, -rewards.ravel(), bounds=(None, None))
    assert result.status == 0 and result.nit < 45
    assert result.x == pytest.approx(values, rel=1e-6)


def test_a_network_with_no_interior_is_solved_in_one_run():
    """Most of these fluxes are blocked at zero, as in a model of metabolism."""
    random = np.random.default_rng(0)
    balance = sparse.random(300, 400, 0.008, random_state=0, data_rvs=random.standard_normal)
    bounds = np.c_[np.where(random.random(400) < 0.3, -1000, 0), np.full(400, 1000)]
    for flux in range(10):
        problem = {
            "c": -np.eye(400)[flux],
            "A_eq": balance,
            "b_eq": np.zeros(300),
            "bounds": bounds,
        }
        result = krylp.linprog(**problem, presolve=False)
        assert result.status == 0 and result.nit < 60
        assert result.fun == pytest.approx(scipy.optimize.linprog(**problem).fun, abs=1e-5)


@pytest.mark.parametrize("options", [{}, {"presolve": False}, {"linear_solver": "mrne"}])
def test_the_vertex_of_an_assignment_is_a_permutation(options):
    cost = np.random.default_rng(0).integers(1, 10, (40, 40)).astype(float)
    problem = transport(cost, np.ones(40), np.ones(40))
    assert not np.isin(krylp.linprog(**problem, **options).x, [0, 1]).all()
    result = krylp.linprog(**problem, **options, vertex=True)
    assert result.is_vertex and np.isin(result.x, [0, 1]).all()
    assert result.fun == cost[scipy.optimize.linear_sum_assignment(cost)].sum()


@pytest.mark.parametrize("seed", range(40))
def test_a_vertex_has_independent_columns(seed):
    random = np.random.default_rng(seed)
    rows = random.integers(-3, 4, (12, 20)) * (random.random((12, 20)) < 0.4)
    rows = rows * 10.0 ** random.integers(-2, 3, 20)
    limits = rows @ random.integers(0, 3, 20) + random.integers(0, 2, 12) * (np.arange(12) < 8)
    cost = -rows[0] if seed % 2 else np.zeros(20)
    matrix = LinearOperator((8, 20), rows[:8].dot, rows[:8].T.dot) if seed % 4 == 0 else rows[:8]
    result = krylp.linprog(cost, matrix, limits[:8], rows[8:], limits[8:], (0, 5), vertex=True)
    assert result.status == 0 and result.is_vertex
    active = rows[np.r_[result.slack < 1e-9, [True] * 4]]
    inside = active[:, (result.x > 0) & (result.x < 5)]
    assert np.linalg.matrix_rank(inside / np.linalg.norm(inside, axis=0)) == inside.shape[1]


def test_a_line_has_no_vertex():
    result = krylp.linprog([1, 1], A_eq=[[1, 1]], b_eq=[2], bounds=(None, None), vertex=True)
    assert result.status == 0 and not result.is_vertex and result.fun == pytest.approx(2)
    assert "whole line" in result.notes[0]


@pytest.mark.parametrize("vertex", [False, True])
@pytest.mark.parametrize("n", [7, 30, 50])
def test_single_precision_masses_are_moved_with_a_note(n, vertex):
    cost = np.random.default_rng(n).random((n, n))
    supply = np.full(n, 1 / n, np.float32).astype(float)
    result = krylp.linprog(**transport(cost, supply, np.full(n, 1 / n)), vertex=vertex)
    assert result.status == 0 and result.is_vertex == vertex
    assert "within the tolerance" in result.notes[0]
    assert result.fun == pytest.approx(cost[scipy.optimize.linear_sum_assignment(cost)].mean())


@pytest.mark.parametrize(("miss", "status"), [(1e-3, 2), (1e-5, 2), (1e-8, 0)])
@pytest.mark.parametrize("is_unbounded", [False, True])
def test_a_verdict_that_rests_on_the_tolerance_says_so(miss, status, is_unbounded):
    rows = np.array([[1, 2, 3, 0], [2, 0, 1, 0], [3, 2, 4, 0]])
    result = krylp.linprog([1, 1, 1, -1 if is_unbounded else 1], None, None, rows, [6, 3, 9 + miss])
    assert result.status == (3 if status == 0 and is_unbounded else status)
    assert bool(result.notes) == (status == 0)
    assert (result.dual_ray is None) == (status == 0)


def test_a_ray_of_hardly_any_slope_gets_a_note():
    result = krylp.linprog([1, -1 - 1e-9], A_eq=[[1, -1]], b_eq=[1])
    assert result.status in (0, 3) and (result.status == 0 or "tolerance" in result.notes[0])
    assert krylp.linprog([1, -1.001], A_eq=[[1, -1]], b_eq=[1]).notes == []


def test_a_sparse_operator_is_read_in_few_products():
    n, calls = 3000, []
    blur = sparse.diags([1.0, 4, 9, 4, 1], range(-2, 3), (n, n)).tocsr()
    spikes = 1.0 * (np.random.default_rng(0).random(n) < 0.02)

    def product(x):
        calls.append(1)
        return blur @ x

    operator = LinearOperator((n, n), product, product, dtype=float)
    result = krylp.linprog(np.ones(n), A_eq=operator, b_eq=blur @ spikes)
    assert result.x == pytest.approx(spikes, abs=1e-6)
    assert len(calls) < n / 10


@pytest.mark.parametrize("form", [np.asarray, sparse.csc_matrix, "one product"])
def test_quadprog_is_nonnegative_least_squares(form):
    random = np.random.default_rng(0)
    design, y = random.standard_normal((40, 25)), random.standard_normal(40)
    gram = design.T @ design
    Q = LinearOperator(gram.shape, gram.dot) if form == "one product" else form(gram)
    assert krylp.quadprog(Q, -design.T @ y).x == pytest.approx(np.linalg.lstsq(design, y)[0])
    result = krylp.quadprog(Q, -design.T @ y, bounds=(0, None))
    assert result.x == pytest.approx(scipy.optimize.nnls(design, y)[0], abs=1e-5)
    assert max(result.gap, result.primal_residual, result.dual_residual) <= 1e-8


@pytest.mark.parametrize("unit", [1e-4, 1, 1e4])
def test_an_unstable_plant_is_controlled_in_any_units(unit):
    """x' = 1.5 x + u, where u is too weak to hold x, and so stays at its bound."""
    steps = 25
    dynamics = sparse.hstack(
        [sparse.eye(steps) - 1.5 * sparse.eye(steps, k=-1), -sparse.eye(steps)]
    )
    result = krylp.quadprog(
        sparse.diags([1.0] * steps + [1e-3] * steps),
        np.zeros(2 * steps),
        A_eq=dynamics,
        b_eq=1.5 * unit * np.eye(steps)[0],
        bounds=[(None, None)] * steps + [(-0.25 * unit, 0.25 * unit)] * steps,
    )
    assert result.status == 0
    assert result.x[steps - 1] == pytest.approx(unit * (1.5**steps + 1) / 2, rel=1e-6)


def test_quadprog_names_what_is_wrong():
    with pytest.raises(ValueError, match="not convex"):
        krylp.quadprog([[1, 2], [2, 1]], [0, 0], bounds=(0, 1))
    with pytest.raises(ValueError, match="must be square"):
        krylp.quadprog(np.eye(3), [0, 0])
    with pytest.raises(TypeError, match="Q is complex"):
        krylp.quadprog(1j * np.eye(2), [0, 0])
    result = krylp.quadprog([[1, -1], [-1, 1]], [-1, 0])
    assert result.status == 3 and result.primal_ray == pytest.approx([1, 1])
