"""Every format of sound is read back by soundfile, or was refused before the solve."""

import json
import resource
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
import soundfile
from harness import KRYLP, refusal, result, run, write

LOSSY = ["ogg", "oga", "opus", "mp3"]
ENDINGS = [
    *["wav", "flac", "aiff", "aif", "au", "snd", "caf", "w64", "rf64", "sph", "voc", "sf"],
    *LOSSY,
]
LAYOUTS = [
    ("PCM_U8", 8000, 1),
    ("PCM_16", 48000, 2),
    ("PCM_24", 97656, 1),
    ("PCM_32", 44100, 3),
    ("FLOAT", 768000, 2),
    ("DOUBLE", 7, 1),
    ("PCM_16", 16000, 9),
]
COPY = ["--dictionary", "dirac", "--tolerance", "1e-13", "--reconstruction"]


def save_tones(subtype, rate, channels, peak=0.5):
    tones = peak * np.sin(np.outer(np.arange(3000), 0.1 + 0.01 * np.arange(channels)))
    soundfile.write("a.wav", tones, rate, subtype)
    return soundfile.read("a.wav", always_2d=True)[0]


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize(("subtype", "rate", "channels"), LAYOUTS)
def test_sound_comes_back_or_is_refused_with_the_old_file_whole(subtype, rate, channels, ending):
    given = save_tones(subtype, rate, channels)
    output = write(f"b.{ending}", "old")
    words = [KRYLP, "recover", "a.wav", *COPY, output, "--json"]
    done = subprocess.run(words, capture_output=True, text=True)
    if done.returncode != 0:
        assert ending != "wav"
        assert (done.returncode, done.stdout, Path(output).read_text()) == (2, "", "old")
        assert f"{rate} Hz" in done.stderr
        return
    found, own_rate = soundfile.read(output, always_2d=True)
    assert (own_rate, found.shape[1]) == (rate, channels)
    if ending in LOSSY:
        assert np.std(found) == pytest.approx(np.std(given), rel=0.3)
        return
    is_rounded = any("rounded" in note for note in json.loads(done.stdout)["notes"])
    np.testing.assert_allclose(found, given, atol=2**-15 if is_rounded else 1e-7)
    assert ending != "wav" or soundfile.info(output).subtype == subtype


@pytest.mark.parametrize("container", ["MAT4", "MAT5"])
def test_sound_in_a_matlab_file_is_sound(container):
    given = save_tones("PCM_16", 8000, 2)
    soundfile.write("a.mat", given, 8000, "PCM_16", format=container)
    run("recover", "a.mat", *COPY, "b.wav")
    found, rate = soundfile.read("b.wav")
    assert rate == 8000
    np.testing.assert_allclose(found, given, atol=2**-15)


def test_a_peak_above_one_is_kept_or_clipped_with_a_note():
    given = save_tones("FLOAT", 8000, 1, peak=1.5)
    assert result("recover", "a.wav", *COPY, "b.wav")["notes"] == []
    np.testing.assert_allclose(soundfile.read("b.wav", always_2d=True)[0], given)
    for output in ("b.flac", "b.ogg"):
        assert "clipped" in result("recover", "a.wav", *COPY, output)["notes"][0]
    np.testing.assert_allclose(soundfile.read("b.flac")[0], given.clip(-1, 1).ravel(), atol=1e-6)


def test_the_steps_of_a_path_count_as_channels():
    save_tones("PCM_16", 8000, 1)
    assert "9 channels" in refusal("recover", "a.wav", "--path", 9, "--coefficients", "c.flac")


@pytest.mark.parametrize("ending", ["wav", "npy", "mat", "tif", "txt"])
def test_a_short_write_leaves_the_old_file_whole(ending):
    def limit_files():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000))

    save_tones("PCM_16", 8000, 1)
    output = write(f"b.{ending}", "old")
    run("recover", "a.wav", *COPY, output, code=1, preexec_fn=limit_files)
    assert Path(output).read_text() == "old"
