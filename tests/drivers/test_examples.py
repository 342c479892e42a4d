"""The commands of the worked examples and the README, on small files of the same kinds."""

import os
import subprocess
import sys

import numpy as np
import pytest
import tifffile
from harness import KRYLP, ROOT, needs_python, python_environment, write
from PIL import Image
from scipy.io import wavfile

COMMANDS = [
    line.strip().replace("./dev run", "krylp")
    for page in ("docs/examples.md", "README.md")
    for line in (ROOT / page).read_text().splitlines()
    if line.startswith(("    krylp ", "    ./dev run recover"))
]


@pytest.fixture
def inputs():
    random = np.random.default_rng(1)
    tones = 8000 * np.cos(np.outer(np.arange(3000), [0.3, 0.7])) + random.normal(0, 300, (3000, 2))
    wavfile.write("stereo.wav", 8000, tones.astype(np.int16))
    wavfile.write("song.wav", 8000, tones[:, 0].astype(np.int16))
    image = np.kron(random.uniform(50, 200, (4, 5, 3)), np.ones((8, 8, 1)))
    image += random.normal(0, 10, image.shape)
    Image.fromarray(image.astype(np.uint8)).save("photo.jpg")
    Image.fromarray(image[..., 0].astype(np.uint8)).save("blurred.png")
    tifffile.imwrite("stack.tif", np.stack([image[..., 0]] * 5).astype(np.uint8))
    salted = np.where(random.random((32, 40)) < 0.1, 255, image[..., 0])
    Image.fromarray(salted.astype(np.uint8)).save("salted.png")
    np.savetxt("prices.csv", 100 + np.cumsum(random.normal(size=500)))
    write("kernel.csv", "0,0.1,0\n0.1,0.6,0.1\n0,0.1,0\n")
    np.save("mobil.npy", image[..., 1])
    np.savetxt("traces.txt", random.random(32) < 0.5, "%d")
    spectrum = np.fft.fftshift(np.fft.fft2(image, axes=(0, 1)), (0, 1))
    measured = random.random((32, 40, 1)) < 0.5
    measured[12:21, 16:25] = True
    np.save("brain-kspace.npy", spectrum * measured)
    np.savetxt("X.csv", image[:, :4, 0], delimiter=",", header="a,b,c,d", comments="")
    np.savetxt("y.txt", image[:, 0, 1])
    write("model.lp", "Maximize\n x + y\nSubject To\n x + 2 y <= 4\nEnd\n")


@pytest.mark.usefixtures("inputs")
@pytest.mark.parametrize("command", COMMANDS)
def test_a_documented_command_is_optimal(command):
    environment = {**os.environ, "PATH": f"{KRYLP.parent}:{os.environ['PATH']}"}
    done = subprocess.run(command, shell=True, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "optimal" in done.stdout


@needs_python
def test_the_radial_scan_is_recovered_in_few_calls():
    script = [sys.executable, ROOT / "drivers/examples/radial_mri.py"]
    words = subprocess.check_output(script, env=python_environment(), text=True).split()
    assert words[0] == "optimal"
    assert int(words[2]) < 700
    assert float(words[4].rstrip("%")) < 1
