import json
import os
import pty
import subprocess

import numpy as np
import pytest
import scipy.fft
from harness import KRYLP, refusal, result, run, sensing_problem, write
from PIL import Image

KEYS = """status objective gap primal_residual dual_residual iterations krylov_iterations products
    seconds linear_solver rows columns"""


def tones(length=128):
    spectrum = np.zeros(length)
    spectrum[[5, 17, 40]] = 3, -2, 1
    return scipy.fft.idct(spectrum, norm="ortho")


def test_the_files_hold_a_certificate():
    matrix, x = sensing_problem()
    answer = result(
        "recover", "b.txt", "--matrix", "A.npy", "--coefficients", "c.txt", "--dual", "y.csv"
    )
    assert set(KEYS.split()) <= answer.keys()
    c, y = np.loadtxt("c.txt"), np.loadtxt("y.csv")
    assert np.allclose(c, x, atol=1e-8) and np.count_nonzero(c) == 3
    assert np.abs(matrix.T @ y).max() <= 1 + 1e-12
    assert np.loadtxt("b.txt") @ y == pytest.approx(6, rel=1e-8)


def test_a_matrix_senses_a_dictionary():
    matrix = np.random.default_rng(2).standard_normal((40, 128))
    np.savetxt("A.csv", matrix, delimiter=",")
    np.savetxt("b.txt", matrix @ tones())
    run("recover", "b.txt", "--matrix", "A.csv", "--dictionary", "dct", "--reconstruction", "x.npy")
    assert np.allclose(np.load("x.npy"), tones(), atol=1e-8)


def test_denoising_with_weights_and_signs():
    write("b.txt", "3\n-2\n0.5\n4\n")
    write("w.txt", "1 1 1 2")
    common = ["recover", "b.txt", "--dictionary", "dirac", "--coefficients", "c.txt"]
    run(*common, "--lambda", 1, "--weights", "w.txt", "--nonnegative")
    assert np.allclose(np.loadtxt("c.txt"), [2, 0, 0, 2], atol=1e-4)
    assert result(*common, "--sigma", 3.25**0.5)["objective"] == pytest.approx(6)


@pytest.mark.parametrize("gap", ["", "NaN", "NA", '""'])
def test_missing_samples_are_filled(gap):
    write(
        "b.txt", "\n".join(gap if k % 3 == 1 and k < 126 else str(v) for k, v in enumerate(tones()))
    )
    run("recover", "b.txt", "--fill-missing", "--dictionary", "dct", "--reconstruction", "x.txt")
    assert np.allclose(np.loadtxt("x.txt"), tones(), atol=1e-8)


def test_samples_at_given_positions():
    positions = np.random.default_rng(3).permutation(128)[:40]
    np.savetxt("at.txt", positions)
    np.savetxt("b.txt", tones()[positions])
    common = ["recover", "b.txt", "--samples", "at.txt", "--dictionary", "dct"]
    run(*common, "--length", 128, "--reconstruction", "x.txt")
    assert np.allclose(np.loadtxt("x.txt"), tones(), atol=1e-8)
    assert "--length" in refusal(*common)
    assert "from 0 to 99" in refusal(*common, "--length", 100)


def test_an_image_of_odd_size_is_inpainted():
    i, j = np.mgrid[:21, :30]
    image = 120 + 100 * np.cos(np.pi * (i + 0.5) / 21) * np.cos(2 * np.pi * (j + 0.5) / 30)
    Image.fromarray(np.round(image).astype(np.uint8)).save("a.png")
    Image.fromarray(np.random.default_rng(4).random(image.shape) < 0.5).save("mask.png")
    run(
        "recover",
        "a.png",
        "--mask",
        "mask.png",
        "--dictionary",
        "dct",
        "--lambda",
        1,
        "--reconstruction",
        "b.png",
    )
    assert np.abs(np.asarray(Image.open("b.png")) - image).max() < 1.5


def test_unexplainable_measurements_point_to_sigma():
    write("A.csv", "1,1\n2,2\n")
    done = run("recover", write("b.txt", "1\n3\n"), "--matrix", "A.csv", "--json", code=3)
    assert json.loads(done.stdout)["status"] == "infeasible" and "--sigma" in done.stderr


def test_a_zero_signal_gives_zero_coefficients():
    run("recover", "-", "--coefficients", "c.txt", input="0\n" * 16)
    assert not np.loadtxt("c.txt").any()


def test_a_limit_still_writes_the_best_point():
    answer = result("recover", "@bpfig24", "--max-iterations", 3, "--coefficients", "c.txt", code=4)
    assert answer["status"] == "iteration_limit"
    assert np.abs(np.loadtxt("c.txt")).sum() == pytest.approx(answer["objective"])


@pytest.mark.parametrize(
    ("words", "mention"),
    [
        ("recover @tin", "carbon"),
        ("recover @carbon:x", "whole number"),
        ("recover @cusp --dictionary chirplet", "wavelet"),
        ("recover @cusp --linear-solver lsqr", "abgmres"),
        ("recover @cusp --tolerance 0", "above 0"),
        ("recover @cusp --threads -1", "whole number"),
        ("recover @cusp --memory-limit lots", "2G"),
        ("recover @cusp --lamda 1", "--lambda"),
        ("recover @cusp --lambda 1 --sigma 1", "together"),
        ("recover @cusp --coefficients c.xlsx", ".npy"),
        ("recover", "SIGNAL"),
        ("recover absent.txt", "absent.txt"),
        ("recover .", "directory"),
        ("bench bpfig --problems 99", "bpfig22"),
        ("recovre", "recover"),
    ],
)
def test_bad_usage_says_what_is_valid(words, mention):
    assert mention in refusal(*words.split())


def test_a_terminal_gets_the_iteration_table_and_a_pipe_does_not():
    ours, theirs = pty.openpty()
    subprocess.run(
        [KRYLP, "recover", "@bpfig52:64"], stdout=subprocess.PIPE, stderr=theirs, check=True
    )
    assert {"iter", "gap", "krylov", "seconds"} <= set(os.read(ours, 100).decode().split())
    assert run("recover", "@bpfig52:64").stderr == ""


def test_everything_listed_works():
    names = result("list")
    assert "bpfig54" in names["signals"] and "coif5" in names["filters"]
    spec = "+".join(names["dictionaries"])
    assert result("recover", "@doppler:20", "--dictionary", spec)["status"] == "optimal"
    for command in ("recover", "solve", "bench", "check-operator", "list"):
        assert command in run("--help").stdout and "--json" in run(command, "--help").stdout


def test_bench_reports_each_solver_and_says_where_one_stops_short():
    words = ["bench", "bpfig", "--problems", "23", "--linear-solver", "auto,mrne"]
    rows = [json.loads(line) for line in run(*words, "--json").stdout.splitlines()]
    assert [(row["requested_solver"], row["verified"]) for row in rows] == [
        ("auto", True),
        ("mrne", True),
    ]
    assert "0 of 1" in run(*words, "--max-iterations", 1, code=4).stdout


@pytest.mark.parametrize("solver", ["abgmres", "mrne"])
def test_small_blocks_of_rows_take_more_products_and_no_more_iterations(solver):
    words = ["bench", "bpfig", "52", "--linear-solver", solver]
    whole, blocks = result(*words), result(*words, "--block-rows", "32")
    assert blocks["verified"] and blocks["products"] > 4 * whole["products"]
    assert blocks["krylov_iterations"] < 1.2 * whole["krylov_iterations"]
