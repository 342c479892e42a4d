"""krylp inside a Python program that forks, has threads and exits."""

import subprocess
import sys

import pytest

PROBLEM = """
import os, threading, time
import krylp, numpy as np, scipy.sparse.linalg
atoms = krylp.dictionary("dct+wavelet", 40000)
signal = np.random.default_rng(1).standard_normal(40000)
"""


def run(script):
    done = subprocess.run(
        [sys.executable, "-c", PROBLEM + script], capture_output=True, text=True, timeout=120
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def test_a_forked_child_solves_after_its_parent():
    assert "optimal optimal" in run("""
def solve():
    matrix = np.random.default_rng(1).standard_normal((400, 900))
    dense = krylp.basis_pursuit(matrix, signal[:400], linear_solver="cholesky")
    return dense.status + " " + krylp.basis_pursuit(atoms, signal, lam=2).status
solve()
if os.fork() == 0:
    print(solve(), flush=True)
    os._exit(0)
os.wait()
""")


@pytest.mark.parametrize(
    "operator",
    ["atoms", "scipy.sparse.linalg.LinearOperator(atoms.shape, atoms.matvec, atoms.rmatvec)"],
)
def test_python_exits_cleanly_while_a_daemon_thread_solves(operator):
    assert "leaving" in run(f"""
started = threading.Event()
def solve():
    while True:
        krylp.basis_pursuit({operator}, signal, callback=lambda progress: started.set())
threading.Thread(target=solve, daemon=True).start()
started.wait()
print("leaving")
""")
