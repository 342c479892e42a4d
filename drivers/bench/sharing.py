"""Several solves at once against the same solves in turn, with default settings."""

import multiprocessing
import subprocess
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from pathlib import Path

import krylp
import numpy as np

COPIES = 4


def _run(*words: str | Path) -> None:
    subprocess.run(words, stdout=subprocess.DEVNULL, check=True)


def _in_python(spec: str, length: int, tolerance: float) -> None:
    signal = np.cumsum(np.random.default_rng(1).standard_normal(length))
    if (
        krylp.basis_pursuit(krylp.dictionary(spec, length), signal, tolerance=tolerance).status
        != "optimal"
    ):
        raise SystemExit("a solve stopped short")


def _seconds(
    pool: Callable[[int], ThreadPoolExecutor | ProcessPoolExecutor],
    workers: int,
    job: Callable[[], None],
) -> float:
    with pool(workers) as executor:
        start = time.perf_counter()
        for future in [executor.submit(job) for _ in range(COPIES)]:
            future.result()
        return time.perf_counter() - start


def compare(program: str, models: list[Path]) -> Iterator[str]:
    """Python's threads call the library at once, as a C++ host's would."""
    forked = partial(ProcessPoolExecutor, mp_context=multiprocessing.get_context("fork"))
    factored, split = (
        partial(_in_python, "cp:depth=6", 1024, 1e-8),
        partial(_in_python, "dct+wavelet", 50000, 1e-4),
    )
    jobs: list[
        tuple[str, Callable[[int], ThreadPoolExecutor | ProcessPoolExecutor], Callable[[], None]]
    ] = [
        ("program, bpfig26", ThreadPoolExecutor, partial(_run, program, "recover", "@bpfig26")),
        ("program, bpfig33", ThreadPoolExecutor, partial(_run, program, "recover", "@bpfig33")),
        *(
            (
                f"program, {model.name}",
                ThreadPoolExecutor,
                partial(_run, program, "solve", model, "--quiet"),
            )
            for model in models
        ),
        ("threads, a factor", ThreadPoolExecutor, factored),
        ("threads, splitting", ThreadPoolExecutor, split),
        ("multiprocessing, a factor", forked, factored),
        ("multiprocessing, splitting", forked, split),
    ]
    for name, pool, job in jobs:
        in_turn, at_once = _seconds(pool, 1, job), _seconds(pool, COPIES, job)
        ratio = at_once / in_turn
        yield f"{name:<30} in turn {in_turn:.2f} s, at once {at_once:.2f} s: {ratio:.2f}"
