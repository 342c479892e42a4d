import json
import shutil

import numpy as np
import pytest
from harness import BUILD, refusal, result, run, write

BLUR = BUILD / "lib" / "libblur.so"


def faulty(fault):
    return ["--plugin", BUILD / "lib" / "libfaulty.so", "--plugin-arg", f"fault={fault}"]


def test_a_plugin_serves_recover_and_bench():
    np.savetxt("b.txt", [0, 2, 0.5, 0.125])
    shutil.copy(BLUR, "blur.so")
    words = ["--plugin", "blur.so", "--plugin-arg", "length=4", "--plugin-arg", "decay=0.25"]
    run("recover", "b.txt", *words, "--coefficients", "c.txt")
    assert np.allclose(np.loadtxt("c.txt"), [0, 2, 0, 0])
    assert "3 of 3" in run("bench", "--plugin", BLUR).stdout
    assert result("check-operator", "--plugin", BLUR)["passed"]


def test_the_projector_recovers_a_disc_from_its_chords():
    size, views, axis, radius, centre = 64, 40, 33.25, 14, np.array([8, -5])
    angles = np.arange(views)[:, None] * np.pi / views
    offsets = np.arange(size) - axis - centre[0] * np.cos(angles) + centre[1] * np.sin(angles)
    np.save("sinogram.npy", 2 * np.sqrt(np.maximum(0, radius**2 - offsets**2)))
    words = ["--plugin", BUILD / "lib" / "libprojector.so"]
    for setting in (f"size={size}", f"views={views}", f"axis={axis}"):
        words += ["--plugin-arg", setting]
    assert result("check-operator", *words)["passed"]
    words += ["--shape", "64x64", "--penalty", "tv", "--lower", "0", "--lambda", "10"]
    summary = result(
        "recover", "sinogram.npy", *words, "--tolerance", "1e-4", "--reconstruction", "disc.npy"
    )
    assert (summary["status"], summary["linear_solver"]) == ("optimal", "quasi-newton")
    assert summary["products"] < 400
    down, along = np.mgrid[:size, :size] - (size - 1) / 2
    beyond = np.hypot(along - centre[0], down - centre[1]) - radius
    assert abs(np.load("disc.npy") - (beyond < 0))[abs(beyond) > 1.5].max() < 0.05


@pytest.mark.parametrize(
    ("words", "mention"),
    [
        (["--plugin", "libm.so.6"], "no such file"),
        (["--plugin", "b.txt"], "cannot load"),
        (["--plugin", BUILD / "lib" / "libno_symbol.so"], "KRYLP_PLUGIN"),
        (["--plugin", BUILD / "lib" / "libwrong_version.so"], "version 999"),
        (["--plugin", BLUR], "256 x 256"),
        (["--plugin", BLUR, "--plugin-arg", "lenght=4"], "decay, length"),
        (["--plugin", BLUR, "--plugin-arg", "length=four"], "whole number"),
        (faulty("none")[:2], "fault=VALUE"),
        (faulty("transpose"), "adjoint"),
        (faulty("throws"), "apply (A x) threw: sensor offline"),
        (faulty("nan"), "apply_transpose (A' y) returned NaN"),
    ],
)
def test_faults_are_named(words, mention):
    assert mention in refusal("recover", write("b.txt", "1\n2\n3\n4\n"), *words)


@pytest.mark.parametrize(
    ("fault", "check"),
    [("transpose", "adjoint"), ("offset", "linearity"), ("adds", "apply"), ("row", "row")],
)
def test_check_operator_finds_each_fault(fault, check):
    report = json.loads(run("check-operator", *faulty(fault), "--json", code=2).stdout)
    assert check in [item["name"] for item in report["checks"] if item["outcome"] == "failed"]


def test_a_complex_plugin_needs_its_conjugate_transpose():
    plugin = ["--plugin", BUILD / "lib" / "libphases.so"]
    assert result("check-operator", *plugin)["rows"] == 3
    np.save("b.npy", [1.0, 2.0, 3.0])
    run("recover", "b.npy", *plugin, "--coefficients", "c.npy")
    np.testing.assert_allclose(np.load("c.npy"), [1, 2, 3] * np.exp(-1j * np.arange(3)), atol=1e-7)
    assert (
        "conjugate" in run("check-operator", *plugin, "--plugin-arg", "conjugate=0", code=2).stdout
    )
