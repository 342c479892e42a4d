"""HiGHS and Clp, with their default tolerances and no crossover, and PDLP."""

import bz2
import gzip
import re
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import highspy
import numpy as np
import scipy.sparse
from numpy.typing import NDArray
from timing import Peer, Run

# So a peer ends when the process that started it is killed at its limit.
_ENDS_WITH_PARENT = ["setpriv", "--pdeathsig", "KILL"]


def objective_error(value: float, reference: float) -> float:
    return abs(value - reference) / max(1.0, abs(reference))


def _highs(solver: str, load: Callable[[Any], object], reference: float) -> Callable[[], Run]:
    highs: Any = highspy.Highs()
    for option, value in {"output_flag": False, "solver": solver, "run_crossover": "off"}.items():
        if highs.setOptionValue(option, value) != highspy.HighsStatus.kOk:
            raise RuntimeError(f"HiGHS refuses {option}={value}")
    load(highs)

    def solve() -> Run:
        start = time.perf_counter()
        highs.run()
        seconds = time.perf_counter() - start
        info = highs.getInfo()
        error = objective_error(info.objective_function_value, reference)
        # Without crossover HiGHS often leaves a right answer as "unknown", which still counts.
        finished = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal or error < 1e-6
        accuracy = {"objective": error, "infeasibility": info.max_primal_infeasibility}
        return Run(f"highs-{solver}", seconds, finished, accuracy)

    return solve


def _clp(path: Path, reference: float) -> Callable[[], Run]:
    def solve() -> Run:
        command = [*_ENDS_WITH_PARENT, "clp", str(path), "-crossover", "off", "-barrier"]
        log = subprocess.run(command, capture_output=True, text=True, check=False).stdout
        closing = re.search(r"(\w+) objective (\S+) - \d+ iterations time ([\d.]+)", log)
        if closing is None:
            return Run("clp-barrier", 0, False)
        error = objective_error(float(closing[2]), reference)
        return Run("clp-barrier", float(closing[3]), closing[1] == "Optimal", {"objective": error})

    return solve


def _pdlp(path: Path, reference: float) -> Callable[[], Run]:
    command = [
        *_ENDS_WITH_PARENT,
        sys.executable,
        str(Path(__file__).with_name("pdlp.py")),
        str(path),
    ]
    lines = subprocess.Popen(command, stdout=subprocess.PIPE, text=True).stdout
    assert lines is not None
    lines.readline()

    def solve() -> Run:
        seconds, value, is_optimal = map(float, (lines.readline() or "0 nan 0").split())
        return Run(
            "pdlp", seconds, is_optimal == 1, {"objective": objective_error(value, reference)}
        )

    return solve


def read_model(path: Path, highs: Any) -> None:
    """HiGHS's free-format reader drops values where a set is named like a row."""
    if highs.readModel(str(path)) == highspy.HighsStatus.kOk:
        return
    size = highs.getNumRow(), highs.getNumCol(), highs.getNumNz()
    highs.setOptionValue("mps_parser_type_free", False)
    is_read = highs.readModel(str(path)) == highspy.HighsStatus.kOk
    if not is_read or size != (highs.getNumRow(), highs.getNumCol(), highs.getNumNz()):
        highs.setOptionValue("mps_parser_type_free", True)
        highs.readModel(str(path))


def unpack(path: Path, plain: Path) -> None:
    readers: dict[str, Callable[[bytes], bytes]] = {".bz2": bz2.decompress, ".gz": gzip.decompress}
    plain.write_bytes(readers.get(path.suffix, bytes)(path.read_bytes()))


def model_peers(path: Path, plain: Path, reference: float, with_pdlp: bool) -> dict[str, Peer]:
    unpack(path, plain)
    peers: dict[str, Peer] = {
        f"highs-{solver}": partial(_highs, solver, partial(read_model, plain), reference)
        for solver in ("ipx", "hipo")
    }
    if with_pdlp:
        return {"pdlp": partial(_pdlp, plain, reference), **peers}
    return {**peers, "clp-barrier": partial(_clp, plain, reference)}


def basis_pursuit_peers(
    phi: NDArray[np.float64], b: NDArray[np.float64], reference: float
) -> dict[str, Peer]:
    """On min 1ᵀx, [Φ, −Φ] x = b, x ≥ 0, without the entries that are only rounding."""
    half = scipy.sparse.csc_matrix(np.where(np.abs(phi) > 1e-12, phi, 0))
    matrix = scipy.sparse.hstack([half, -half], format="csc")
    m, n = matrix.shape

    def load(highs: Any) -> None:
        no_index = np.empty(0, np.int32)
        highs.addRows(m, b, b, 0, no_index, no_index, np.empty(0))
        highs.addCols(
            n,
            np.ones(n),
            np.zeros(n),
            np.full(n, np.inf),
            matrix.nnz,
            matrix.indptr[:-1],
            matrix.indices,
            matrix.data,
        )

    return {
        f"highs-{solver}": partial(_highs, solver, load, reference)
        for solver in ("hipo", "simplex", "ipx")
    }
