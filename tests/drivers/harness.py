"""Running the built program as a user would."""

import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("KRYLP_BUILD", ROOT / "build"))
KRYLP = BUILD / "bin" / "krylp"
SHARED = ROOT.parent / "shared"

needs_shared = pytest.mark.skipif(not SHARED.exists(), reason="no reference data in ../shared")
needs_python = pytest.mark.skipif(not (BUILD / "python").exists(), reason="no Python module here")


def run(*words, code=0, **settings):
    done = subprocess.run(
        [KRYLP, *map(str, words)], capture_output=True, text=True, timeout=600, **settings
    )
    assert done.returncode == code, done.stderr
    return done


def result(*words, code=0, **settings):
    return json.loads(run(*words, "--json", code=code, **settings).stdout)


def refusal(*words, **settings):
    """The one line that explains exit code 2."""
    done = run(*words, code=2, **settings)
    assert done.stdout == ""
    assert done.stderr.count("\n") == 1, done.stderr
    return done.stderr


def write(name, contents):
    Path(name).write_bytes(contents.encode() if isinstance(contents, str) else contents)
    return name


def samples_of(name, *options):
    """What krylp read: in the Dirac dictionary the reconstruction is the signal."""
    words = ["--dictionary", "dirac", "--tolerance", "1e-13", "--reconstruction", "read.npy"]
    run("recover", name, *words, *options)
    return np.load("read.npy")


def sensing_problem(rows=24, columns=60):
    """Writes A.npy and b.txt, and returns A and the sparse x behind b."""
    matrix = np.random.default_rng(1).standard_normal((rows, columns))
    x = np.zeros(columns)
    x[[3, columns // 2, columns - 1]] = 1, 2, 3
    np.save("A.npy", matrix)
    np.savetxt("b.txt", matrix @ x)
    return matrix, x


def python_environment():
    """Finds the package that was built beside the program."""
    return {**os.environ, "PYTHONPATH": str(BUILD / "python")}
