"""The options of a recovery's form on the command line, against closed forms and dense matrices."""

import numpy as np
import pytest
from harness import refusal, result, write

SIGNAL = np.array([3.0, -2, 0.2, 5, -0.4, 1])


def denoised(*words):
    np.savetxt("b.txt", SIGNAL)
    result("recover", "b.txt", "--dictionary", "dirac", *words, "--coefficients", "c.npy")
    return np.load("c.npy")


def shrunk(threshold):
    return np.sign(SIGNAL) * np.maximum(np.abs(SIGNAL) - threshold, 0)


def test_each_option_has_its_closed_form_in_a_basis():
    weights = np.array([1, 2, 8, 0.5, 0, 4])
    np.savetxt("s.txt", weights)
    write("upper.txt", "1\ninf\n0\n2.5\ninf\n9\n")
    for words, expected in [
        (["--ridge", 3], shrunk(0.5) / 4),
        (["--lower", -1, "--upper", "upper.txt"], [1, -1, 0, 2.5, 0, 0.5]),
        (["--sample-weights", "s.txt"], shrunk(0.5 / np.maximum(weights, 1e-9))),
        (["--loss", "l1"], SIGNAL),
        (["--loss", "huber", "--huber-width", 0.4], 0 * SIGNAL),
        (["--penalty", "l1:weight=2"], shrunk(1)),
        (["--standardize"], shrunk(0.5 * np.eye(6)[0].std())),
    ]:
        np.testing.assert_allclose(denoised("--lambda", 0.5, *words), expected, atol=1e-4)


def test_a_sum_of_penalties_is_the_matrix_of_its_terms():
    b = np.random.default_rng(0).standard_normal(32).cumsum()
    np.savetxt("b.txt", b)
    second = np.diff(np.eye(32), 2, axis=0)
    whole = np.r_[second, 0.1 * np.eye(32)]
    np.save("D.npy", whole)
    np.save("second.npy", second)
    words = ["recover", "b.txt", "--lambda", 2, "--lower", -1]
    outputs = ["--reconstruction", "x.npy", "--coefficients", "u.npy", "--report", "page.html"]
    summed = result(*words, "--penalty", "TV:order=2+l1:weight=1e-1", *outputs)
    x, u = np.load("x.npy"), np.load("u.npy")
    assert (summed["penalty"], summed["dictionary"]) == ("tv:order=2+l1:weight=0.1", "none")
    assert summed["objective"] == pytest.approx(np.sum((x - b) ** 2) / 2 + 2 * np.abs(u).sum())
    assert summed["nonzeros"] == np.count_nonzero(u) == np.sum(np.abs(whole @ x) > 1e-9)
    for other in (
        ["--analysis", "D.npy"],
        ["--analysis", "second.npy", "--penalty", "analysis+l1:weight=0.1"],
    ):
        assert result(*words, *other)["objective"] == pytest.approx(summed["objective"], rel=2e-8)


def test_a_trend_has_a_path_through_its_gaps():
    b = np.abs(np.linspace(-1, 1, 41))
    write("b.txt", "\n".join("nan" if k % 7 == 3 else str(v) for k, v in enumerate(b)))
    np.savetxt("s.txt", np.full(41, 2.0))
    words = ["recover", "b.txt", "--fill-missing", "--penalty", "tv:order=2", "--path", 4]
    plain, weighted = result(*words)["path"], result(*words, "--sample-weights", "s.txt")["path"]
    assert [step["nonzeros"] for step in plain] == [0, 1, 1, 1]
    assert weighted[0]["lambda"] == pytest.approx(2 * plain[0]["lambda"])


def test_an_image_takes_bounds_beside_a_sum():
    np.save("b.npy", np.random.default_rng(1).normal(0.5, 1, (16, 16)))
    words = ["--penalty", "tv+analysis:weight=0.2", "--lambda", 0.1, "--lower", 0, "--upper", 1]
    answer = result("recover", "b.npy", *words, "--reconstruction", "x.npy", "--report", "p.html")
    assert answer["dictionary"].startswith("wavelet")
    assert (np.load("x.npy").min(), np.load("x.npy").max()) == (0, 1)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--penalty", "tv+"], "choose from l1, analysis, tv"),
        (["--penalty", "tv:order=0"], "the order is '0'"),
        (["--penalty", "tv:order=6"], "less than the length of 6"),
        (["--penalty", "l1:order=2"], "unknown key 'order'"),
        (["--penalty", "tv:weight=-1"], "above 0"),
        (["--penalty", "tv", "--analysis", "D.npy"], "has none"),
        (["--penalty", "tv:order=2", "--shape", "2x3"], "this is an image"),
        (["--analysis", "D.npy"], "D.npy: it has 4 columns"),
        (["--lower", "three.txt"], "each of the 6 unknowns"),
        (["--sample-weights", "three.txt"], "each of the 6 measurements"),
        (["--loss", "huber"], "need lambda"),
        (["--lower", "b.txt", "--upper", 0, "--penalty", "tv"], "above its upper bound"),
    ],
)
def test_bad_forms_are_refused_by_name(words, message):
    np.savetxt("b.txt", SIGNAL)
    np.savetxt("three.txt", [1, 2, 3])
    np.save("D.npy", np.eye(4))
    dictionary = [] if {"--penalty", "--analysis"} & set(words) else ["--dictionary", "dirac"]
    assert message in refusal("recover", "b.txt", *dictionary, *words)
