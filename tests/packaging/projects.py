"""Building and running things outside the checkout."""

import os
import subprocess
from pathlib import Path


def shell(*words, **settings):
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, **settings)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def build(source, *settings):
    shell("cmake", "-S", source, "-B", f"{source}/build", "-G", "Ninja", *settings)
    shell("cmake", "--build", f"{source}/build", "--parallel", os.cpu_count())
    return Path(source, "build")
