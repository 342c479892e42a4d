"""Kernels, masks, weights, bounds and regression tables: nothing in them is guessed away."""

import numpy as np
import pandas as pd
import pytest
import scipy.signal
import tifffile
from harness import refusal, result, run, write

IMAGE = np.arange(24.0).reshape(4, 6) ** 2
TV = ["--penalty", "tv", "--lambda", "1"]


def save(name, array):
    if name.endswith(".npy"):
        np.save(name, array)
    elif name.endswith(".tif"):
        tifffile.imwrite(name, array)
    else:
        np.savetxt(name, array, "%.17g", ",")
    return name


@pytest.mark.parametrize("name", ["k.csv", "k.npy", "k.tif"])
@pytest.mark.parametrize(
    "kernel",
    [[[1], [4], [2]], [[1, 4, 2]], [[0, 0, 1], [1, 9, 0], [2, 0, 0]], [[1, 2], [2, 9], [3, 4]]],
)
def test_a_kernel_keeps_its_shape_and_every_column(kernel, name):
    kernel = np.array(kernel, float)
    blurred = save("b.npy", scipy.signal.convolve(IMAGE, kernel, "same"))
    words = ["--convolve", save(name, kernel), "--dictionary", "dirac"]
    run("recover", blurred, *words, "--reconstruction", "x.npy")
    np.testing.assert_allclose(np.load("x.npy"), IMAGE, atol=1e-3)


@pytest.mark.parametrize("title", ["sep=,", "motion,blur"])
def test_no_title_or_damaged_value_costs_a_kernel_a_column_or_a_row(title):
    words = ["recover", save("b.npy", IMAGE), "--lambda", 1, "--convolve"]
    plain = result(*words, write("k.csv", "0,0,1\n1,9,0\n2,0,0\n"))["objective"]
    assert result(*words, write("k.csv", f"{title}\n0,0,1\n1,9,0\n2,0,0\n"))["objective"] == plain
    for first in (",0,2", "about 1,0,1"):
        assert "line 1" in refusal(*words, write("k.csv", f"{first}\n1,9,0\n2,0,0\n"))


@pytest.mark.parametrize("name", ["a.csv", "a.npy", "a.tif"])
@pytest.mark.parametrize("option", ["mask", "lower", "upper", "weights", "sample-weights"])
def test_an_array_in_another_shape_is_refused(option, name):
    values = 1 + np.arange(24.0).reshape(4, 6)
    words = ["recover", save("b.npy", IMAGE), *TV, f"--{option}"]
    as_list = result(*words, save("list.npy", values.ravel()))["objective"]
    assert result(*words, save(name, values))["objective"] == as_list
    assert "6 x 4" in refusal(*words, save(name, values.T))


@pytest.mark.parametrize("name", ["m.csv", "m.npy", "m.tif"])
def test_a_mask_of_truth_values_is_not_inverted(name):
    known = np.ones((4, 6), bool)
    known[1, 2] = False
    if name == "m.csv":
        pd.DataFrame(known).to_csv(name)
    else:
        save(name, known)
    words = ["--mask", name, "--penalty", "tv", "--reconstruction", "x.npy"]
    run("recover", save("b.npy", 50.0 * known), *words)
    np.testing.assert_allclose(np.load("x.npy"), 50)


def test_a_column_masks_rows_and_a_row_masks_columns():
    words = ["recover", save("b.npy", IMAGE[:, :4]), "--penalty", "tv", "--reconstruction", "x.npy"]
    line = np.array([[1], [0], [1], [1]])
    for known in (line, line.T):
        run(*words, "--mask", save("m.npy", known))
        kept = np.broadcast_to(known, (4, 4)) > 0
        np.testing.assert_allclose(np.load("x.npy")[kept], IMAGE[:, :4][kept], atol=1e-4)
    assert "side of 1" in refusal(*words, "--mask", save("m.npy", line.ravel()))


def features(names):
    table = pd.DataFrame(np.random.default_rng(1).normal(size=(12, 3)), columns=names)
    np.savetxt("y.txt", table @ [1, 2, 3])
    return table


def named_fit():
    run(
        "recover", "y.txt", "--matrix", "X.csv", "--lambda", 0, "--coefficients", "c.csv", "--names"
    )
    return pd.read_csv("c.csv", dtype={"name": str}).set_index("name")["coefficient"].to_dict()


@pytest.mark.parametrize("index", [False, True])
@pytest.mark.parametrize("separator", [",", ";", "\t"])
@pytest.mark.parametrize(
    "names",
    [
        ["age", "Part # count", "bmi"],
        ["Part # count", "lot 5 # 2", "C#"],
        ["400nm", "410nm", "420nm"],
        ["18-24", "25-34", "65+"],
        ["1st", "2nd", "2020"],
        ["2019", "2020", "age"],
    ],
)
def test_names_may_start_with_a_digit_or_hold_a_hash(names, separator, index):
    features(names).to_csv("X.csv", sep=separator, index=index)
    assert named_fit() == pytest.approx(dict(zip(names, [1, 2, 3], strict=True)))


@pytest.mark.parametrize("place", [0, 1, 3])
def test_truth_values_are_numbers_and_words_are_refused_by_name(place):
    table = features(["a", "b", "c"])
    table.insert(place, "smoker", np.arange(12) % 3 == 0)
    np.savetxt("y.txt", np.loadtxt("y.txt") + 4 * table["smoker"])
    table.to_csv("X.csv", index=False)
    assert named_fit() == pytest.approx({"a": 1, "b": 2, "c": 3, "smoker": 4})
    table.assign(smoker=["yes", "no"] * 6).to_csv("X.csv", index=False)
    assert "'smoker'" in refusal("recover", "y.txt", "--matrix", "X.csv")


def test_a_comment_after_the_values_is_still_one():
    write("X.csv", "a,b\n2,0 # first, and best\n0,4\n")
    write("y.txt", "2 # a\n8\n")
    assert named_fit() == pytest.approx({"a": 1, "b": 2})
