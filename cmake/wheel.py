"""Bundles a wheel's libraries, with their licences: wheel.py PLAIN.whl OUTPUT_FOLDER."""

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import nanobind

# What is compiled into krylp's own binaries, by the Debian package that has its licence.
LINKED_IN = {
    "libfftw3.a": "libfftw3-dev",
    "libmatio.a": "libmatio-dev",
    "libhdf5.a": "libhdf5-dev",
    "Eigen": "libeigen3-dev",
    "nlohmann-json": "nlohmann-json3-dev",
}


def output(*words: str | Path) -> str:
    return subprocess.run(words, check=True, stdout=subprocess.PIPE, text=True).stdout


def owner(library: str) -> str:
    """The package of a bundled library, to whose name auditwheel has added a hash."""
    name = re.sub(r"(-[0-9a-f]{8})+(?=\.)", "", library)
    return output("dpkg-query", "--search", f"*/{name}").split(":")[0]


def add_licences(unpacked: Path) -> None:
    folder = next(unpacked.glob("*.dist-info")) / "licenses"
    folder.mkdir(exist_ok=True)
    bundled = {path.name: owner(path.name) for path in sorted(unpacked.glob("*.libs/*"))}
    lines = ["The libraries in this wheel, each with the file of its copyright and licence.", ""]
    for library, package in (bundled | LINKED_IN).items():
        text = Path("/usr/share/doc", package, "copyright").read_text()
        (folder / f"{package}.txt").write_text(text)
        version = output("dpkg-query", "--show", "--showformat=${Version}", package)
        lines.append(f"{library}, from {package} {version}: {package}.txt")
        # Debian's files only refer to the common licences.
        for name in re.findall(r"common-licenses/([\w.-]*\w)", text):
            if (common := Path("/usr/share/common-licenses", name)).is_file():
                shutil.copy(common, folder)
    site = Path(nanobind.__file__).parent.parent
    shutil.copy(next(site.glob("nanobind-*.dist-info/**/LICENSE")), folder / "nanobind.txt")
    (folder / "README.txt").write_text("\n".join([*lines, "nanobind: nanobind.txt", ""]))


def main(plain: str, destination: str) -> None:
    Path(destination).mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        output("auditwheel", "repair", "--strip", "--wheel-dir", work, plain)
        output(sys.executable, "-m", "wheel", "unpack", "--dest", work, next(work.glob("*.whl")))
        unpacked = next(path for path in work.iterdir() if path.is_dir())
        add_licences(unpacked)
        print(output(sys.executable, "-m", "wheel", "pack", "--dest-dir", destination, unpacked))


if __name__ == "__main__":
    main(*sys.argv[1:])
