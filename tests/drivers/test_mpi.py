import json
import os
import subprocess
import sys

import numpy as np
import pytest
from harness import BUILD, KRYLP, sensing_problem

CHECK = BUILD / "bin" / "distributed_check"
RECOVER = [KRYLP, "recover", "b.txt", "--matrix", "A.npy", "--json"]

pytestmark = pytest.mark.skipif(not CHECK.exists(), reason="built without MPI")


def mpirun(ranks, *words, code=0):
    as_root = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}
    local = ["--quiet", "--oversubscribe", "--mca", "btl", "self,vader", "--mca", "pml", "ob1"]
    command = ["mpirun", *local, "-np", str(ranks), *words]
    done = subprocess.run(
        command, capture_output=True, text=True, timeout=120, env={**os.environ, **as_root}
    )
    assert done.returncode == code, done.stderr
    return done


@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_every_number_of_ranks_finds_the_same_optimum(ranks):
    matrix, x = sensing_problem(24, 61)
    np.save("A.npy", np.asfortranarray(matrix) if ranks == 3 else matrix)
    assert (
        json.loads(mpirun(ranks, *RECOVER, "--coefficients", "c.txt").stdout)["status"] == "optimal"
    )
    assert np.allclose(np.loadtxt("c.txt"), x, atol=1e-8)
    mpirun(ranks, CHECK)


def test_a_time_limit_ends_every_rank():
    sensing_problem()
    assert (
        json.loads(mpirun(2, *RECOVER, "--time-limit", "0", code=4).stdout)["status"]
        == "time_limit"
    )


@pytest.mark.parametrize(
    ("column", "mention"), [(59, "rank 2: A.npy: entry [1, 59]"), (0, "entry [1, 0]")]
)
def test_bad_input_on_one_rank_gives_one_message(column, mention):
    matrix, _ = sensing_problem()
    matrix[1, column] = np.nan
    np.save("A.npy", matrix)
    done = mpirun(3, *RECOVER, code=2)
    assert done.stdout == "" and done.stderr.count("krylp:") == 1 and mention in done.stderr


def test_a_limit_in_the_middle_of_a_normal_matrix_ends_every_rank():
    sensing_problem(1500, 8000)
    words = [*RECOVER, "--linear-solver", "cholesky", "--time-limit", "0.2"]
    assert json.loads(mpirun(2, *words, code=4).stdout)["status"] == "time_limit"


def test_the_matrix_is_divided_among_the_ranks():
    matrix, _ = sensing_problem(200, 120_000)
    report_peak = (
        "import resource, subprocess, sys;"
        "subprocess.run(sys.argv[1:], check=True, close_fds=False);"
        "sys.stderr.write(f'{resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss} ')"
    )
    for ranks in (1, 2, 3):
        words = [
            sys.executable,
            "-c",
            report_peak,
            *RECOVER,
            "--quiet",
            "--linear-solver",
            "matrix-free",
        ]
        peaks = [1024 * int(word) for word in mpirun(ranks, *words).stderr.split()]
        assert len(peaks) == ranks
        assert matrix.nbytes / ranks < min(peaks) and max(peaks) < matrix.nbytes / ranks + 60e6
