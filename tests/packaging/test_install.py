"""krylp as people get it: installed, fetched and pip-installed, used from outside the checkout."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from harness import BUILD, ROOT


def shell(*words, **settings):
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, **settings)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def build(source, *settings):
    shell("cmake", "-S", source, "-B", f"{source}/build", "-G", "Ninja", *settings)
    shell("cmake", "--build", f"{source}/build", "--parallel", os.cpu_count())
    return Path(source, "build")


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("prefix")
    shell("cmake", "--install", BUILD, "--prefix", folder)
    return folder


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """A git URL for the sources as they stand, committed or not."""
    folder = tmp_path_factory.mktemp("clone") / "krylp"
    shutil.copytree(ROOT, folder, ignore=shutil.ignore_patterns("build", ".git", ".*_cache"))
    identity = ["-c", "user.name=krylp", "-c", "user.email=krylp@localhost"]
    for words in (["init", "-b", "main"], ["add", "."], [*identity, "commit", "-m", "Snapshot"]):
        shell("git", *words, cwd=folder)
    return f"file://{folder}"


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


def test_fetch_content_adds_the_library_and_nothing_else(repository):
    shutil.copytree(ROOT / "drivers" / "examples" / "program", "parent")
    Path("parent/CMakeLists.txt").write_text(f"""
        cmake_minimum_required(VERSION 3.22)
        project(parent LANGUAGES CXX)
        enable_testing()
        include(FetchContent)
        FetchContent_Declare(krylp GIT_REPOSITORY {repository} GIT_TAG main)
        FetchContent_MakeAvailable(krylp)
        add_executable(plan production_plan.cpp)
        target_link_libraries(plan PRIVATE krylp::krylp)
    """)
    folder = build("parent", "-DCMAKE_BUILD_TYPE=Plain")
    assert "profit 36.0" in shell(folder / "plan")
    assert "Total Tests: 0" in shell("ctest", "-N", cwd=folder)
    command = shell(
        "ninja", "-t", "commands", "CMakeFiles/plan.dir/production_plan.cpp.o", cwd=folder
    )
    assert not re.search(r" -(O|W|f|m|D)", command)


def test_the_wheel_builds_from_git_and_brings_all_that_it_needs(repository):
    tools = {**os.environ, "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    shell("pip", "wheel", "--no-deps", "--wheel-dir", "plain", f"git+{repository}", env=tools)
    shell("auditwheel", "repair", "--wheel-dir", "whole", *Path("plain").glob("*.whl"), env=tools)
    shell(sys.executable, "-m", "venv", "venv")
    shell("venv/bin/pip", "install", *Path("whole").glob("*manylinux*.whl"), "pylops", "pytest")
    package = next(Path("venv").resolve().glob("lib/*/site-packages/krylp"))
    everywhere = r"lib(c|m|dl|rt|pthread|resolv|gcc_s|stdc\+\+|z)\.so"
    for binary in (package / "krylp", *package.glob("_core*.so")):
        for name, place in re.findall(r"(\S+) => (\S+)", shell("ldd", binary)):
            assert place.startswith(str(package.parent)) or re.match(everywhere, name), place
    assert "optimal" in shell("venv/bin/krylp", "recover", "@carbon:64", "--dictionary", "wp")
    plugin = BUILD / "lib" / "libreleased_plugin.so"
    assert "sound" in shell("venv/bin/krylp", "check-operator", "--plugin", plugin)
    assert " passed" in shell(
        "venv/bin/pytest", "-q", "-p", "no:cacheprovider", ROOT / "tests" / "python"
    )
