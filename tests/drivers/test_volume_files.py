"""Volumes and the axis of channels, from the command line."""

from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.signal
import tifffile
from harness import refusal, result, run, samples_of

SHAPE = ["--shape", "5x6x7"]
VOLUME = np.random.default_rng(1).integers(0, 60000, (5, 6, 7)).astype(np.uint16)
READERS = {
    "npy": np.load,
    "mat": lambda name: scipy.io.loadmat(name)["x"],
    "tif": tifffile.imread,
}


def box(shape=(8, 10, 12)):
    volume = np.zeros(shape)
    volume[2:6, 3:8, 4:9] = 100
    return volume


def spectrum(x):
    axes = (-3, -2, -1)
    return np.fft.fftshift(np.fft.fftn(np.fft.ifftshift(x, axes), axes=axes, norm="ortho"), axes)


@pytest.mark.parametrize("written", READERS)
@pytest.mark.parametrize("read", READERS)
def test_a_volume_keeps_its_voxels_between_formats(read, written):
    np.save("v.npy", np.asfortranarray(VOLUME))
    scipy.io.savemat("v.mat", {"v": VOLUME})
    tifffile.imwrite("v.tif", VOLUME)
    words = ["--dictionary", "dct+wavelet", "--reconstruction", f"out.{written}"]
    run("recover", f"v.{read}", *words, *([] if read == "tif" else SHAPE))
    out = READERS[written](f"out.{written}")
    np.testing.assert_allclose(out, VOLUME, atol=0.01)
    assert (out.dtype == np.uint16) == (read == written == "tif")


def test_three_slices_that_were_saved_as_colours_are_a_volume_too():
    tifffile.imwrite("v.tif", VOLUME[:3], photometric="rgb", planarconfig="separate")
    np.testing.assert_allclose(samples_of("v.tif", "--shape", "3x6x7"), VOLUME[:3])


def test_a_third_axis_is_channels_unless_the_shape_says_otherwise():
    np.save("v.npy", VOLUME)
    answer = result("recover", "v.npy", "--dictionary", "dirac")
    assert answer["channels"] == 7
    assert "--shape 5x6x7" in answer["notes"][0]
    assert "--channel-axis" in answer["notes"][0]
    assert "5 x 6 x 7" in refusal("recover", "v.npy", "--shape", "7x6x5")
    assert "volume" in refusal("recover", "v.npy", *SHAPE, "--reconstruction", "x.png")
    assert "three-dimensional" in refusal("recover", "v.npy", *SHAPE, "--dictionary", "wp")


@pytest.mark.parametrize("shape", [(3, 20), (3, 6, 7), (2, 5, 6, 7)])
def test_channels_may_come_first(shape):
    first = np.random.default_rng(2).normal(size=shape)
    np.save("first.npy", first)
    np.save("last.npy", np.moveaxis(first, 0, -1))
    words = ["--penalty", "tv", "--channels", "joint", "--lambda", "0.3", "--reconstruction"]
    run("recover", "first.npy", "--channel-axis", "first", *words, "a.npy")
    run("recover", "last.npy", "--channel-axis", "last", *words, "b.npy")
    assert np.load("a.npy").shape == shape
    np.testing.assert_array_equal(np.moveaxis(np.load("a.npy"), 0, -1), np.load("b.npy"))


def test_a_blurred_volume_with_holes_is_restored_and_shown_in_three_slices():
    random = np.random.default_rng(3)
    kernel = random.random((3, 2, 3))
    known = random.random(box().shape) < 0.7
    np.save("b.npy", scipy.signal.convolve(box(), kernel, "same") * known)
    np.save("kernel.npy", kernel)
    tifffile.imwrite("known.tif", known)
    words = ["--shape", "8x10x12", "--convolve", "kernel.npy", "--mask", "known.tif"]
    outputs = ["--reconstruction", "x.npy", "--report", "r.html"]
    run("recover", "b.npy", *words, "--penalty", "tv", "--tolerance", "1e-7", *outputs)
    np.testing.assert_allclose(np.load("x.npy"), box(), atol=0.01)
    page = Path("r.html").read_text()
    assert all(f"reconstruction, {cut}" in page for cut in ["slice 4", "row 5", "column 6"])


@pytest.mark.parametrize("maps", ["maps.npy", "auto"])
def test_coils_see_one_volume(maps):
    gains = (np.array([2, 1j, -2]) / 3)[:, None, None, None] * np.ones(box().shape)
    known = np.random.default_rng(4).random((8, 10, 1)) < 0.5
    known[2:7, 3:8] = True
    np.save("k.npy", spectrum(gains * box()))
    np.save("known.npy", known)
    np.save("maps.npy", gains)
    words = ["--fourier", "--channel-axis", "first", "--coils", maps, "--mask", "known.npy"]
    penalty = ["--penalty", "tv", "--lambda", "0.01", "--tolerance", "1e-4"]
    run("recover", "k.npy", *words, *penalty, "--reconstruction", "x.npy")
    np.testing.assert_allclose(abs(np.load("x.npy")), box(), atol=1)
