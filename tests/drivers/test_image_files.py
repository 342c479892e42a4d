"""Images as tifffile and Pillow write them, and as they read krylp's."""

from pathlib import Path

import numpy as np
import pytest
import tifffile
from harness import refusal, result, run, samples_of, write
from PIL import Image, ImageOps

COPY = ["--dictionary", "dirac", "--tolerance", "1e-13", "--reconstruction"]


def pixels(kind, shape=(18, 21)):
    random = np.random.default_rng(1)
    if np.dtype(kind).kind in "iu":
        limits = np.iinfo(kind)
        return random.integers(max(limits.min, -(2**40)), min(limits.max, 2**40), shape, kind)
    values = random.normal(size=shape) + 1j * random.normal(size=shape)
    return {"b": values.real > 0, "f": values.real, "c": values}[np.dtype(kind).kind].astype(kind)


def notes_of(*words):
    return " ".join(result("recover", *words)["notes"])


@pytest.mark.parametrize(
    "kind", ["?", "u1", "i1", "u2", "i2", "u4", "i4", "i8", "f2", "f4", "f8", "c8", "c16"]
)
@pytest.mark.parametrize(
    "layout",
    [
        {},
        {"photometric": "miniswhite", "rowsperstrip": 5},
        {"byteorder": ">", "compression": "zlib", "tile": (16, 16), "bigtiff": True},
    ],
)
def test_a_tiff_is_read_and_written_as_it_is_stored(kind, layout):
    tifffile.imwrite("a.tif", pixels(kind), **layout)
    stored = pixels(kind).astype(np.result_type(kind, float))
    np.testing.assert_allclose(samples_of("a.tif"), stored, rtol=1e-9, atol=1e-9)
    if stored.dtype.kind == "c":
        return
    run("recover", "a.tif", *COPY, "b.tif")
    with tifffile.TiffFile("a.tif") as given, tifffile.TiffFile("b.tif") as written:
        assert written.pages[0].photometric == given.pages[0].photometric
        assert written.pages[0].dtype == {"f2": "f4", "i8": "f8"}.get(kind, kind)
        np.testing.assert_allclose(written.asarray(), stored, rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize("bits", [2, 4, 10, 12, 14])
def test_packed_depths_keep_their_values(bits):
    stored = pixels("u2") % 2**bits
    digits = stored[..., None] >> np.arange(bits)[::-1] & 1
    tifffile.imwrite("a.tif", np.packbits(digits.reshape(len(stored), -1), axis=1), metadata=None)
    with tifffile.TiffFile("a.tif", mode="r+") as file:
        file.pages[0].tags["ImageWidth"].overwrite(stored.shape[1])
        file.pages[0].tags["BitsPerSample"].overwrite(bits)
    run("recover", "a.tif", *COPY, "b.tif")
    np.testing.assert_array_equal(tifffile.imread("b.tif"), stored)


@pytest.mark.parametrize("bands", [2, 4, 70])
@pytest.mark.parametrize("planes", ["contig", "separate"])
def test_every_band_comes_back(bands, planes):
    stored = pixels("u2", (6, 7, bands))
    laid_out = stored if planes == "contig" else np.moveaxis(stored, 2, 0)
    tifffile.imwrite("a.tif", laid_out, photometric="minisblack", planarconfig=planes)
    run("recover", "a.tif", *COPY, "b.tif")
    np.testing.assert_array_equal(tifffile.imread("b.tif"), stored)
    assert f"2-norm of the {bands} channels" in notes_of("a.tif", *COPY, "b.png")


@pytest.mark.parametrize("order", ["<", ">"])
@pytest.mark.parametrize("writer", [{}, {"imagej": True}])
def test_a_stack_with_one_directory_is_a_volume(writer, order):
    stack = pixels("u2", (5, 6, 7))
    tifffile.imwrite("a.tif", stack, truncate=True, byteorder=order, **writer)
    np.testing.assert_allclose(samples_of("a.tif"), stack)
    assert "5 pages" in refusal("recover", write("cut.tif", Path("a.tif").read_bytes()[:-100]))


@pytest.mark.parametrize(("writer", "axes"), [("imagej", "ZCYX"), ("ome", "ZCYX"), ("ome", "CZYX")])
def test_a_stack_keeps_its_channels_apart_from_its_slices(writer, axes):
    stack = pixels("u1", (2, 5, 6, 7))
    tifffile.imwrite("a.tif", stack, metadata={"axes": axes}, **{writer: True})
    np.testing.assert_allclose(samples_of("a.tif"), np.moveaxis(stack, axes.index("C"), -1))


def test_pages_that_make_no_volume_are_listed():
    tifffile.imwrite("four.tif", pixels("u1", (2, 5, 6, 7)))
    assert "2 x 5" in refusal("recover", "four.tif")
    with tifffile.TiffWriter("mixed.tif") as file:
        file.write(pixels("u1"))
        file.write(pixels("f4", (5, 6)))
    assert "2 (5 x 6 of 32-bit floats)" in refusal("recover", "mixed.tif")
    np.testing.assert_allclose(samples_of("mixed.tif:2"), pixels("f4", (5, 6)))


def test_previews_and_masks_are_no_slices():
    with tifffile.TiffWriter("a.tif") as file:
        file.write(pixels("u1"))
        file.write(pixels("u1", (4, 5)), subfiletype=1)
        file.write(pixels("?"), subfiletype=4, photometric="mask")
    np.testing.assert_allclose(samples_of("a.tif"), pixels("u1"))
    assert "mask" in notes_of("a.tif")


def test_further_frames_are_never_dropped_silently():
    frames = [Image.fromarray(frame) for frame in pixels("u1", (2, 8, 9))]
    for name in ("a.png", "a.mpo"):
        frames[0].save(name, save_all=True, append_images=frames[1:])
    assert "2 frames" in refusal("recover", "a.png")
    assert "several pictures" in notes_of("a.mpo")
    assert "several images" in refusal("recover", write("a.pgm", b"P5 2 1 255\n\1\2" * 2))


@pytest.mark.parametrize("written", ["jpg", "png", "tif"])
@pytest.mark.parametrize("read", ["jpg", "png", "tif"])
def test_a_turned_picture_is_shown_as_its_input_is(read, written):
    exif = Image.Exif()
    exif[274] = 6
    ramp = np.add.outer(6 * np.arange(16), 2 * np.arange(24)).astype(np.uint8)
    Image.fromarray(ramp).save(f"a.{read}", exif=exif)
    run("recover", f"a.{read}", *COPY, f"b.{written}")
    shown = np.array(ImageOps.exif_transpose(Image.open(f"b.{written}")).convert("RGB"))[..., 0]
    np.testing.assert_allclose(shown, np.rot90(ramp, -1), atol=3)
    assert "turn" in notes_of(f"a.{read}", *COPY, "b.pgm")


def test_a_harmless_warning_of_libjpeg_is_no_error():
    Image.fromarray(pixels("u1")).save("a.jpg")
    data = bytearray(Path("a.jpg").read_bytes())
    data[data.index(b"\xff\xda") + 8] = 0  # The last coefficient of the scan, which is always 63.
    np.testing.assert_allclose(samples_of(write("b.jpg", data)), Image.open("a.jpg"), atol=1e-9)


@pytest.mark.parametrize("ending", ["png", "tif"])
@pytest.mark.parametrize("bands", [2, 4])
def test_transparency_passes_through(bands, ending):
    stored = pixels("u1", (6, 7, bands))
    Image.fromarray(stored).save(f"a.{ending}")
    run("recover", f"a.{ending}", *COPY, f"b.{ending}")
    np.testing.assert_array_equal(Image.open(f"b.{ending}"), stored)
    assert "transparency is left out" in notes_of(f"a.{ending}", *COPY, "b.jpg")


@pytest.mark.parametrize("ending", ["png", "pgm", "ppm", "jpg", "tif"])
@pytest.mark.parametrize("colours", [(), (3,)])
@pytest.mark.parametrize("kind", ["u1", "u2", "i2", "f4"])
def test_each_depth_is_written_whole_or_with_a_note(kind, colours, ending):
    ramp = np.add.outer(np.arange(16), np.arange(24)) / 38
    ramp = np.multiply.outer(ramp, [1, 0.8, 0.6]) if colours else ramp
    stored = (ramp * {"u1": 255, "u2": 65535, "i2": -900, "f4": 1e-3}[kind]).astype(kind)
    tifffile.imwrite("a.tif", stored, photometric="rgb" if colours else "minisblack")
    notes = notes_of("a.tif", *COPY, f"b.{ending}")
    if ending == "tif":
        assert not notes
        return np.testing.assert_allclose(tifffile.imread("b.tif"), stored, atol=1e-12)
    expected = stored.astype(float)
    if colours and ending == "pgm":
        assert "2-norm" in notes
        expected = np.linalg.norm(expected, axis=2)
    if kind[0] != "u" or (colours and ending == "pgm"):
        assert "stand for the values" in notes
        expected = 255 * (expected - expected.min()) / np.ptp(expected)
    elif kind == "u2" and (ending == "jpg" or colours):  # Pillow reads colours in 8 bits.
        assert ("8 bits" in notes) == (ending == "jpg")
        expected /= 257
    np.testing.assert_allclose(
        Image.open(f"b.{ending}"), expected, atol=4 if ending == "jpg" else 1
    )


def test_clipping_gets_a_note_and_a_size_beyond_the_format_is_refused():
    Image.fromarray(np.full((4, 5), 200, np.uint8)).save("a.png")
    blur = ["--convolve", write("half.txt", "0.5\n")]
    assert "20 values are clipped" in notes_of("a.png", *blur, *COPY, "b.png")
    np.save("long.npy", np.ones(70000))
    assert "65500" in refusal("recover", "long.npy", *COPY, "b.jpg")
