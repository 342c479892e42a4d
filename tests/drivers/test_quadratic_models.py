"""Quadratic objectives, in the spellings that writers use."""

import csv
import json
from pathlib import Path

import pytest
from harness import SHARED, needs_shared, refusal, result, run, write

# min x² + xy + 2y² − 5x − 6y with x + y <= 2: −7.125 at (1.25, 0.75), with the dual −1.75.
HEAD = """NAME bowl
ROWS
 N cost
 L room
COLUMNS
 x cost -5 room 1
 y cost -6 room 1
RHS
 r room 2
"""
UPPER = " x x 2\n x y 1\n y y 4\n"
LOWER = " y y 4\n y x 1\n x x 2\n"
BOTH = UPPER + " y x 1\n"


def mps(sections):
    return HEAD + sections + "ENDATA\n"


def lp(objective, sense="Minimize"):
    return f"{sense}\n cost: {objective}\nSubject To\n room: x + y <= 2\nEnd\n"


SPELLINGS = {
    "upper": (mps("QUADOBJ\n" + UPPER), None),
    "lower": (mps("QUADOBJ\n" + LOWER), None),
    "two a line": (mps("QUADOBJ\n x x 2 y 1\n y y 4\n"), None),
    "qsection": (mps("QSECTION cost\n" + LOWER), None),
    "unnamed qsection": (mps("QSECTION\n" + UPPER), None),
    "another objective's": (
        mps("QSECTION spare\n x x 9\nQSECTION cost\n" + UPPER).replace(" L ", " N spare\n L "),
        "left out",
    ),
    "qmatrix": (mps("QMATRIX\n" + BOTH), None),
    "after the end": (mps("") + "NAME bowl\nQUADOBJ\n" + UPPER + "ENDATA\n", None),
    "both triangles": (mps("QUADOBJ\n" + BOTH), "both triangles"),
    "both sections": (mps("QUADOBJ\n" + LOWER + "QMATRIX\n" + BOTH), "counted once"),
    "new column": (mps("QUADOBJ\n" + UPPER + " z z 1\n"), "'z' is not in COLUMNS"),
    "lp": (lp("- 5 x - 6 y + [ 2 x^2 + 2 x*y + 4 y^2 ] / 2"), None),
    "tight lp": (lp("[2x^2+x*y+y*x+4y*y]/2-5x-6y"), None),
    "spaced lp": (lp("-5 x - [ - 2 x ^ 2\n - 2 x * y ]/ 2 - 6 y + [ 4 y ^2 ] /2"), None),
}


@pytest.mark.parametrize(("model", "note"), SPELLINGS.values(), ids=SPELLINGS)
def test_spellings(model, note):
    answer = result("solve", write("model", model), "--solution", "s.json")
    assert answer["objective"] == pytest.approx(-7.125, abs=1e-7)
    assert note is None or any(note in text for text in answer["notes"])
    solution = json.loads(Path("s.json").read_text())
    assert [column["value"] for column in solution["columns"][:2]] == pytest.approx([1.25, 0.75])
    assert solution["rows"][0]["dual"] == pytest.approx(-1.75)


def test_a_concave_objective_is_maximised():
    model = write("m.lp", lp("5 x + 6 y - [ 2 x^2 + 2 x*y + 4 y^2 ] / 2", "Maximize"))
    assert result("solve", model, "--report", "r.html")["objective"] == pytest.approx(7.125)
    assert "7.125" in Path("r.html").read_text()


REFUSALS = {
    "unequal triangles": (mps("QUADOBJ\n" + UPPER + " y x 3\n"), "line 14: Q is not symmetric"),
    "half a qmatrix": (mps("QMATRIX\n" + UPPER), "needs both triangles"),
    "some mirrored": (mps("QUADOBJ\n" + BOTH + " z z 1\n x z 0.1\n"), "and others in one"),
    "twice": (mps("QUADOBJ\n" + UPPER + " x y 1\n"), "given twice"),
    "two matrices": (mps("QUADOBJ\n x x 1\nQMATRIX\n" + BOTH), "another Q"),
    "of a row": (mps("QSECTION room\n" + UPPER), "quadratic constraints"),
    "qcmatrix": (mps("QCMATRIX room\n" + BOTH), "quadratic constraints"),
    "short line": (mps("QUADOBJ\n x 2\n"), "two columns and a value"),
    "cut short": (mps("") + "QUADOBJ\n" + UPPER, "ENDATA"),
    "saddle": (mps("QUADOBJ\n x x 2\n x y 3\n y y 4\n"), "not convex"),
    "bilinear": (lp("[ x*y ] / 2"), "not convex"),
    "convex maximum": (lp("[ x^2 ] / 2", "Maximize"), "not concave"),
    "no half": (lp("[ x^2 ]"), "] / 2"),
    "a third": (lp("[ x^2 ] / 3"), "] / 2"),
    "no brackets": (lp("x^2"), "are written as"),
    "cubic": (lp("[ x^3 ] / 2"), "a square"),
    "linear inside": (lp("[ x^2 + y ] / 2"), "a square"),
    "unclosed": (lp("[ x^2"), "or ]"),
    "in a row": (lp("x").replace("x + y", "x + [ y^2 ]"), "quadratic constraints"),
}


@pytest.mark.parametrize(("model", "mention"), REFUSALS.values(), ids=REFUSALS)
def test_refusals(model, mention):
    assert mention in refusal("solve", write("model", model))


def test_bench_takes_qps_files_in_any_units():
    Path("set").mkdir()
    write("set/bowl.qps", mps("QUADOBJ\n" + UPPER))
    write("set/reference.csv", "file,status,objective\nbowl.qps,optimal,-7.125\n")
    line = run("bench", "set", "--perturb", "rescale", "--json").stdout.splitlines()[0]
    assert json.loads(line)["verified"]


@needs_shared
@pytest.mark.parametrize(
    "name", ["DPKLO1", "HS268", "KSIP", "LISWET7", "QFORPLAN", "QPILOTNO", "CVXQP3_M", "UBH1"]
)
def test_maros_and_meszaros(name):
    with open(SHARED / "qp" / "reference.csv") as table:
        optima = {row["file"]: float(row["objective"]) for row in csv.DictReader(table)}
    answer = result("solve", SHARED / "qp" / f"{name}.qps.gz")
    assert answer["objective"] == pytest.approx(optima[f"{name}.qps.gz"], rel=1e-6, abs=1e-6)
