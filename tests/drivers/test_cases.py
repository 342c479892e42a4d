"""Small models and recoveries in awkward units and spellings, each with its right answer."""

import csv
import gzip

import numpy as np
import pytest
from harness import ROOT, SHARED, needs_shared, refusal, result, samples_of, sensing_problem, write

CASES = ROOT / "tests" / "cases"
MODELS = {
    "late-schedule.lp": "infeasible",
    "contradiction-under-cap.lp": "infeasible",
    "contradiction-under-smaller-cap.lp": "infeasible",
    "steep-chain-min.lp": 1.0002000600080008e16,
    "growth-equations.lp": (3.3**24 - 1) / 2.3,
    "capped-chain.lp": 11**10,
    "wide-bounds.lp": -4328 / 99,
    "penalty-1e9.lp": 22,
    "loop-beside-penalty.lp": "unbounded",
    "starred-comments.lp": 5,
    "sense-in-comment.mps": 12,
    "marked-integer-no-bounds.mps": -1,
    "column-only-in-bounds.mps": 8,
    "name-with-leading-dot.lp": 8,
    "one-line.lp": 8,
}


@pytest.mark.parametrize("presolve", [[], ["--no-presolve"]])
@pytest.mark.parametrize("name", MODELS)
def test_awkward_models_get_their_answer(name, presolve):
    expected = MODELS[name]
    has_optimum = not isinstance(expected, str)
    answer = result("solve", CASES / name, "--relax", *presolve, code=0 if has_optimum else 3)
    assert answer["status"] == ("optimal" if has_optimum else expected)
    assert not has_optimum or answer["objective"] == pytest.approx(expected, rel=1e-7)
    assert answer["notes"] or not name.endswith(".mps")


@needs_shared
def test_hard_public_models_get_their_status():
    folder = SHARED / "lp" / "harder"
    assert result("solve", folder / "cplex2.mps.bz2", code=3)["status"] == "infeasible"
    answer = result("solve", folder / "dsbmip.mps.bz2", "--relax")
    assert answer["objective"] == pytest.approx(-305.198175, rel=1e-8)
    assert answer["iterations"] < 80  # One refinement follows its near miss.


@needs_shared
def test_awkward_recoveries_get_their_answer():
    folder = SHARED / "cases" / "recovery"
    for case in csv.DictReader((folder / "expected.csv").read_text().splitlines()):
        words = [
            f"{case['name']}-b.npy",
            "--matrix",
            f"{case['name']}-A.npy",
            *case["options"].split(),
        ]
        answer = result("recover", *words, cwd=folder, code=0 if case["objective"] else 3)
        assert answer["status"] == case["status"]
        if case["objective"]:
            assert answer["objective"] == pytest.approx(float(case["objective"]), rel=2e-8)
            assert answer["nonzeros"] == int(case["nonzeros"])
        else:
            a, b = (np.load(folder / f"{case['name']}-{part}.npy") for part in "Ab")
            assert answer["least_sigma"] == pytest.approx(np.sqrt(np.linalg.lstsq(a, b)[1][0]))


@pytest.mark.parametrize("first", ["<0.5", "2.5 V", "ND"])
def test_a_first_reading_that_is_no_number_is_not_dropped(first):
    assert "line 2" in refusal("recover", write("s.csv", f"value\n{first}\n1.1\n3.1\n4.5\n"))


def test_text_that_resembles_something_else_is_read_as_text():
    assert list(samples_of(CASES / "title-and-quoted-blank.csv")) == pytest.approx(
        [2.5, 1.5, 3.5, 4]
    )
    assert list(samples_of(CASES / "header-p2.csv")) == pytest.approx([2, 1, 9, 4, 5, 6, 7])
    assert list(samples_of(CASES / "header-p4.csv")) == pytest.approx([1.5, 2.5, 3.5])


def test_gzip_may_be_padded_and_have_several_members():
    packed = gzip.compress(b"1\n2\n") + gzip.compress(b"3\n") + bytes(500)
    assert list(samples_of(write("s.txt.gz", packed))) == pytest.approx([1, 2, 3])


def test_a_matrix_headed_by_pandas_is_read_or_explained():
    matrix, x = sensing_problem()
    header = ",".join(map(str, range(matrix.shape[1])))
    np.savetxt("A.csv", matrix, delimiter=",", header=header, comments="")
    assert result("recover", "b.txt", "--matrix", "A.csv")["objective"] == pytest.approx(x.sum())
    np.savetxt("A.csv", 9 * matrix, "%d", delimiter=",", header=header, comments="")
    assert "pandas" in refusal("recover", "b.txt", "--matrix", "A.csv")


def test_an_infinite_weight_leaves_its_atom_out():
    write("b.txt", "3\n")
    write("A.csv", "2,1\n")
    write("w.txt", "inf\n1\n")
    assert result("recover", "b.txt", "--matrix", "A.csv", "--weights", "w.txt")[
        "objective"
    ] == pytest.approx(3)


def test_noisy_measurements_without_an_allowance_get_advice():
    matrix, x = sensing_problem()
    np.savetxt("b.txt", matrix @ x + 0.1 * np.random.default_rng(2).standard_normal(len(matrix)))
    assert "--sigma" in result("recover", "b.txt", "--matrix", "A.npy")["notes"][0]


@needs_shared
def test_the_metabolism_of_e_coli_is_solved_in_one_run():
    answer = result("solve", SHARED / "families" / "iJO1366.mps.bz2", "--vertex")
    assert answer["objective"] == pytest.approx(-0.98237181273, abs=1e-8)
    assert answer["newton_iterations"] <= 60 and answer["is_vertex"]
