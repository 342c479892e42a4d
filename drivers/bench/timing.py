"""Running a peer under a time limit."""

import multiprocessing
from collections.abc import Callable
from dataclasses import dataclass, field
from multiprocessing.connection import Connection


@dataclass
class Run:
    solver: str
    seconds: float
    finished: bool
    accuracy: dict[str, float] = field(default_factory=dict)
    products: int = 0

    def __str__(self) -> str:
        details = [f"{name} {value:.0e}" for name, value in self.accuracy.items()]
        details += [f"{self.products} products"] if self.products else []
        details += [] if self.finished else ["stopped short"]
        return f"{self.solver} {self.seconds:.4f} s ({', '.join(details)})"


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
