"""Running a peer under a time limit."""

import json
import math
import multiprocessing
import re
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Values: TypeAlias = NDArray[np.float64]


@dataclass
class Run:
    solver: str
    seconds: float
    finished: bool
    accuracy: dict[str, float] = field(default_factory=dict)
    products: int = 0
    # When each power of ten was first reached, by its exponent.
    milestones: dict[int, float] = field(default_factory=dict)

    def __str__(self) -> str:
        details = [f"{name} {value:.0e}" for name, value in self.accuracy.items()]
        details += [f"{self.products} products"] if self.products else []
        details += [
            f"1e{power} at {at:.3g} s" for power, at in self.milestones.items() if power < -2
        ]
        details += [] if self.finished else ["stopped short"]
        return f"{self.solver} {self.seconds:.4f} s ({', '.join(details)})"


Result = dict[str, Any]
Comparison = tuple[Result, list[Run]]


def as_json(result: Result) -> str:
    """NumPy's counts and flags are not Python's own, which alone the json module can write."""
    return json.dumps(result, default=np.generic.item)


def own_result(problem: str, answer: Any, seconds: float) -> Result:
    """A result of the Python package, in the form that `krylp bench --json` gives."""
    keys = ("status", "objective", "gap", "primal_residual", "dual_residual", "products")
    fields = {key: getattr(answer, key) for key in keys}
    return {
        "problem": problem,
        **fields,
        "seconds": seconds,
        "verified": answer.status == "optimal",
    }


def timed_solve(problem: str, solve: Callable[[], Any]) -> tuple[Result, Any]:
    start = time.perf_counter()
    answer = solve()
    return own_result(problem, answer, time.perf_counter() - start), answer


def least_time(work: Callable[[], Any], repeat: int) -> tuple[float, Any]:
    """Slow work is run once."""
    least = math.inf
    for _ in range(repeat):
        start = time.perf_counter()
        answer = work()
        least = min(least, time.perf_counter() - start)
        if least > 1:
            break
    return least, answer


def program_result(problem: str, words: list[str | Path]) -> Result:
    """Of `krylp recover`. Its memory is watched, since a child's usage counts its parent's too."""
    peak = 0.0
    with subprocess.Popen([*words, "--json", "--quiet"], stdout=subprocess.PIPE) as process:
        while process.poll() is None:
            if found := re.search(
                r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text()
            ):
                peak = int(found[1]) / 1024
            time.sleep(0.01)
        fields = json.loads(process.communicate()[0])
    del fields["nonzeros"]
    return {
        **fields,
        "problem": problem,
        "verified": not process.returncode,
        "peak_megabytes": peak,
    }


# Runs this many iterations from the start, and returns its point and its seconds.
Iterations = Callable[[int], tuple[Any, float]]


def timed(solve: Callable[[int], Any]) -> Iterations:
    def run(iterations: int) -> tuple[Any, float]:
        start = time.perf_counter()
        return solve(iterations), time.perf_counter() - start

    return run


def shortest_run(
    name: str, solve: Iterations, error_of: Callable[[Any], float], goal: float, limit: float
) -> Run:
    """For a peer that cannot be watched: the first of ever longer runs that meets the goal.

    Each is at most twice as long as the last, and about as long as the errors so far ask for.
    """
    iterations, history = 8, []
    while True:
        x, seconds = solve(iterations)
        error = error_of(x)
        if error <= goal or seconds > limit:
            return Run(name, seconds, error <= goal, {"error": error})
        history.append((math.log(iterations), math.log(error)))
        growth = 2.0
        if len(history) > 1 and history[-1][1] < history[-2][1]:
            power = (history[-2][1] - history[-1][1]) / (history[-1][0] - history[-2][0])
            growth = math.exp(min(math.log(growth), math.log(error / goal) / power))
        iterations = math.ceil(max(growth, 1.1) * iterations)


class _Stop(Exception):
    pass


class Watch:
    """Times an iterative peer, and stops it at the goal or the limit. Looking is not timed."""

    def __init__(
        self, name: str, error_of: Callable[[Any], float], goal: float, limit: float, every: int = 1
    ) -> None:
        self.run = Run(name, 0, False, {"error": math.inf})
        self._error_of, self._goal, self._limit, self._every = error_of, goal, limit, every
        self._looks = 0
        self._resumed = 0.0

    def __enter__(self) -> None:
        self._resumed = time.perf_counter()

    def __exit__(self, kind: object, error: object, traceback: object) -> bool:
        return kind is _Stop

    def look(self, x: Any) -> None:
        self._looks += 1
        if self._looks % self._every != 0:
            return
        run = self.run
        run.seconds += time.perf_counter() - self._resumed
        error = run.accuracy["error"] = min(run.accuracy["error"], self._error_of(x))
        if 0 < error < math.inf:
            run.milestones.setdefault(math.ceil(math.log10(error)), run.seconds)
        run.finished = error <= self._goal
        if run.finished or run.seconds > self._limit:
            raise _Stop
        self._resumed = time.perf_counter()


# Loads its problem, which is not timed, and returns the solve, which times itself.
Peer = Callable[[], Callable[[], Run]]


def _serve(peer: Peer, pipe: Connection) -> None:
    solve = peer()
    pipe.send(None)
    pipe.send(solve())


def run_limited(name: str, peer: Peer, limit: float) -> Run:
    """In a process of its own, since not every solver heeds its limit."""
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe()
    process = context.Process(target=_serve, args=(peer, theirs))
    process.start()
    theirs.close()
    try:
        ours.recv()
        run: Run = ours.recv() if ours.poll(limit) else Run(name, limit, False)
    except EOFError:
        raise SystemExit(f"{name} failed to run, so there is nothing fair to compare") from None
    process.kill()
    process.join()
    return run


def fastest_first(peers: dict[str, Peer], limit: float, patience: float) -> list[Run]:
    """Only the fastest peer counts, so each is stopped once it is that much behind the best."""
    runs = []
    for name, peer in peers.items():
        runs.append(run_limited(name, peer, limit))
        if runs[-1].finished:
            limit = min(limit, max(1.0, patience * runs[-1].seconds))
    return runs
