"""Calling BART, whose arrays are single-precision files in Fortran's order."""

import subprocess
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np


def run(words: Sequence[str], arrays: Sequence[Any], folder: Path) -> tuple[Any, float]:
    """The result of a command on these arrays, and the seconds that it took."""
    names = [folder / f"bart-{k}" for k in range(len(arrays) + 1)]
    for name, array in zip(names, arrays, strict=False):
        name.with_suffix(".hdr").write_text(f"# Dimensions\n{' '.join(map(str, array.shape))}\n")
        array.astype(np.complex64).T.tofile(name.with_suffix(".cfl"))
    start = time.perf_counter()
    subprocess.run(["bart", *words, *names], check=True, capture_output=True)
    seconds = time.perf_counter() - start
    sides = [int(side) for side in names[-1].with_suffix(".hdr").read_text().split("\n")[1].split()]
    values = np.fromfile(names[-1].with_suffix(".cfl"), np.complex64)
    return values.reshape(sides[::-1]).T.squeeze().astype(complex), seconds
