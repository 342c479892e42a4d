"""The build, installed and used from outside the checkout."""

import os
import re
import shutil
from pathlib import Path

import pytest
from harness import BUILD, ROOT
from projects import build, shell


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("prefix")
    shell("cmake", "--install", BUILD, "--prefix", folder)
    return folder


@pytest.mark.parametrize("flags", ["", "-O2 -march=native"])
def test_the_examples_build_against_the_installed_library(prefix, flags):
    settings = [f"-DCMAKE_PREFIX_PATH={prefix}", f"-DCMAKE_CXX_FLAGS={flags}"]
    for example in ("plugin", "program"):
        shutil.copytree(ROOT / "drivers" / "examples" / example, example)
    assert "profit 36.0" in shell(build("program", *settings) / "production_plan")
    assert "3 of 3" in shell(
        prefix / "bin" / "krylp", "bench", "--plugin", build("plugin", *settings) / "libblur.so"
    )


def test_the_plugin_guide_works_as_written(prefix):
    guide = (
        (ROOT / "docs" / "plugins.md")
        .read_text()
        .split("## From an empty folder")[1]
        .split("\n## ")[0]
    )
    for name, text in re.findall(r"`([\w.]+)`:\n\n```(?:cpp|cmake)\n(.*?)```", guide, re.S):
        Path(name).write_text(text)
    commands = "".join(re.findall(r"```sh\n(.*?)```", guide, re.S))
    path = f"{prefix / 'bin'}:{os.environ['PATH']}"
    assert "optimal" in shell("bash", "-ec", commands, env={**os.environ, "PATH": path})
    assert [round(float(line), 6) for line in Path("x.txt").read_text().split()] == [
        0,
        0,
        2,
        0,
        0,
        0,
        0,
    ]
