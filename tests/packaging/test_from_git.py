"""krylp built again from its git URL, by FetchContent and by pip."""

import os
import re
import shutil
import sys
from pathlib import Path

import pytest
from harness import BUILD, ROOT
from projects import build, shell


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """A git URL for the sources as they stand, committed or not."""
    folder = tmp_path_factory.mktemp("clone") / "krylp"
    shutil.copytree(ROOT, folder, ignore=shutil.ignore_patterns("build", ".git", ".*_cache"))
    identity = ["-c", "user.name=krylp", "-c", "user.email=krylp@localhost"]
    for words in (["init", "-b", "main"], ["add", "."], [*identity, "commit", "-m", "Snapshot"]):
        shell("git", *words, cwd=folder)
    return f"file://{folder}"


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
    shell(
        sys.executable,
        ROOT / "cmake" / "wheel.py",
        *Path("plain").glob("*.whl"),
        "whole",
        env=tools,
    )
    shell(sys.executable, "-m", "venv", "venv")
    (wheel,) = Path("whole").glob("*manylinux*.whl")
    extras = f"{wheel}[sklearn,cvxpy,pulp]"
    shell("venv/bin/pip", "install", "--no-compile", extras, "pylops", "pandas", "mypy", "pytest")
    package = next(Path("venv").resolve().glob("lib/*/site-packages/krylp"))
    everywhere = r"lib(c|m|dl|rt|pthread|resolv|gcc_s|stdc\+\+|z)\.so"
    for binary in (package / "krylp", *package.glob("_core*.so")):
        for name, place in re.findall(r"(\S+) => (\S+)", shell("ldd", binary)):
            assert place.startswith(str(package.parent)) or re.match(everywhere, name), place
    bundled = [path.name for path in (package.parent / "krylp.libs").iterdir()]
    assert not [name for name in bundled if re.match("lib(curl|gnutls|krb5|ldap|ssh)", name)]
    licences = next(package.parent.glob("krylp-*.dist-info")) / "licenses"
    index = (licences / "README.txt").read_text()
    assert all(name in index for name in [*bundled, "libfftw3.a", "libhdf5"])
    assert all((licences / name).stat().st_size for name in re.findall(r": (\S+)$", index, re.M))
    assert "GNU GENERAL PUBLIC LICENSE" in (licences / "GPL-2").read_text()
    shell("venv/bin/krylp", "recover", "@carbon:64", "--reconstruction", "x.mat")
    assert "optimal" in shell("venv/bin/krylp", "recover", "x.mat")
    assert "optimal" in shell("venv/bin/krylp", "recover", "@carbon:64", "--dictionary", "wp")
    plugin = BUILD / "lib" / "libplugin-1.0.so"
    assert "sound" in shell("venv/bin/krylp", "check-operator", "--plugin", plugin)
    assert " passed" in shell(
        "venv/bin/pytest", "-q", "-p", "no:cacheprovider", ROOT / "tests" / "python"
    )
