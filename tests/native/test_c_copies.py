"""issdec beside the Python decoder, on copies that are not the master and on side information in carriers."""

import subprocess
from pathlib import Path

import numpy as np
import pytest
import soundfile
import soxr

import isscodec
from tests import songs
from tests.songs import RATE, sdr
from tests.spec.test_vectors import VECTORS

OLD_CARRIERS = sorted(path for path in (Path(__file__).parents[1] / "media" / "version_1").glob("*.*[!d]"))
WITHOUT_WITNESS = VECTORS / "ordinary" / "hybrid.iss"


def padded(mix, before, after=0):
    return np.pad(mix, ((before, after), (0, 0)))


def with_a_bleep(mix):
    mix = mix.copy()
    mix[2 * RATE : 3 * RATE] = 0.1 * np.sin(0.4 * np.arange(RATE))[:, None]
    return mix


def noisy(mix):
    return mix + 1e-3 * np.random.default_rng(1).standard_normal(mix.shape)


# How each is made, its rate, the least agreement in dB, and words of its warning. The two resamplers differ at the top.
COPIES = {
    "late, quiet and inverted": (lambda mix: -0.3 * padded(noisy(mix), 3 * RATE + 7, 99), RATE, 70, ""),
    "early": (lambda mix: mix[1105:], RATE, 70, ""),
    "at a higher rate": (lambda mix: padded(soxr.resample(mix, RATE, 22050), 312), 22050, 30, ""),
    "between samples": (lambda mix: soxr.resample(soxr.resample(mix, 1, 3)[1:], 3, 1), RATE, 30, ""),
    "in mono": (lambda mix: mix.mean(axis=1, keepdims=True), RATE, 60, ""),
    "exchanged": (lambda mix: mix[:, ::-1], RATE, 70, ""),
    "in an album": (lambda mix: np.vstack([*[noisy(mix[::-1])] * 6, mix, mix[::-1]]), RATE, 60, ""),
    "an excerpt": (lambda mix: mix[RATE + 5 : 5 * RATE], RATE, 60, ""),
    "faded": (lambda mix: mix * np.linspace(3, 0.1, len(mix)).clip(0, 1)[:, None], RATE, 50, "level differs"),
    "bleeped": (with_a_bleep, RATE, 60, "not the mix that was encoded"),
}


@pytest.fixture
def side(tmp_path):
    (path := tmp_path / "song.iss").write_bytes(songs.side("hybrid"))
    return path


@pytest.mark.parametrize("name", COPIES)
def test_a_copy_gives_the_stems_that_python_gives(issdec, side, name):
    make, rate, least_db, warning = COPIES[name]
    copy = make(songs.mix()).astype(np.float32)
    run = issdec((copy, rate), side, kind="release" if name == "in an album" else "sanitized")
    assert run.status == 0, run.errors
    stems = list(run.files.values())
    assert min(map(sdr, isscodec.decode(copy, rate, side).values(), stems)) > least_db
    np.testing.assert_allclose(sum(stems), copy, rtol=0, atol=1e-5)
    assert warning in run.errors
    assert warning or name == "in mono" or not run.errors


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        (lambda mix, time: mix, ""),
        (lambda mix, time: mix[:, ::-1], ""),
        (lambda mix, time: mix * np.interp(time, [2.5, 3], [1, 0.1]), "level differs"),
        (lambda mix, time: 0.5 * mix * (abs(time - 2) > 0.6), "not the mix that was encoded"),
    ],
    ids=["unchanged", "exchanged", "faded", "silenced"],
)
def test_with_no_witness_a_copy_is_checked_by_its_levels_as_in_python(issdec, change, warning):
    mix, rate = soundfile.read(VECTORS / "mixes" / "song.flac")
    copy = change(mix, np.arange(len(mix))[:, None] / rate).astype(np.float32)
    run = issdec((copy, rate), WITHOUT_WITNESS)
    assert min(map(sdr, isscodec.decode(copy, rate, WITHOUT_WITNESS).values(), run.files.values())) > 70
    assert warning in run.errors
    assert warning or not run.errors


def test_the_promises_of_the_header_hold_with_no_witness(built, tmp_path):
    mix, rate = soundfile.read(VECTORS / "mixes" / "song.flac")
    soundfile.write(tmp_path / "copy.wav", padded(mix, 100), rate, "FLOAT")
    subprocess.run([built("sanitized") / "tests" / "check_song", tmp_path / "copy.wav", WITHOUT_WITNESS], check=True)


@pytest.mark.parametrize("make", [lambda mix: mix[::-1], np.zeros_like, lambda mix: mix[:100]])
def test_another_song_is_refused(issdec, side, make):
    run = issdec((make(songs.mix()), RATE), side)
    assert (run.status, run.files) == (1, {})
    assert "not the mix" in run.errors


@pytest.mark.parametrize("rate", [RATE, 11025])
def test_the_promises_of_the_header_hold(built, side, tmp_path, rate):
    copy = padded(soxr.resample(songs.mix(), RATE, rate), 100)
    soundfile.write(tmp_path / "copy.wav", copy, rate, "FLOAT")
    subprocess.run([built("sanitized") / "tests" / "check_song", tmp_path / "copy.wav", side], check=True)


@pytest.mark.parametrize("suffix", [".flac", ".wav", ".mp3", ".m4a", ".opus"])
def test_side_information_is_read_from_a_carrier(issdec, tmp_path, suffix):
    """At a high rate, so that an Opus file is long enough to be bisected."""
    mix = songs.save(tmp_path / "mix.wav", songs.mix())
    side = isscodec.encode(songs.stems(), RATE, profile="parametric", kbps=120)
    with isscodec.open(mix, side) as song:
        song.save_remix(plain := tmp_path / f"plain{suffix}")
        expected = list(song.stems().values())
    assert "carries none" in issdec(mix, plain).errors
    isscodec.embed(plain, side, carrier := tmp_path / f"carrier{suffix}")
    np.testing.assert_allclose(list(issdec(mix, carrier).files.values()), expected, rtol=0, atol=1e-5)


@pytest.mark.parametrize("carrier", OLD_CARRIERS, ids=lambda path: path.name)
def test_the_carriers_of_version_1_are_read(issdec, carrier):
    run = issdec(soundfile.read(VECTORS / "mixes" / "tiny.flac"), carrier)
    assert (run.status, list(run.files)) == (0, ["bass.wav", "keys.wav"])
