"""Times krylp beside other solvers, on the same problems in the same run."""

import argparse
import json
import math
import os
import statistics
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import call_peers
import chart
import conic_check
import first_order_peers as first_order
import imaging_peers
import lp_peers
import numpy as np
import path_peers
import penalty_peers
import qp_peers
import regression_peers
import sharing
import validation_peers
from timing import Comparison, Result, Run, Values, as_json, fastest_first, run_limited

BPFIG = [f"bpfig{figure}" for figure in (22, 23, 24, 26, 31, 32, 33, 34, 41, 51, 52, 53, 54)]
SENSING = ["gaussian-10", "100db-10", "gaussian-5"]
RECORDINGS = ["caruso-0.05", "caruso-0.005", "greasy-0.05", "greasy-0.005", "fingerprint"]
# Each with the tolerance that it is run to.
DECOMPOSITIONS = {"caruso": 1e-8, "caruso-mdct": 1e-8, "caruso-cp": 1e-5, "fingerprint": 1e-6}
# Added to both times of a model, so that the tiniest do not decide the mean.
MODEL_SHIFT = 0.01
MODEL_SUITES = ("models", "quadratic")
# These make their own data.
GENERATED_SUITES = ("bpfig", "rough", "sensing", "groups", "volumes")
# The rough suite is bpfig at an accuracy that suits first-order methods.
ROUGH_ERROR = 0.01


def run_krylp(settings: argparse.Namespace, *words: str | Path) -> Result:
    command = [settings.krylp, "bench", *words, "--json", "--repeat", str(settings.repeat)]
    run = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False)
    if not run.stdout:
        raise SystemExit(run.returncode)
    result: Result = json.loads(run.stdout.splitlines()[0])
    return result


def exported_bpfig(
    settings: argparse.Namespace, folder: Path
) -> Iterator[tuple[Result, Values, Values]]:
    for name in settings.problems or BPFIG:
        ours = run_krylp(settings, "bpfig", name, "--export", folder)
        matrix, b = (np.load(folder / f"{ours['problem']}-{part}.npy") for part in ("matrix", "b"))
        (folder / f"{ours['problem']}-matrix.npy").unlink()
        yield ours, matrix, b


def bpfig(settings: argparse.Namespace, folder: Path) -> Iterator[Comparison]:
    for ours, matrix, b in exported_bpfig(settings, folder):
        peers = lp_peers.basis_pursuit_peers(matrix, b, ours["objective"])
        runs = fastest_first(peers, settings.time_limit, settings.patience)
        spgl1 = first_order.spgl1_on_matrix(
            matrix, b, ours["objective"], 1e-8, settings.spgl1_limit
        )
        yield ours, [*runs, spgl1]


def rough(settings: argparse.Namespace, folder: Path) -> Iterator[Comparison]:
    for exact, matrix, b in exported_bpfig(settings, folder):
        ours = run_krylp(settings, "bpfig", exact["problem"], "--tolerance", str(ROUGH_ERROR))
        spgl1 = first_order.spgl1_on_matrix(
            matrix, b, exact["objective"], ROUGH_ERROR, settings.spgl1_limit
        )
        yield ours, [spgl1]


def sensing(settings: argparse.Namespace, folder: Path) -> Iterator[Comparison]:
    for name in settings.problems or SENSING:
        words = ["--length", str(settings.length), "--linear-solver", "matrix-free"]
        ours = run_krylp(settings, "sensing", name, *words, "--export", folder)
        rows, b, truth = (np.load(folder / f"{name}-{part}.npy") for part in ("rows", "b", "truth"))
        # krylp's own error is far smaller; the peer is asked for no more than the tolerance.
        error = max(ours["error"], 1e-8)
        yield (
            ours,
            [first_order.spgl1_on_dct(rows.astype(int), b, truth, error, settings.time_limit)],
        )


def recordings(settings: argparse.Namespace, folder: Path) -> Iterator[Comparison]:
    for name in settings.problems or RECORDINGS:
        gap = 1e-6 if name == "fingerprint" else 1e-8
        words = ["--data", settings.folders[0], "--tolerance", str(gap), "--export", folder]
        ours = run_krylp(settings, "recordings", name, *words)
        b = np.load(folder / f"{name}-b.npy")
        if name == "fingerprint":
            phi = first_order.sampled_wavelets(
                np.load(folder / f"{name}-rows.npy").astype(int), 512, 4
            )
        elif name.startswith("caruso"):
            phi = first_order.local_cosines(b.size, [(128, 64), (1024, 512)])
        else:
            phi = first_order.local_cosines(b.size, [(b.size >> d, b.size >> 8) for d in range(8)])
        yield (
            ours,
            [
                first_order.fista(
                    phi, b, ours["lambda"], gap, ours["objective"], settings.time_limit
                )
            ],
        )


def decompositions(settings: argparse.Namespace, folder: Path) -> Iterator[Comparison]:
    for name in settings.problems or DECOMPOSITIONS:
        goal = DECOMPOSITIONS[name]
        words = ["--data", settings.folders[0], "--tolerance", str(goal), "--export", folder]
        ours = run_krylp(settings, "decompositions", name, *words)
        b = np.load(folder / f"{name}-b.npy")
        if name == "caruso-mdct":
            phi = first_order.local_cosines(b.size, [(128, 64), (1024, 512)])
        elif name == "caruso-cp":
            padded = -(-b.size >> 7) << 7
            phi = first_order.local_cosines(b.size, [(padded >> d, padded >> 8) for d in range(8)])
        else:
            phi = first_order.cosines_and_wavelets((512, 512) if name == "fingerprint" else b.shape)
        peers = (first_order.spgl1_on_operator, first_order.primal_dual)
        yield ours, [peer(phi, b, ours["objective"], goal, settings.time_limit) for peer in peers]


def models(settings: argparse.Namespace, folder: Path) -> Iterator[Comparison]:
    for collection in settings.folders:
        for path in sorted(collection.glob("*.mps*")):
            name = path.name.split(".mps")[0]
            if settings.problems and name not in settings.problems:
                continue
            ours = run_krylp(settings, collection, name)
            peers = lp_peers.model_peers(
                path, folder / "model.mps", ours["objective"], settings.pdlp
            )
            yield ours, fastest_first(peers, settings.time_limit, settings.patience)


def quadratic(settings: argparse.Namespace, folder: Path) -> Iterator[Comparison]:
    for collection in settings.folders:
        for path in sorted(collection.glob("*.qps*")):
            name = path.name.split(".qps")[0]
            if settings.problems and name not in settings.problems:
                continue
            try:
                ours = run_krylp(settings, collection, name)
            except SystemExit:
                continue  # krylp has said why it refuses the model.
            peers = qp_peers.model_peers(
                path, folder / "model.mps", ours["objective"], settings.repeat
            )
            yield ours, [run_limited(*peer, settings.time_limit) for peer in peers.items()]


def groups(settings: argparse.Namespace, _: Path) -> Iterator[Comparison]:
    return penalty_peers.groups(settings.time_limit)


def variation(settings: argparse.Namespace, folder: Path) -> Iterator[Comparison]:
    return penalty_peers.variation(settings.folders[0], folder, settings.time_limit)


def calls(settings: argparse.Namespace, folder: Path) -> Iterator[Comparison]:
    return call_peers.calls(settings.folders[0], folder, settings.time_limit)


def tooth(settings: argparse.Namespace, _: Path) -> Iterator[Comparison]:
    yield call_peers.whole_tooth(Path(settings.krylp), settings.folders[0])


def coils(settings: argparse.Namespace, folder: Path) -> Iterator[Comparison]:
    return imaging_peers.coils(settings.folders[0], folder, settings.time_limit)


def volumes(settings: argparse.Namespace, folder: Path) -> Iterator[Comparison]:
    return imaging_peers.volumes(Path(settings.krylp), settings.side, folder, settings.time_limit)


def regression(settings: argparse.Namespace, _: Path) -> Iterator[Comparison]:
    return regression_peers.lassos(settings.folders[0], settings.problems, settings.repeat)


def paths(settings: argparse.Namespace, _: Path) -> Iterator[Comparison]:
    return path_peers.paths(
        settings.folders[0], settings.problems, settings.repeat, settings.time_limit
    )


def validation(settings: argparse.Namespace, _: Path) -> Iterator[Comparison]:
    return validation_peers.lasso_cv(settings.folders[0], settings.problems, settings.time_limit)


def check_cones() -> int:
    cases = list(conic_check.compare())
    judged = {case.name: case.difference for case in cases if case.difference is not None}
    for name, difference in judged.items():
        if difference > conic_check.AGREEMENT:
            print(f"{difference:.1e}  {name}")
    speedups = [case.speedup for case in cases if case.difference is not None]
    print(
        f"Clarabel solved {len(judged)} of {len(cases)} draws. The optima agree to "
        f"{max(judged.values()):.1e}. krylp is {statistics.geometric_mean(speedups):.1f} times as "
        f"fast in geometric mean, and {min(speedups):.2f} at least."
    )
    return 0 if max(judged.values()) <= conic_check.AGREEMENT else 4


def cores() -> int:
    """Reported with the results, since a peer's library may have narrowed the affinity mask."""
    return len(os.sched_getaffinity(0))


def speedup(ours: Result, runs: list[Run], shift: float) -> tuple[float, bool]:
    """Over the fastest peer of its kind; and whether that is a bound, as none finished."""
    rivals = [run for run in runs if run.solver.startswith(("highs", "pdlp", "piqp"))] or runs
    finished = [run.seconds for run in rivals if run.finished]
    seconds = min(finished) if finished else max((run.seconds for run in rivals), default=0)
    return float((seconds + shift) / (ours["seconds"] + shift)), not finished


def describe(ours: Result, runs: list[Run], ratio: float, is_bound: bool) -> str:
    error = max(ours["gap"], ours["primal_residual"], ours["dual_residual"])
    floor = f", {ours['over_floor']:.1f} x floor" if "over_floor" in ours else ""
    details = f"{ours['status']}, {error:.0e}, {ours['products']} products{floor}"
    for key, value in ours.items():
        if key.startswith("seconds_to_"):
            details += f", {key.removeprefix('seconds_to_')} at {value:.3g} s"
        elif key in (
            "over_products",
            "product_over_fft",
            "peak_megabytes",
            "nonzeros",
            "products_to_1e-6",
        ):
            details += f", {key} {value:.6g}"
    own = f"krylp {ours['seconds']:.4f} s ({details})"
    verdict = f"{'> ' if is_bound else ''}{ratio:.2f} x" if runs else "no peer"
    return " | ".join([f"{ours['problem']:<13}{verdict:>11}", own, *map(str, runs)])


SUITES = {
    suite.__name__: suite
    for suite in (
        bpfig,
        rough,
        sensing,
        recordings,
        decompositions,
        groups,
        variation,
        calls,
        tooth,
        coils,
        volumes,
        regression,
        paths,
        validation,
        models,
        quadratic,
    )
}


def parse_settings() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", choices=[*SUITES, "sharing", "cones", "chart"])
    parser.add_argument(
        "folders",
        nargs="*",
        type=Path,
        help="of the models or the data; for chart, files of results",
    )
    parser.add_argument("--krylp", default="build/bin/krylp", help="the program")
    parser.add_argument("--problems", type=lambda text: text.split(","), help="NAME,...")
    parser.add_argument("--repeat", type=int, default=1, help="krylp's least time of this many")
    parser.add_argument("--time-limit", type=float, default=300, help="for each peer, in seconds")
    parser.add_argument(
        "--spgl1-limit", type=float, default=10, help="the same, for spgl1 on bpfig"
    )
    parser.add_argument(
        "--patience",
        type=float,
        default=1,
        help="stop an LP peer at this multiple of the best peer's time, or at 1 s if later",
    )
    parser.add_argument("--pdlp", action="store_true", help="for models: PDLP in place of Clp")
    parser.add_argument("--length", type=int, default=2**20, help="of the sensing problems")
    parser.add_argument("--side", type=int, default=128, help="of the volumes")
    parser.add_argument("--picture", type=Path, default="speed.png", help="what chart writes")
    parser.add_argument("--json", action="store_true", help="print one JSON object a line")
    settings = parser.parse_args()
    if settings.suite in SUITES and settings.suite not in GENERATED_SUITES and not settings.folders:
        parser.error(f"{settings.suite} needs a folder")
    if settings.suite == "chart" and not settings.folders:
        parser.error("chart needs the files that --json wrote")
    return settings


def main() -> int:
    settings = parse_settings()
    if settings.suite == "sharing":
        print(*sharing.compare(settings.krylp, settings.folders), sep="\n")
        return 0
    if settings.suite == "cones":
        return check_cones()
    if settings.suite == "chart":
        chart.draw(settings.folders, settings.picture)
        return 0
    ratios, verified = [], True
    if "OPENBLAS_CORETYPE" in os.environ and not settings.json:
        print("OPENBLAS_CORETYPE is set, which may slow either side; unset it to compare fairly.")
    with tempfile.TemporaryDirectory() as folder:
        for ours, runs in SUITES[settings.suite](settings, Path(folder)):
            ratio, is_bound = speedup(
                ours, runs, MODEL_SHIFT if settings.suite in MODEL_SUITES else 0
            )
            ratios += [] if is_bound else [ratio]
            verified = verified and ours["verified"]
            record = {**ours, "speedup": ratio, "is_lower_bound": is_bound}
            record["cores"] = cores()
            record["peers"] = [vars(run) for run in runs]
            line = as_json(record) if settings.json else describe(ours, runs, ratio, is_bound)
            print(line, flush=True)
    if ratios and not settings.json:
        mean = math.exp(sum(map(math.log, ratios)) / len(ratios))
        print(
            f"On the {len(ratios)} that a peer finished, krylp is {mean:.2f} times as fast in "
            f"geometric mean, and {min(ratios):.2f} at least. Cores: {cores()}."
        )
    return 0 if verified else 4


if __name__ == "__main__":
    raise SystemExit(main())
