import bz2
import csv
import gzip
import json
from pathlib import Path

import pytest
from harness import SHARED, needs_shared, refusal, result, run, write

# max 3x + 5y with x <= 4, 2y <= 12 and 3x + 2y <= 18: 36 at (2, 6), with duals 1.5 and 1.
MPS = """NAME plan
OBJSENSE
 MAX
ROWS
 N profit
 L oven
 L crew
COLUMNS
 x profit 3 crew 3
 y profit 5 oven 2
 y crew 2
RHS
 r oven 12 crew 18
BOUNDS
 UP b x 4
ENDATA
"""
LP = """Maximize
 profit: 3x + 5 y
Subject To
 oven: 2 y <= 12
 crew: 3 x + 2 y <= 18
Bounds
 x <= 4
End
"""


def fixed(*lines):
    starts = (1, 4, 14, 24, 39, 49)
    text = ""
    for line in lines:
        card = "" if isinstance(line, tuple) else line
        for start, field in zip(starts, line if isinstance(line, tuple) else (), strict=False):
            card = card.ljust(start) + field
        text += card + "\n"
    return text


SPELLINGS = [
    (MPS, 36),
    (gzip.compress(MPS.encode()), 36),
    (bz2.compress(LP.encode()), 36),
    (MPS.lower().replace("\n ", "\n").replace("\n", "\r\n").encode("utf-16"), 36),
    (MPS.replace("ROWS\n", "OBJNAME profit\nROWS\n N spare\n"), 36),
    (MPS.replace("crew 18\n", "crew 18\n r profit -4 $ constant\n other crew 1\n"), 40),
    (MPS.replace("BOUNDS", "RANGES\n crew -6\nBOUNDS").replace("MAX", "MIN"), 12),
    (MPS.replace(" UP b x 4", " MI b x 0\n UP b x -2"), 24),
    (MPS.replace(" UP b x 4", " FX x 4\n FR y"), 27),
    (
        fixed(
            "ROWS",
            ("N", "A COST"),
            ("G", "ROW 1"),
            "COLUMNS",
            ("", "X 1", "A COST", "2."),
            ("", "", "ROW 1", "1."),
            "RHS",
            ("", "", "ROW 1", "3."),
            "ENDATA",
        ),
        6,
    ),
    (
        "\\* note *\\\nMAX 3 x + 5 y + 1\nst\n2y=<12\n"
        "-3x\n - y - y\n >= -18 \\ wrapped\nbound\n4 >= x\nend",
        37,
    ),
    (
        "min\n gen - x[1,-2] + 2e1\ns.t.\n -1 <= gen - 1 <= 3\n bin: x[1,-2] < 5\n"
        "bounds\n gen free\n -inf <= x[1,-2] <= +infinity\nend",
        15,
    ),
    ("minimize\n obj:\nsubject to\nend", 0),
]


@pytest.mark.parametrize(("model", "objective"), SPELLINGS, ids=range(len(SPELLINGS)))
def test_spellings(model, objective):
    assert result("solve", write("model", model))["objective"] == pytest.approx(objective, abs=1e-6)


@pytest.mark.parametrize(
    ("model", "mention"),
    [
        (MPS.replace("y crew 2", "y crow 2"), "line 11: row 'crow'"),
        (MPS.replace("RHS", " x crew 1\nRHS"), "line 12"),
        (MPS.replace("profit 3", "profit 3,5"), "line 9"),
        (MPS.replace("ENDATA", ""), "ENDATA"),
        (MPS.replace("UP b x 4", "BV b x"), "--relax"),
        (MPS.replace("UP", "SC"), "semi-continuous"),
        (MPS.replace("ENDATA", "SOS\n S1 s\nENDATA"), "SOS"),
        (MPS + "QUADOBJ\n x x 1\nENDATA", "not concave"),
        (LP.replace("5 y", "[ x^2 ] / 2"), "not concave"),
        (LP.replace("2 y <= 12", "x * y <= 12"), "quadratic"),
        (LP.replace("2 y <= 12", "x = 1 -> y <= 3"), "indicator"),
        (LP.replace("End", "General\n x\nEnd"), "--relax"),
        (LP.replace("End", "SOS\n s: S1:: x:1 y:2\nEnd"), "SOS"),
        (LP.replace("<= 12", "<= 12 x"), "line 4"),
        (LP.replace("End", ""), "without End"),
    ],
    ids=range(15),
)
def test_refusals(model, mention):
    assert mention in refusal("solve", write("model", model))


def test_options_and_standard_input():
    assert result("solve", "-", "--relax", input=LP.replace("End", "Binary\n y\nEnd"))[
        "objective"
    ] == pytest.approx(17)
    assert result("solve", "-", "--maximize", "--no-presolve", input=LP.replace("Maximize", "min"))[
        "objective"
    ] == pytest.approx(36)


def test_the_solution_file():
    run("solve", write("m.mps", MPS), "--solution", "s.json")
    solution = json.loads(Path("s.json").read_text())
    assert (solution["status"], solution["objective"]) == ("optimal", pytest.approx(36))
    columns = [
        (c["name"], round(c["value"], 5), round(c["reduced_cost"], 5)) for c in solution["columns"]
    ]
    rows = [(r["name"], round(r["activity"], 5), round(r["dual"], 5)) for r in solution["rows"]]
    assert (columns, rows) == ([("x", 2, 0), ("y", 6, 0)], [("oven", 12, 1.5), ("crew", 18, 1)])


def test_rays_are_written():
    run(
        "solve",
        "-",
        "--solution",
        "s.json",
        input="min\n x\nst\n x + y >= 2\n x + y <= 1\nend",
        code=3,
    )
    first, second = json.loads(Path("s.json").read_text())["dual_ray"]
    assert first + second <= 1e-9 and 2 * first + second > 0
    run("solve", "-", "--solution", "s.json", input="max\n x\nst\n x - y = 1\nend", code=3)
    assert json.loads(Path("s.json").read_text())["primal_ray"] == pytest.approx([1, 1])


def test_names_stay_text():
    name = '=SUM("<script>",1)é'
    write("<b>.mps", MPS.replace(" x ", f" {name} ").encode("cp1252"))
    run("solve", "<b>.mps", "--solution", "s.json", "--report", "r.html")
    run("solve", "<b>.mps", "--solution", "s.csv")
    assert json.loads(Path("s.json").read_text())["columns"][0]["name"] == name
    assert list(csv.reader(Path("s.csv").read_text().splitlines()))[3][:2] == ["column", "'" + name]
    page = Path("r.html").read_text()
    assert "SUM" in page and "<script>" not in page and "<b>" not in page


def test_bench_catches_a_wrong_answer():
    write("m.mps", MPS)
    write("reference.csv", "file,status,objective\nm.mps,optimal,36\n")
    assert result("bench", ".")["verified"]
    write("other.csv", "file,status,objective\nm.mps,optimal,35\n")
    assert "WRONG" in run("bench", ".", "--reference", "other.csv", code=1).stdout


@needs_shared
@pytest.mark.parametrize("options", [[], ["--no-presolve"]])
def test_quirks(options):
    folder = SHARED / "lp" / "quirks"
    for row in csv.DictReader((folder / "expected.csv").read_text().splitlines()):
        if row["status"] == "error":
            assert f"{row['file']}, line" in refusal("solve", folder / row["file"])
            continue
        answer = result("solve", folder / row["file"], *options, code=0 if row["objective"] else 3)
        assert answer["status"] == row["status"]
        assert not row["objective"] or answer["objective"] == pytest.approx(float(row["objective"]))


@needs_shared
@pytest.mark.parametrize(("folder", "count"), [("netlib", 93), ("infeasible", 12)])
def test_collections(folder, count):
    assert f"{count} of {count}" in run("bench", SHARED / "lp" / folder).stdout
