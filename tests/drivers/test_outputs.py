"""No lost work, and the pages."""

import json
import os
import resource
import signal
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from harness import KRYLP, refusal, run, write


def test_outputs_are_checked_before_solving():
    slow = ["recover", "@bpfig33", "--linear-solver", "cgne", "--verbose"]
    assert "absent/c.txt" in refusal(*slow, "--coefficients", "absent/c.txt")
    assert "two outputs" in refusal(*slow, "--coefficients", "c.txt", "--dual", "./c.txt")
    assert os.listdir() == []


def test_an_input_is_never_overwritten():
    os.symlink(write("b.txt", "1\n2\n"), "link.txt")
    os.link("b.txt", "hard.txt")
    for name in ("b.txt", "link.txt", "hard.txt"):
        assert "input" in refusal("recover", "b.txt", "--reconstruction", name)
    assert Path("b.txt").read_text() == "1\n2\n"


def test_a_failed_write_leaves_the_old_file_and_the_other_outputs():
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))

    write("c.npy", "old")
    done = run(
        "recover",
        "@bpfig24:128",
        "--coefficients",
        "c.npy",
        "--dual",
        "y.npy",
        code=1,
        preexec_fn=limit,
    )
    assert "c.npy" in done.stderr and Path("c.npy").read_text() == "old"
    assert sorted(os.listdir()) == ["c.npy", "y.npy"]


def test_a_full_disk_is_an_error():
    assert "No space" in run("recover", "@cusp:16", "--coefficients", "/dev/full", code=1).stderr
    with open("/dev/full", "w") as full:
        assert subprocess.run([KRYLP, "list"], stdout=full, stderr=subprocess.PIPE).returncode == 1


def test_replacing_a_file_keeps_its_link_and_mode():
    os.chmod(write("c.txt", "old"), 0o600)
    os.symlink("c.txt", "link.txt")
    run("recover", "@cusp:16", "--coefficients", "link.txt")
    assert np.loadtxt("c.txt").size == 32 and os.stat("c.txt").st_mode & 0o777 == 0o600


def test_ctrl_c_writes_the_best_point():
    words = [
        "recover",
        "@bpfig33",
        "--linear-solver",
        "cgne",
        "--verbose",
        "--json",
        "--coefficients",
        "c.txt",
    ]
    with subprocess.Popen(
        [KRYLP, *words], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        process.stderr.readline()
        process.send_signal(signal.SIGINT)
        answer = json.loads(process.communicate(timeout=60)[0])
    assert (process.returncode, answer["status"]) == (4, "interrupted")
    assert np.abs(np.loadtxt("c.txt")).sum() == pytest.approx(answer["objective"])


def test_a_long_solve_logs_plain_lines():
    log = run(
        "recover", "@bpfig33", "--linear-solver", "matrix-free", "--time-limit", 4, code=4
    ).stderr
    assert "s to go" in log and "\r" not in log and "\x1b" not in log


def headings(*words, code=0):
    run(*words, "--report", "r.html", code=code)
    page = Path("r.html").read_text()
    assert "http" not in page.replace("base64,", "\0").split("\0")[0] and len(page) < 1_000_000
    for figure in page.split("<svg")[1:]:
        drawing = ElementTree.fromstring("<svg" + figure.split("</svg>")[0] + "</svg>")
        assert not any(
            "nan" in path.get("d") or "inf" in path.get("d") for path in drawing.iter("path")
        )
    return [part.split("<")[0] for part in page.split("<h2>")[1:]]


def test_each_page_has_its_pictures():
    assert headings("recover", "@bpfig32:128", "--dictionary", "cp+dirac") == [
        "Signal and reconstruction",
        "Phase plane",
        "Coefficients",
        "Each dictionary&#39;s share",
        "Largest atoms",
        "Convergence",
    ]
    np.save("a.npy", np.eye(8))
    assert "Before and after" in headings("recover", "a.npy")
    assert "Convergence" in headings("recover", write("zero.txt", "0\n0\n"))
    assert "Convergence" in headings(
        "solve", write("m.lp", "max\n x+y\nst\n x+2y<=4\n 3x+y<=6\nend")
    )
    assert headings("bench", "bpfig", "23", "--linear-solver", "auto,cholesky") == [
        "Performance profiles",
        "Results",
    ]


def test_a_page_stays_light_at_a_million_samples():
    np.save("a.npy", np.random.default_rng(1).standard_normal(10**6))
    assert "Phase plane" in headings(
        "recover", "a.npy", "--dictionary", "mdct", "--lambda", 2, "--tolerance", 1e-3
    )


@pytest.mark.parametrize("name", ["-", "/dev/stdout", "/dev/fd/1"])
def test_a_result_on_standard_output_has_it_alone(name):
    Path("log").write_text("earlier\n")
    with open("log", "a") as log:
        words = [
            KRYLP,
            "recover",
            write("s.txt", "1\n2\n"),
            "--dictionary",
            "dirac",
            "--coefficients",
            name,
        ]
        done = subprocess.run(words, stdout=log, stderr=subprocess.PIPE, text=True, check=True)
    earlier, *numbers = Path("log").read_text().split()
    assert earlier == "earlier" and list(map(float, numbers)) == pytest.approx([1, 2])
    assert "optimal" in done.stderr


def test_the_program_does_not_search_the_current_folder_for_libraries():
    for binary in (KRYLP, KRYLP.parents[1] / "lib" / "libkrylp.so"):
        dynamic = subprocess.run(["readelf", "-d", binary], capture_output=True, text=True).stdout
        folders = dynamic.split("runpath: [")[1].split("]")[0].split(":")
        assert all(folder.startswith(("/", "$ORIGIN")) for folder in folders)


def test_a_private_file_is_never_readable_and_its_folder_is_synced():
    Path(write("c.txt", "old")).chmod(0o600)
    words = ["recover", "@carbon:64", "--coefficients", "c.txt"]
    # The leak checker needs to trace the program itself.
    trace = ["strace", "-E", "ASAN_OPTIONS=detect_leaks=0", "-o", "calls"]
    subprocess.run([*trace, "-e", "openat,rename,fsync", KRYLP, *words], check=True)
    calls = Path("calls").read_text()
    created = [call for call in calls.splitlines() if "O_CREAT" in call]
    assert created and all("0600" in call for call in created)
    assert "fsync" in calls.split("rename(")[1]
