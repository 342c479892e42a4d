"""One picture of many comparisons: a row for each file that `peers.py --json` wrote."""

import json
from pathlib import Path

from matplotlib.figure import Figure

WIN, LOSS = "#0072b2", "#d55e00"


def draw(results: list[Path], picture: Path) -> None:
    """Each row is named after its file. A problem that no peer finished gets an arrowhead."""
    figure = Figure(figsize=(8, 0.9 + 0.32 * len(results)), layout="constrained")
    axes = figure.subplots()
    for row, path in enumerate(results):
        for record in map(json.loads, path.read_text().splitlines()):
            ratio = record["speedup"]
            marker = ">" if record["is_lower_bound"] else "o"
            axes.plot(ratio, -row, marker, color=WIN if ratio >= 1 else LOSS, alpha=0.6, mew=0)
    axes.axvline(1, color="black", linewidth=0.8)
    axes.set_xscale("log")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set_xlabel("the fastest peer's time over krylp's; ▶ marks a peer that was stopped short")
    axes.set_yticks([-row for row in range(len(results))], [path.stem for path in results])
    axes.grid(alpha=0.3)
    figure.savefig(picture, dpi=110)
