"""The page of a regression, and the counts and colours of any path's page."""

import re
from pathlib import Path

import numpy as np
from harness import result, write

RANDOM = np.random.default_rng(3)
X = RANDOM.standard_normal((60, 14))
NAMES = [f"a rather long name of feature {j}" for j in range(14)]
Y = X[:, :12] @ np.linspace(1, 3, 12) + 10


def reported(y, *words):
    write("X.csv", "\n".join([",".join(NAMES), *(",".join(map(str, row)) for row in X)]))
    np.save("y.npy", y)
    answer = result("recover", "y.npy", "--matrix", "X.csv", "--report", "r.html", *words)
    return answer, Path("r.html").read_text()


def test_it_names_the_coefficients_and_plots_fitted_against_observed_values():
    answer, page = reported(Y, "--intercept", "--lambda", "1%", "--coefficients", "c.npy")
    listed = dict(re.findall(r"<tr><td>([^<]*)</td><td>\d*</td><td>([^<]*)</td></tr>", page))
    expected = dict(zip(NAMES, np.load("c.npy"), strict=True)) | {
        "(intercept)": answer["intercept"]
    }
    assert listed == {name: f"{value:.6g}" for name, value in expected.items() if value}
    assert "aria-label='fitted by observed'" in page and "econstruction" not in page


def test_only_the_lines_of_the_legend_have_its_colours():
    _, page = reported(Y, "--intercept", "--path", "20")
    plot = re.search(r"aria-label='coefficient by lambda'.*?</svg>", page)[0]
    legend = re.findall(r"h16' stroke='(#\w+)'[^>]*/><text x='(\d+)'[^>]*>([^<]*)", plot)
    lines = re.findall(r"fill='none' stroke='(#\w+)'", plot)
    assert len(lines) >= 12 and len(legend) == 5
    for colour, place, name in legend:
        assert lines.count(colour) == 1 and int(place) + 7 * len(name) <= 900


def test_the_summary_and_the_page_count_nonzeros_alike():
    answer, page = reported(
        np.column_stack([Y, X[:, 0]]), "--channels", "separate", "--lambda", "1%"
    )
    assert answer["nonzeros"] > 14 and f"<dd>{answer['nonzeros']} of 28</dd>" in page


def test_a_ridge_per_lambda_is_a_ridge_of_that_many_lambdas():
    own, _ = reported(Y, "--lambda", "4", "--ridge-per-lambda", "0.5")
    plain, _ = reported(Y, "--lambda", "4", "--ridge", "2")
    assert abs(own["objective"] / plain["objective"] - 1) < 2e-8
