"""The same numbers give the same result, however they were saved."""

import bz2
import gzip
import io
import os
import resource
import struct
import wave
import zlib

import numpy as np
import pytest
import scipy.io
import scipy.io.wavfile
import scipy.sparse
from harness import BUILD, refusal, run, samples_of, write
from PIL import Image

VALUES = [1.5, -0.25, 1200.0, 3.0]
COLUMN = "1.5\n-0.25\n1200\n3\n"

SPELLINGS = {
    "row": "1.5 -0.25 1200 3",
    "commas": "1.5, -0.25, 1200, 3,\n",
    "semicolons": "1,5;-0,25;1200;3",
    "tabs": "1.5\t-0.25\t1200\t3\t\n",
    "decimal commas": "1,5\n-0,25\n1200\n3\n",
    "grouped": "1,5\n-0,25\n1.200,0\n3\n",
    "quotes": '"1.5"\n"-0.25"\n"1,200.0"\n"3"\n',
    "title": "Run 7, bench 2\n\nlevel (µV)\n" + COLUMN,
    "comments": "# a\n% b\n1.5 # first\n\n-0.25\n# c\n1200\n3\n\n",
    "mark": "\ufeff" + COLUMN,
    "utf-16": COLUMN.encode("utf-16"),
    "utf-16 unmarked": COLUMN.encode("utf-16-be"),
    "code page": ("µV\n" + COLUMN).encode("cp1252"),
    "crlf": COLUMN.replace("\n", "\r\n"),
    "cr": COLUMN.replace("\n", "\r"),
    "fortran": " 0.15D+01\n-0.25d0\n+1.2E3\n 3.\n",
    "matlab": "x =\n\n   1.0e+03 *\n\n  Columns 1 through 3\n\n"
    " 0.0015 -0.00025 1.2\n\n  Column 4\n\n 0.003\n",
    "matlab literal": "x = [1.5; -0.25; 1200; 3];",
    "octave": "# name: x\n# type: matrix\n# rows: 4\n# columns: 1\n" + COLUMN + "\n\n",
    "numpy": "array([ 1.5, -0.25,\n  1200., 3.])",
    "pandas": ",0\n0,1.5\n1,-0.25\n2,1200.0\n3,3.0\n",
    "pandas printed": "0 1.5\n1 -0.25\n2 1200.0\n3 3.0\nName: x, dtype: float64\n",
    "r csv": '"","x"\n"1",1.5\n"2",-0.25\n"3",1200\n"4",3\n',
    "r table": '"x"\n"1" 1.5\n"2" -0.25\n"3" 1200\n"4" 3\n',
    "r printed": "[1]  1.5 -0.25 1200\n[4]  3\n",
    "time": "sep=;\ntime;level\n0,0;1,5\n0,1;-0,25\n0,2;1200\n0,3;3\n;\n",
    "dates": "day,level\n2024-01-01,1.5\n2024-01-02,-0.25\n2024-01-03,1200\n2024-01-04,3\n",
    "gzip": gzip.compress(COLUMN.encode()),
    "bzip2": bz2.compress(COLUMN.encode()),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spellings(spelling):
    assert np.allclose(samples_of(write("s.csv", SPELLINGS[spelling])), VALUES, rtol=1e-12)


@pytest.mark.parametrize(
    ("text", "mention", "options", "values"),
    [
        ("1,5\n7,5\n3,5\n", "--decimal", "--decimal comma", [1.5, 7.5, 3.5]),
        ("1,5\n7,6\n3,8\n", "--decimal", "--decimal point --column 2", [5, 6, 8]),
        ('"1,234"\n"5,678"\n', "--decimal", "--decimal point", [1234, 5678]),
        (
            "   12   38-3252\n    7    1    2\n",
            "--field-width",
            "--field-width 5 --column all",
            [12, 38, -3252, 7, 1, 2],
        ),
        ("a,b\n1.0,4\n5,2\n3,9\n", "--column", "--column B", [4, 2, 9]),
        ("1 2 5\n4 9 6\n7\n", "--column all", "--column all", [1, 2, 5, 4, 9, 6, 7]),
        ("2024-01-05\n1\n2\n", "line 1", "--skip-lines 1", [1, 2]),
    ],
)
def test_ambiguity_is_refused_with_the_option_that_settles_it(text, mention, options, values):
    assert mention in refusal("recover", write("s.txt", text))
    assert np.allclose(samples_of("s.txt", *options.split()), values)


def test_the_choice_of_a_column_is_reported():
    assert "'level'" in run("recover", write("s.csv", SPELLINGS["time"])).stderr


@pytest.mark.parametrize(
    "bad", ["oops", "1.2.3", "inf", "1e999", "nan", "#DIV/0!", "#N/A", "2+3k", "4 5"]
)
def test_a_bad_value_names_its_line(bad):
    assert "s.txt, line 3" in refusal("recover", write("s.txt", f"1.5\n2.5\n{bad}\n4.5\n5.5\n"))


@pytest.mark.parametrize(
    ("contents", "mention"),
    [
        ("", "empty"),
        ("# only\n", "no numbers"),
        (b"\0\1\2\3\4", "not text"),
        (gzip.compress(b"1\n" * 999)[:-9], "gzip"),
    ],
)
def test_files_without_a_signal(contents, mention):
    assert mention in refusal("recover", write("s.txt", contents))


@pytest.mark.parametrize(
    "text", ["１.５\n2\n3\n", "t,v\n0,\n1,\n2,\n", "a,b\nabout 0.5,7.5\n4,2\n1,9\n"]
)
def test_damage_is_not_taken_for_a_title_or_a_label(text):
    assert ", line" in refusal(
        "recover", write("s.csv", text), *(["--column", "a"] if "b" in text else [])
    )


def test_the_locale_changes_nothing():
    german = {**os.environ, "LC_ALL": "de_DE.UTF-8"}
    run(
        "recover",
        write("s.txt", "0.5\n"),
        "--dictionary",
        "dirac",
        "--coefficients",
        "c.txt",
        env=german,
    )
    assert np.loadtxt("c.txt") == pytest.approx(0.5)


@pytest.mark.parametrize(
    "dtype", ["<f8", ">f8", "<f4", ">f2", "i1", ">i2", "<i4", ">i8", "u1", ">u4", "?"]
)
@pytest.mark.parametrize("order", "CF")
def test_npy(dtype, order):
    array = np.array([[3, -2, 100], [0, 7, -90]]).astype(dtype, order=order)
    with open("a.npy", "wb") as file:
        np.lib.format.write_array(file, array, version=(1, 0) if order == "C" else (3, 0))
    assert np.array_equal(np.round(samples_of("a.npy"), 3), array.astype(float))


def test_npy_that_is_not_read():
    for array, mention in [
        (np.ones((2, 2, 2, 2, 2)), "5 dimensions"),
        (np.array(["a"]), "type"),
        (np.array([1, np.inf]), "index 1"),
    ]:
        np.save("a.npy", array)
        assert mention in refusal("recover", "a.npy")


@pytest.mark.parametrize("width", [2, 3])
def test_integer_wav_comes_back_unchanged(width):
    levels = [0, 1, -1, 256**width // 2 - 1, -(256**width) // 2]
    frames = b"".join(level.to_bytes(width, "little", signed=True) for level in levels)
    with wave.open("a.wav", "wb") as file:
        file.setparams((1, width, 22050, 0, "NONE", ""))
        file.writeframes(frames)
    assert np.allclose(samples_of("a.wav") * 256**width / 2, levels)
    run(
        "recover",
        "a.wav",
        "--dictionary",
        "dirac",
        "--tolerance",
        1e-12,
        "--reconstruction",
        "b.wav",
    )
    with wave.open("b.wav") as file:
        assert (file.getframerate(), file.readframes(9)) == (22050, frames)


def test_float_wav_with_channels():
    sound = np.array([[0.5, 2.0], [-0.25, 0.125]], np.float32)
    scipy.io.wavfile.write("a.wav", 8000, sound)
    assert np.allclose(samples_of("a.wav"), sound)
    assert "2 channels" in refusal("recover", "a.wav", "--column", 3)
    assert np.allclose(samples_of("a.wav", "--column", 2), sound[:, 1])


@pytest.mark.parametrize(
    ("ending", "dtype"),
    [("png", np.uint8), ("png", np.uint16), ("pgm", np.uint8), ("pgm", np.uint16)],
)
def test_images_come_back_unchanged(ending, dtype):
    pixels = np.array([[0, 1, 77], [200, 13, np.iinfo(dtype).max]], dtype)
    Image.fromarray(pixels).save(f"a.{ending}")
    run("recover", f"a.{ending}", "--reconstruction", f"b.{ending}")
    assert np.array_equal(np.asarray(Image.open(f"b.{ending}")), pixels)


def test_one_colour_of_an_image_can_be_chosen():
    Image.fromarray(np.array([[[1, 2, 3], [4, 5, 6]]], np.uint8)).save("a.png")
    assert np.allclose(samples_of("a.png", "--column", 2), [[2, 5]])


@pytest.mark.parametrize("symmetry", ["general", "symmetric", "skew-symmetric"])
@pytest.mark.parametrize("layout", ["array", "coordinate", "pattern"])
def test_matrix_market(symmetry, layout):
    lower = np.tril(np.random.default_rng(5).integers(1, 9, (4, 4)), -1).astype(float)
    if layout == "pattern":
        lower = np.diag([1.0, 1, 1], -1)
    matrix = (
        lower + {"general": np.eye(4), "symmetric": lower.T, "skew-symmetric": -lower.T}[symmetry]
    )
    stored = matrix if layout == "array" else scipy.sparse.coo_matrix(matrix)
    scipy.io.mmwrite(
        "A.mtx", stored, field="pattern" if layout == "pattern" else None, symmetry=symmetry
    )
    np.savetxt("b.txt", matrix @ VALUES)
    assert np.allclose(samples_of("b.txt", "--matrix", "A.mtx"), VALUES, atol=1e-6)


def overpromising_files():
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        header, {"descr": "<f8", "fortran_order": False, "shape": (2**40, 2**40)}
    )
    sound = io.BytesIO()
    scipy.io.wavfile.write(sound, 8000, np.ones(1000, np.int16))
    chunk = b"IHDR" + struct.pack(">IIBBBBB", 10**5, 10**5, 8, 0, 0, 0, 0)
    png = (
        b"\x89PNG\r\n\x1a\n\0\0\0\r"
        + chunk
        + struct.pack(">I", zlib.crc32(chunk))
        + b"\0\0\0\0IDAT"
    )
    return [header.getvalue() + bytes(8), sound.getvalue()[:500], png, b"P5 99999 99999 255 abc"]


@pytest.mark.parametrize("contents", overpromising_files(), ids=["npy", "wav", "png", "pgm"])
def test_a_header_that_promises_too_much(contents):
    assert "promises" in refusal("recover", write("a", contents))


@pytest.mark.parametrize(
    ("text", "mention"),
    [
        ("array real general\n9999 9999\n1", "promises"),
        ("coordinate complex general\n1 1 1\n1 1 1", "line 3"),
        ("coordinate real general\n1 1 1\n2 1 1", "line 3"),
        ("coordinate real general\n1 200000000 0", "limit"),
    ],
)
def test_bad_matrix_market(text, mention):
    assert mention in refusal(
        "recover", write("b.txt", "1"), "--matrix", write("A.mtx", "%%MatrixMarket matrix " + text)
    )


def test_a_file_past_the_limit_is_refused_unread():
    os.truncate(write("huge.txt", ""), 2**31 + 1)
    assert "limit" in refusal("recover", "huge.txt")


@pytest.mark.skipif(BUILD.name == "sanitize", reason="ASan cannot start within a limit on memory")
def test_running_out_of_memory_is_a_message():
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))

    done = run(
        "recover", "@cusp:1000000", "--dictionary", "dct:factor=1000", code=1, preexec_fn=limit
    )
    assert "out of memory" in done.stderr
