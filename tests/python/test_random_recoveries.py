"""Every combination of options, judged by certificates that owe nothing to the library."""

import dataclasses
import os

import krylp
import numpy as np
import pytest
from random_recoveries import Definition, draw, fault_of

DRAWS = 500 * int(os.environ.get("KRYLP_TEST_EFFORT", "1"))
WITHOUT_FAST_PATHS = {"linear_solver": "cholesky", "presolve": False}


@pytest.mark.parametrize("options", [{}, WITHOUT_FAST_PATHS], ids=["auto", "general"])
def test_no_verdict_is_wrong_and_few_solves_give_up(options):
    unsolved = []
    for seed in range(DRAWS):
        drawn = draw(seed)
        result = drawn.solve(**options)
        if result.status == "inaccurate":
            unsolved.append(seed)
        else:
            assert not fault_of(drawn, result), f"seed {seed}: {drawn.kind}"
    assert len(unsolved) <= DRAWS // 1000, unsolved


def test_the_judge_rejects_a_spoilt_answer():
    for seed in range(40):
        drawn = draw(seed)
        result = drawn.solve()
        if result.status != "optimal" or result.objective < 1e-6 * np.abs(drawn.b).max() ** 2:
            continue
        assert fault_of(drawn, dataclasses.replace(result, y=0.9 * result.y)), seed


def _penalty(drawn, result):
    problem = Definition(drawn)
    x = result.x.reshape(len(problem.units), -1)
    coefficients = x if result.coefficients is None else result.coefficients
    return problem.norms(coefficients)[problem.weights > 0].sum()


def test_a_path_starts_where_the_penalty_ends():
    for seed in range(DRAWS // 2):
        drawn = draw(seed)
        kinds = set(drawn.kind.split(", "))
        if not drawn.keywords.get("lam") or kinds & {"tv", "image", "bounds mixed"}:
            continue
        drawn.keywords["lam"] = "3%"
        path = krylp.lasso_path(drawn.operator, drawn.b, 3, **drawn.keywords)
        for step in path:
            drawn.keywords["lam"] = step.lam
            assert not fault_of(drawn, step), f"seed {seed}: {drawn.kind}"
        assert _penalty(drawn, path[0]) == 0, seed
        # Where bounds hold x at zero under any λ, there is no least one.
        if _penalty(drawn, path[-1]) > 0:
            drawn.keywords["lam"] = 0.99 * path[0].lam
            assert _penalty(drawn, drawn.solve()) > 0, seed
