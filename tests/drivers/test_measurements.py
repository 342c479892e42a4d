"""Complex data, channels, total variation, paths and batches, from the command line."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.signal
import scipy.sparse
from harness import refusal, result, run, samples_of, sensing_problem, write
from PIL import Image
from scipy.io import wavfile


def blocks(height=24, width=32):
    image = np.zeros((height, width))
    image[4:14, 6:20], image[10:20, 16:28] = 100, 200
    return image


def variation(x):
    down, right = np.diff(x, axis=0, append=x[-1:]), np.diff(x, axis=1, append=x[:, -1:])
    return np.sqrt((abs(down) ** 2 + abs(right) ** 2).reshape(*x.shape[:2], -1).sum(2)).sum()


def spectrum(x):
    axes = (0, 1)
    return np.fft.fftshift(np.fft.fft2(np.fft.ifftshift(x, axes), axes=axes, norm="ortho"), axes)


@pytest.mark.parametrize("options", [[], ["--real"]])
def test_total_variation_recovers_blocks_from_few_frequencies(options):
    known = np.random.default_rng(1).random((24, 32)) < 0.4
    known[12, 16] = True
    np.save("k.npy", spectrum(blocks()) * known)
    np.save("known.npy", known)
    words = ["--fourier", "--mask", "known.npy", "--penalty", "tv", "--report", "r.html"]
    answer = result("recover", "k.npy", *words, *options, "--reconstruction", "x.npy")
    x = np.load("x.npy")
    assert x.dtype == (float if options else complex)
    np.testing.assert_allclose(x, blocks(), atol=1e-3)
    assert answer["objective"] == pytest.approx(variation(x), rel=1e-10)
    assert "sampling pattern" in Path("r.html").read_text()


def test_joint_coils_have_one_support_and_a_certificate():
    random = np.random.default_rng(2)
    known = random.random((24, 32)) < 0.5
    b = (
        spectrum((blocks() + random.random((24, 32)))[..., None] * [1, 1j, 0.5 - 1j])
        * known[..., None]
    )
    np.save("k.npy", b.astype(np.complex64))
    outputs = ["--coefficients", "c.npy", "--dual", "y.npy", "--report", "r.html"]
    answer = result(
        "recover", "k.npy", "--fourier", "--channels", "joint", "--lambda", "2%", *outputs
    )
    c, y = np.load("c.npy"), np.load("y.npy")
    assert (c.shape, y.shape) == ((24 * 32, 3), (known.sum(), 3))
    assert np.all((c != 0).sum(1) % 3 == 0)
    bound = np.vdot(np.load("k.npy")[known], y).real - np.vdot(y, y).real / 2
    assert answer["objective"] == pytest.approx(bound, rel=1e-8)
    assert "channel 3, phase" in Path("r.html").read_text()


def save_coils():
    """Three coils measure every other row, which is too few for any one of them."""
    down, along = np.mgrid[:24, :32] / 32
    maps = np.stack([1 + 0 * down, np.exp(2j * down), 1 - down + 0.3j * along], axis=-1)
    maps /= np.linalg.norm(maps, axis=-1, keepdims=True)
    known = np.zeros((24, 32), bool)
    known[::2] = known[7:18] = True
    np.save("maps.npy", maps)
    np.save("k.npy", spectrum(maps * (blocks()[..., None] + 100)) * known[..., None])
    return maps, known


@pytest.mark.parametrize("options", [[], ["--real"], ["--sample-weights", "weights.npy"]])
def test_coils_give_one_image_that_minimises_the_documented_objective(options):
    maps, known = save_coils()
    weights = np.random.default_rng(3).uniform(0.5, 2, known.shape)
    np.save("weights.npy", weights)
    words = ["--fourier", "--coils", "maps.npy", "--penalty", "tv", "--lambda", "0.01", *options]
    outputs = ["--tolerance", "1e-5", "--reconstruction", "x.npy", "--report", "r.html"]
    answer = result("recover", "k.npy", *words, *outputs)
    x = np.load("x.npy")
    np.testing.assert_allclose(x, blocks() + 100, atol=0.1)
    squares = np.sum(abs(spectrum(maps * x[..., None]) - np.load("k.npy")) ** 2, axis=-1)
    loss = np.sum((squares * (weights if len(options) == 2 else 1))[known]) / 2
    assert answer["objective"] == pytest.approx(loss + 0.01 * variation(x), rel=1e-9)
    assert "sampling pattern" in Path("r.html").read_text()


def test_estimated_maps_give_the_image_to_a_few_percent():
    save_coils()
    words = ["--fourier", "--coils", "auto", "--lambda", "0.1%", "--tolerance", "1e-4"]
    result("recover", "k.npy", *words, "--reconstruction", "x.npy")
    truth = blocks() + 100
    assert np.linalg.norm(abs(np.load("x.npy")) - truth) < 0.05 * np.linalg.norm(truth)


def test_coils_that_do_not_fit_are_refused_by_name():
    maps, _ = save_coils()
    np.save("turned.npy", maps.transpose(1, 0, 2))
    np.save("hollow.npy", np.load("k.npy") * (np.arange(24) != 11)[:, None, None])
    assert "needs --fourier" in refusal("recover", "k.npy", "--coils", "auto")
    assert "32 x 24 x 3 values" in refusal("recover", "k.npy", "--fourier", "--coils", "turned.npy")
    assert "centre of k-space" in refusal("recover", "hollow.npy", "--fourier", "--coils", "auto")


def test_deblurring_minimises_the_documented_objective():
    kernel = np.array([[1, 2, 0], [1, 5, 1]]) / 10
    b = scipy.signal.convolve(blocks(), kernel, "same")
    np.save("b.npy", b)
    np.savetxt("kernel.csv", kernel, delimiter=",")
    words = ["--convolve", "kernel.csv", "--penalty", "tv", "--lambda", "0.5"]
    answer = result("recover", "b.npy", *words, "--reconstruction", "x.npy")
    x = np.load("x.npy")
    objective = np.sum((scipy.signal.convolve(x, kernel, "same") - b) ** 2) / 2 + variation(x) / 2
    assert answer["objective"] == pytest.approx(objective, rel=1e-10)
    assert objective <= variation(blocks()) / 2


def test_a_mask_may_be_a_table_or_name_whole_rows():
    np.save("b.npy", blocks())
    rows = np.arange(24) % 5 != 2
    np.savetxt("rows.txt", rows, "%d")
    np.savetxt("table.csv", np.outer(rows, np.ones(32)), "%d", delimiter=",")
    for mask in ("rows.txt", "table.csv"):
        answer = result(
            "recover", "b.npy", "--mask", mask, "--penalty", "tv", "--reconstruction", "x.npy"
        )
        assert answer["rows"] == rows.sum() * 32
        np.testing.assert_allclose(np.load("x.npy")[rows], blocks()[rows], atol=1e-4)


def test_a_stopped_analysis_solve_resumes():
    np.save("b.npy", blocks() + 20 * np.random.default_rng(3).standard_normal((24, 32)))
    words = ["recover", "b.npy", "--penalty", "tv", "--lambda", "15"]
    whole = result(
        *words, "--reconstruction", "x.npy", "--dual", "y.npy", "--analysis-dual", "p.npy"
    )
    again = result(
        *words, "--warm-start", "x.npy", "--warm-dual", "y.npy", "--warm-analysis-dual", "p.npy"
    )
    assert again["objective"] == pytest.approx(whole["objective"], rel=1e-8)
    assert again["iterations"] == 0 < whole["iterations"]


@pytest.mark.parametrize("ending", ["png", "tif", "ppm", "jpg"])
def test_colour_goes_in_and_comes_out_whole(ending):
    Image.fromarray((blocks()[..., None] * [1, 0.5, 0.2]).astype(np.uint8)).save(f"in.{ending}")
    pixels = np.asarray(Image.open(f"in.{ending}"), float)
    np.testing.assert_allclose(
        samples_of(f"in.{ending}"), pixels, atol=2 if ending == "jpg" else 1e-9
    )
    run(
        "recover",
        f"in.{ending}",
        "--penalty",
        "tv",
        "--channels",
        "joint",
        "--lambda",
        "1",
        "--reconstruction",
        f"out.{ending}",
        "--report",
        "r.html",
    )
    assert np.abs(np.asarray(Image.open(f"out.{ending}"), float) - pixels).mean() < 3


@pytest.mark.parametrize("ending", ["wav", "flac", "aiff"])
def test_stereo_goes_in_and_comes_out_whole(ending):
    sound = (8000 * np.cos(np.outer(np.arange(1000), [0.3, 0.7]))).astype(np.int16)
    wavfile.write("in.wav", 22050, sound)
    run("recover", "in.wav", "--dictionary", "dct", "--reconstruction", f"out.{ending}")
    run("recover", f"out.{ending}", "--dictionary", "dirac", "--reconstruction", "back.wav")
    rate, back = wavfile.read("back.wav")
    assert rate == 22050
    np.testing.assert_array_equal(back, sound)


def test_complex_numbers_are_read_as_people_save_them():
    values = np.array([1 + 2j, -3.5e-3j, 4, -1e5 - 1j])
    np.save("z.npy", values)
    np.savetxt("z.txt", values)
    np.savez_compressed("z.npz", z=values)
    scipy.io.savemat("z.mat", {"z": values}, do_compression=True)
    write("matlab.csv", "1+2i\n0-0.0035i\n4+0i\n-1e+05-1i\n")
    for name in ("z.npy", "z.txt", "z.npz", "z.mat", "matlab.csv"):
        np.testing.assert_allclose(samples_of(name), values, atol=1e-7, err_msg=name)
    run("recover", "z.npy", "--dictionary", "dirac", "--coefficients", "c.txt")
    np.testing.assert_allclose(np.loadtxt("c.txt", complex), values, atol=1e-3)


@pytest.mark.parametrize("phase", [1, 0.6 + 0.8j])
def test_matrices_come_from_archives_dense_or_sparse(phase):
    matrix, x = sensing_problem()
    matrix, b = phase * matrix, phase * np.loadtxt("b.txt")
    scipy.io.savemat("all.mat", {"A": matrix, "S": scipy.sparse.csc_matrix(matrix), "b": b})
    np.savez("all.npz", A=matrix, b=b)
    scipy.io.mmwrite("A.mtx", scipy.sparse.coo_matrix(matrix))
    sources = ["all.mat:A", "all.mat:S", "all.npz:A", "A.mtx"]
    for layout in ("csr", "csc", "coo"):
        scipy.sparse.save_npz(f"{layout}.npz", scipy.sparse.csr_matrix(matrix).asformat(layout))
        sources.append(f"{layout}.npz")
    for source in sources:
        run("recover", "all.mat:b", "--matrix", source, "--coefficients", "c.npy")
        np.testing.assert_allclose(np.load("c.npy"), x, atol=1e-7, err_msg=source)
    assert all(name in refusal("recover", "all.mat") for name in ("A", "S", "b"))


def test_other_formats_are_refused_by_name():
    for ending, name in (("gif", "GIF"), ("bmp", "BMP")):
        Image.fromarray(blocks().astype(np.uint8)).save(f"in.{ending}")
        assert name in refusal("recover", f"in.{ending}")


def test_a_damaged_first_row_is_no_title_beside_complex_numbers():
    table = write("z.csv", "t,z\nabout 0,1+2j\n1,3j\n2,4-1j\n")
    np.testing.assert_allclose(samples_of(table, "--column", "z"), [1 + 2j, 3j, 4 - 1j])


def test_names_come_from_above_a_row_of_units():
    words = ["--matrix", write("X.csv", "age,mass\nyears,kg\n1,0\n0,1\n"), "--names"]
    done = run("recover", write("y.txt", "1 2"), *words, "--coefficients", "-")
    assert [line.split(",")[0] for line in done.stdout.splitlines()] == ["name", "age", "mass"]


def test_a_path_has_an_intercept_and_names():
    random = np.random.default_rng(4)
    x = random.standard_normal((40, 4)) + 100
    y = 3 * x[:, 1] - 2 * x[:, 3] + 7 + 0.01 * random.standard_normal(40)
    np.savetxt("X.csv", x, delimiter=",", header='age,=cost,"a, b",<i>', comments="")
    np.savetxt("y.txt", y)
    words = ["--intercept", "--path", "5", "--lambda", "0.01%", "--names", "--report", "r.html"]
    answer = result("recover", "y.txt", "--matrix", "X.csv", *words, "--coefficients", "c.csv")
    top = np.abs(x.T @ (y - y.mean())).max()
    np.testing.assert_allclose(
        [step["lambda"] for step in answer["path"]], np.geomspace(top, top / 1e4, 5)
    )
    rows = list(csv.reader(Path("c.csv").read_text().splitlines()))[1:]
    assert [row[0] for row in rows] == ["age", "'=cost", "a, b", "<i>"]
    c = np.array([row[1:] for row in rows], float)
    np.testing.assert_allclose(c[:, [0, -1]].T, [[0, 0, 0, 0], [0, 3, 0, -2]], atol=0.01)
    assert answer["intercept"] == pytest.approx(np.mean(y - x @ c[:, -1]))
    page = Path("r.html").read_text()
    assert "=cost" in page
    assert "<i>" not in page


@pytest.mark.parametrize("labels", ["7\n-1\n7\n-1\n", "north\nsouth\nnorth\nsouth\n"])
def test_groups_shrink_together(labels):
    words = ["--dictionary", "dirac", "--lambda", "1", "--groups", write("g.txt", labels)]
    run("recover", write("b.txt", "3 0.3 4 0.4"), *words, "--coefficients", "c.npy")
    np.testing.assert_allclose(np.load("c.npy"), [2.4, 0, 3.2, 0], atol=1e-4)


def test_one_bad_file_does_not_stop_a_batch():
    names = [write("a.txt", "1 2 3"), write("bad.txt", "1 two 3"), write("c.csv", "4\n5\n")]
    words = ["--dictionary", "dirac", "--json", "--coefficients"]
    lines = run("recover", *names, *words, "{}-out.npy", code=2).stdout.splitlines()
    answers = [(line["signal"], line["status"]) for line in map(json.loads, lines)]
    assert answers == list(zip(names, ["optimal", "error", "optimal"], strict=True))
    np.testing.assert_allclose(np.load("c-out.npy"), [4, 5])
    assert "{}" in refusal("recover", *names, *words, "out.npy")
    assert "two outputs" in refusal("recover", "a.txt", write("a.csv", "1"), *words, "{}.npy")


def test_a_matlab_array_may_not_promise_more_than_its_file():
    others = {"s": {"name": "abcde", "cell": np.array([1.0, "xyz"], object)}}
    scipy.io.savemat("x.mat", {"x": np.arange(1.0, 6.0), **others})
    assert result("recover", "x.mat")["rows"] == 5
    with open("x.mat", "r+b") as file:
        file.seek(156)  # The length of the first array's dimensions.
        file.write(bytes([8, 0, 247, 255]))
    assert "longer than the file" in refusal("recover", "x.mat")
