"""Signatures, examples, printing and reports."""

import copy
import dataclasses
import doctest
import gc
import importlib
import inspect
import pickle
import re
import subprocess
import sys
import weakref
from pathlib import Path

import krylp
import numpy as np
import pandas as pd
import pytest
from scipy.sparse.linalg import LinearOperator

FUNCTIONS = [name for name in krylp.__all__ if inspect.isfunction(getattr(krylp, name))]
WITH_EXAMPLES = [
    *(f"krylp.{name}" for name in [*FUNCTIONS, "Operator", "cvxpy.KRYLP", "pulp.KRYLP"]),
    *(
        f"krylp.sklearn.{name}"
        for name in ("Lasso", "ElasticNet", "LassoCV", "ElasticNetCV", "GroupLasso")
    ),
]
RANDOM = np.random.default_rng(0)
A = RANDOM.standard_normal((30, 12))
B = A[:, :8] @ np.arange(1, 9) + 5


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_each_docstring_has_an_example_that_holds(name):
    module, _, member = name.rpartition(".")
    owner = importlib.import_module(module)
    names = {"np": np, "krylp": krylp, member: getattr(owner, member)}
    test = doctest.DocTestParser().get_doctest(names[member].__doc__, names, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(test)
    assert attempted > 0 and failed == 0


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_signature_names_and_types_all_its_parameters(name):
    for parameter in inspect.signature(getattr(krylp, name)).parameters.values():
        assert parameter.kind != parameter.VAR_KEYWORD and parameter.annotation != parameter.empty


def test_the_recoveries_have_the_same_keywords_and_defaults():
    usual, path, variation = (
        {name: own.default for name, own in inspect.signature(function).parameters.items()}
        for function in (krylp.basis_pursuit, krylp.lasso_path, krylp.total_variation)
    )
    assert usual.items() <= path.items()
    assert dict(usual.items() - variation.items()).keys() == {"A", "analysis", "ridge_per_lam"}


@pytest.mark.parametrize(
    "name", ["basis_pursuit", "lasso_path", "total_variation", "linprog", "quadprog", "solve"]
)
def test_every_solver_takes_every_common_option(name):
    common = {"linear_solver", "tolerance", "time_limit", "max_iterations", "threads", "callback"}
    common |= {"memory_limit", "sweeps", "relaxation", "presolve", "vertex"}
    assert common <= inspect.signature(getattr(krylp, name)).parameters.keys()


def test_mypy_rejects_a_misspelt_keyword_and_nothing_else():
    Path("script.py").write_text(
        "import krylp\n"
        "result = krylp.basis_pursuit([[1.0]], [1.0], lam='5%', verbose=True)\n"
        "krylp.basis_pursuit([[1.0]], [1.0], tolerence=1e-6)\n"
        "krylp.linprog([1.0], vertx=True)\n"
        "print(result.x, result.stauts)\n"
    )
    checked = subprocess.run(
        [sys.executable, "-m", "mypy", "script.py"], capture_output=True, text=True
    )
    assert re.findall(r"^(\S+): error", checked.stdout, re.M) == [
        f"script.py:{k}" for k in (3, 4, 5)
    ]


def test_the_hosts_are_imported_only_by_their_modules():
    code = "import krylp, sys; print({'sklearn', 'cvxpy', 'pulp'} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


@pytest.mark.parametrize(
    "solve",
    [
        lambda **options: krylp.basis_pursuit(A, B, lam=1, **options),
        lambda **options: krylp.lasso_path(A, B, 5, **options),
        lambda **options: krylp.total_variation(A, 1, **options),
        lambda **options: krylp.linprog(-B, A.T, np.ones(12), bounds=(0, 1), **options),
    ],
)
def test_verbose_prints_a_line_for_each_iteration(solve, capsys):
    seen = []
    solve(callback=seen.append)
    assert capsys.readouterr().out == ""
    solve(verbose=True)
    lines = capsys.readouterr().out.splitlines()
    assert "objective" in lines[0] and len(lines) == len(seen) + 1


def test_results_print_as_short_summaries():
    wide = RANDOM.standard_normal((20, 900))
    for result in (krylp.basis_pursuit(wide, wide[:, 0]), krylp.lasso_path(wide, wide[:, 0])):
        assert "optimal" in repr(result) and "1 of 900" in repr(result) and len(repr(result)) < 400


def page_of(result):
    result.report("page.html")
    return Path("page.html").read_text()


def test_a_regression_is_reported_by_the_names_of_its_features():
    frame = pd.DataFrame(A, columns=[f"<dose {j}>" for j in range(12)])
    path = krylp.lasso_path(frame, B, 10, intercept=True)
    for page in (page_of(path), page_of(path[-1]), page_of(pickle.loads(pickle.dumps(path)))):
        assert "&#60;dose 7&#62;" in page and "Fitted against observed" in page
        assert "(intercept)" in page and "econstruction" not in page
    assert f"{path[3].x[7]:.6g}" in page_of(path[3])


def test_the_lines_of_a_complex_path_have_the_names_of_their_columns():
    frame = pd.DataFrame(A, columns=[f"dose {j}" for j in range(12)])
    page = page_of(krylp.lasso_path(frame, B * 1j, 5))
    plot = re.search(r"aria-label='coefficient by lambda'.*?</svg>", page)[0]
    assert ">dose 7<" in plot and "atom" not in plot


@pytest.mark.parametrize(
    ("solve", "headings"),
    [
        (
            lambda: krylp.basis_pursuit(krylp.dictionary("dct+dirac", 30), B),
            ["Phase plane", "Signal and"],
        ),
        (lambda: krylp.basis_pursuit(krylp.dictionary("gabor", 256)[:30], B), ["Signal and"]),
        (lambda: krylp.basis_pursuit(krylp.dictionary("dct", 30), B * 1j, lam=1), ["Signal and"]),
        (
            lambda: krylp.basis_pursuit(
                krylp.as_operator(A.T) @ krylp.dictionary("dct", (5, 6)), B[:12]
            ),
            ["Before and after"],
        ),
        (
            lambda: krylp.basis_pursuit(A * 1j, B, lam=1, real=True, intercept=True),
            ["Measurements"],
        ),
        (lambda: krylp.basis_pursuit(A, A[:, :2], channels="joint", lam=1), ["Fitted against"]),
        (lambda: krylp.basis_pursuit(A, B, sigma=1e-3), ["Fitted against"]),
        (lambda: krylp.total_variation(A, 1, mask=A > -1), ["Before and after", "Convergence"]),
        (
            lambda: krylp.total_variation(A.reshape(10, 12, 3), 1, channels="joint"),
            ["Each channel"],
        ),
        (lambda: krylp.total_variation(A.reshape(10, 12, 3), 1), ["Before and after"]),
        (lambda: krylp.total_variation(B, 1, order=2), ["Signal and"]),
        (lambda: krylp.quadprog(A.T @ A, B[:12]), ["Largest values"]),
    ],
)
def test_each_kind_of_result_writes_its_page(solve, headings):
    page = page_of(copy.deepcopy(solve()))
    assert all(f"<h2>{heading}" in page for heading in headings)


def test_a_report_that_cannot_be_written_raises_the_usual_error():
    with pytest.raises(FileNotFoundError, match="nowhere"):
        krylp.basis_pursuit(A, B, lam=1).report(Path("nowhere") / "page.html")


def test_a_result_does_not_keep_its_matrix_or_show_its_page():
    matrix = A.copy()
    result, watch = krylp.basis_pursuit(matrix, B, lam=1), weakref.ref(matrix)
    del matrix
    gc.collect()
    assert watch() is None and not any(key[0] == "_" for key in dataclasses.asdict(result))


def test_a_users_operator_is_called_only_for_the_page_and_is_not_pickled():
    calls = []
    own = LinearOperator(
        A.shape,
        lambda x: calls.append(0) or A @ x,
        lambda y: calls.append(0) or A.T @ y,
        dtype=float,
    )
    result = krylp.basis_pursuit(own, B, lam=1)
    assert "Measurements" not in page_of(pickle.loads(pickle.dumps(result)))
    assert len(calls) == result.products
    assert "Measurements" in page_of(result)
