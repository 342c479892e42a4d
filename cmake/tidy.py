"""Runs clang-tidy on every C++ source of the project: tidy.py BUILD_FOLDER."""

import json
import os
import re
import subprocess
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nanobind

ROOT = Path(__file__).resolve().parent.parent


def units_of(sources: list[Path], build: Path) -> list[Path]:
    """The build's units of whole folders, and the sources that are in none of them."""
    commands = json.loads((build / "compile_commands.json").read_text())
    units = [
        Path(entry["file"]) for entry in commands if Path(entry["file"]).parent.name == "Unity"
    ]
    included = {Path(name) for unit in units for name in re.findall('"(.+)"', unit.read_text())}
    return units + [source for source in sources if source not in included]


def main(build: str) -> int:
    # For the few sources that this build does not compile, clang-tidy borrows a neighbour's flags.
    omp_header = max(Path("/usr/lib").glob("llvm-*/lib/clang/*/include/omp.h"))
    headers = [nanobind.include_dir(), sysconfig.get_path("include")]
    extra = [f"-isystem{folder}" for folder in headers] + [f"-idirafter{omp_header.parent}"]
    extra += [f"-I{ROOT / 'drivers'}", "-Wno-everything"]
    # Boost 1.74's MPL steps past the last value of an enum, which this Clang rejects.
    extra += [
        "-DBOOST_MPL_AUX_STATIC_CAST_HPP_INCLUDED",
        "-DBOOST_MPL_AUX_STATIC_CAST(T,x)=static_cast<T>(__is_enum(T)?0:(x))",
    ]
    command = ["clang-tidy", "--quiet", "-p", build, *(f"--extra-arg={flag}" for flag in extra)]

    def check(source: Path) -> bool:
        run = subprocess.run([*command, source], capture_output=True, text=True, check=False)
        print(run.stdout + (run.stderr if run.returncode else ""), end="", flush=True)
        return run.returncode == 0

    folders = ("tests", "drivers", "atomizer", "operators", "core")
    sources = [source for folder in folders for source in sorted((ROOT / folder).rglob("*.cpp"))]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        failed = list(pool.map(check, units_of(sources, Path(build)))).count(False)
    print(f"clang-tidy: {len(sources)} sources, {failed} units with findings")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
