"""What each release wrote or accepted, in tests/released, still works. Those files never change."""

import json
import subprocess
import sys

import numpy as np
import pytest
from harness import BUILD, ROOT, needs_python, python_environment, result, run, write

RELEASED = ROOT / "tests" / "released"
FILES, LATER_FILES = (RELEASED / release / "files" for release in ("1.0", "1.1"))
SPEC = (
    "dct:factor=2+dst+fourier+wavelet+swt:filter=db2+wp:filter=coif1,depth=2+cp:depth=2"
    "+mdct:window=8+heaviside+jump+dirac"
)


@pytest.mark.parametrize("files", [FILES, LATER_FILES])
def test_every_released_flag_is_still_taken(files):
    for command in ("recover", "solve", "bench", "check-operator", "list"):
        offered = run(command, "--help").stdout.split()
        lines = [line.split() for line in (files / "flags.txt").read_text().splitlines()]
        assert {flag for owner, flag in lines if owner == command} <= set(offered)


def test_stored_coefficients_and_duals_still_certify_their_signal():
    starts = ["--warm-start", FILES / "coefficients.npy", "--warm-dual", FILES / "dual.txt"]
    words = ["--dictionary", SPEC, "--lambda", 0.001, "--tolerance", 2e-8, "--max-iterations", 0]
    answer = result("recover", FILES / "signal.txt", *words, *starts)
    released = json.loads((FILES / "recover.json").read_text())
    assert answer["objective"] == pytest.approx(released["objective"], rel=1e-12)
    assert answer["dictionary"] == released["dictionary"]
    assert all(key in answer for key in released)


def test_solution_files_keep_their_layout():
    answer = result("solve", FILES / "plan.lp", "--solution", "s.json")
    assert all(key in answer for key in json.loads((FILES / "solve.json").read_text()))
    run("solve", FILES / "plan.lp", "--solution", "s.csv")

    def rounded(word):
        try:
            return round(float(word), 5) + 0.0
        except ValueError:
            return word

    with open("s.json") as ours, open(FILES / "solution.json") as released:
        hooks = {"parse_float": rounded, "parse_int": rounded}
        assert json.load(ours, **hooks) == json.load(released, **hooks)
    with open("s.csv") as ours, open(FILES / "solution.csv") as released:
        for own, old in zip(ours, released, strict=True):
            assert list(map(rounded, own.split(","))) == list(map(rounded, old.split(",")))


def test_a_plugin_built_from_the_released_headers_loads():
    plugin = ["--plugin", BUILD / "lib" / "libplugin-1.0.so", "--plugin-arg", "tail=0.25"]
    assert result("check-operator", *plugin)["passed"]
    run("recover", write("b.txt", "0\n4\n1\n0\n"), *plugin, "--coefficients", "x.npy")
    assert np.load("x.npy") == pytest.approx([0, 4, 0, 0], abs=1e-7)


def test_a_released_complex_plugin_loads():
    plugin = ["--plugin", BUILD / "lib" / "libplugin-1.1.so"]
    run("recover", write("b.txt", "0\n4j\n2\n0\n"), *plugin, "--coefficients", "x.npy")
    assert np.load("x.npy") == pytest.approx([0, 2, -1j, 0], abs=1e-7)


LATER_PROBLEMS = {
    "gabor": "sound.npy --dictionary gabor:window=8+dirac --channels joint --lambda 0.3",
    "image": "image.npy --dictionary wavelet:filter=db2,levels=2+dct --lambda 0.3",
    "tv": "image.npy --penalty tv --lambda 0.3",
    "path": "sound.npy --dictionary dct --channels separate --path 3 --lambda 0.3",
}


@pytest.mark.parametrize("name", LATER_PROBLEMS)
def test_coefficient_files_of_version_2_keep_their_meaning(name):
    signal, *words = LATER_PROBLEMS[name].split()
    stored, dual = LATER_FILES / f"{name}-c.npy", LATER_FILES / f"{name}-y.txt"
    if dual.exists():
        words += ["--warm-start", stored, "--warm-dual", dual, "--max-iterations", 0]
    words += ["--tolerance", 2e-8, "--coefficients", "c.npy"]
    answer = result("recover", LATER_FILES / signal, *words)
    released = json.loads((LATER_FILES / f"{name}.json").read_text())
    assert answer["objective"] == pytest.approx(released["objective"], rel=3e-8)
    assert all(key in answer for key in released)
    np.testing.assert_allclose(np.load("c.npy"), np.load(stored), atol=2e-3, strict=True)


@pytest.mark.parametrize(
    ("release", "expected"), [("1.0", "1.7500 4.0000 1\n"), ("1.1", "2.0000 6.0000 12\n")]
)
def test_a_released_program_needs_recompiling_but_no_editing(release, expected):
    def output(kind):
        program = BUILD / "bin" / f"{kind}-{release}"
        return subprocess.run([program], capture_output=True, text=True).stdout

    assert output("recompiled") == expected
    assert "program or plug-in" in output("program")


@needs_python
@pytest.mark.parametrize("release", ["1.0", "1.1"])
def test_a_released_script_runs(release):
    command = [sys.executable, RELEASED / release / "script.py", FILES / "plan.lp"]
    subprocess.run(command, check=True, env=python_environment())
