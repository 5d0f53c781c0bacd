import re
import subprocess
import sys

import numpy as np
import pytest

import isscodec
from tests import songs
from tests.songs import FRAMES, PROFILES, RATE, sdr

NOISE = np.random.default_rng(0).normal(0, 0.1, (RATE, 2)).astype(np.float32)


@pytest.mark.parametrize("profile", PROFILES)
def test_decoded_stems_are_far_better_than_a_share_of_the_mix(profile):
    assert list(songs.decoded(profile)) == list(songs.stems())
    for name, stem in songs.stems().items():
        assert sdr(stem, songs.decoded(profile)[name]) > sdr(stem, songs.mix() / 3) + 3


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize("kbps", [9, 30])
def test_the_rate_is_a_ceiling_that_is_nearly_reached(profile, kbps):
    side = isscodec.encode(songs.stems(), RATE, kbps=kbps, profile=profile)
    assert 0.95 * kbps <= len(side) * 8 / 1000 / (FRAMES / RATE) <= kbps


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize("frames", [100, FRAMES])
def test_too_low_a_rate_names_one_that_works(profile, frames):
    clip = {name: stem[:frames] for name, stem in songs.stems().items()}
    with pytest.raises(isscodec.InputError, match="lowest possible") as refusal:
        isscodec.encode(clip, RATE, kbps=0.01, profile=profile)
    lowest = float(re.search(r"possible is ([\d.]+)", str(refusal.value))[1])
    assert isscodec.info(isscodec.encode(clip, RATE, kbps=lowest, profile=profile)).kbps <= lowest


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize(
    ("samplerate", "frames", "channels", "count"),
    [(8000, 1, 1, 1), (44_100, 1, 2, 2), (384_000, 3000, 2, 2), (8000, 900, 1, 64), (11_025, 16_000, 1, 3)],
)
def test_every_shape_within_the_limits_works(profile, samplerate, frames, channels, count):
    samples = np.random.default_rng(1).normal(0, 0.1, (count, frames, channels)).astype(np.float32)
    side = isscodec.encode({f"s{n}": stem for n, stem in enumerate(samples)}, samplerate, profile=profile)
    decoded = np.array(list(isscodec.decode(samples.sum(0), samplerate, side, filter="wiener").values()))
    assert decoded.shape == samples.shape
    assert sdr(samples.sum(0), decoded.sum(0)) > 60


@pytest.mark.parametrize("profile", PROFILES)
def test_the_bytes_do_not_depend_on_the_number_of_threads(profile, monkeypatch):
    expected = songs.side(profile)
    monkeypatch.setenv("ISSCODEC_THREADS", "5")
    assert isscodec.encode(songs.stems(), RATE, profile=profile) == expected


def test_the_reported_sdr_counts_the_noise_of_a_lossy_release(tmp_path):
    report = isscodec.encode_file(songs.stems(), release := tmp_path / "song.mp3", samplerate=RATE, audio_kbps=48)
    decoded = isscodec.decode(release)
    gain = np.vdot(sum(decoded.values()), songs.mix()) / np.vdot(songs.mix(), songs.mix())  # LAME turns the mix down
    real = {name: sdr(gain * songs.stems()[name], stem) for name, stem in decoded.items()}
    assert all(real[name] < sdr(songs.stems()[name], stem) - 10 for name, stem in songs.decoded("hybrid").items())
    assert report.estimated_sdr == pytest.approx(real, abs=3)  # the fit takes some noise for a changing gain


def test_a_tiny_mix_may_be_summed_in_double_precision():
    first, second = np.random.default_rng(0).normal(0, 0.1, (2, 300, 2))
    side = isscodec.encode({"a": first, "b": second}, RATE, profile="parametric")
    assert sdr(first + second, sum(isscodec.decode(first + second, RATE, side, filter="wiener").values())) > 60


def test_files_integers_and_floats_give_the_same_bytes(tmp_path):
    files = {name: songs.save(tmp_path / f"{name}.flac", stem) for name, stem in songs.stems().items()}
    integers = {name: (stem * songs.FULL_SCALE).astype(np.int16) for name, stem in songs.stems().items()}
    assert isscodec.encode(files, profile="parametric") == songs.side()
    assert isscodec.encode(integers, RATE, profile="parametric") == songs.side()


@pytest.mark.parametrize(
    ("stems", "arguments", "cause"),
    [
        ({}, {}, "no stems"),
        ([NOISE], {}, "no names"),
        ({1: NOISE}, {}, "named 1"),
        ({"": NOISE}, {}, "0 bytes"),
        ({"é": NOISE, "e\u0301": NOISE}, {}, "no other stem"),
        ({"a": NOISE.T}, {}, r"\(frames, channels\)"),
        ({"a": np.zeros((99, 6))}, {}, "6 channels"),
        ({"a": NOISE * np.nan}, {}, "'a' has a sample that is NaN"),
        ({"a": NOISE}, {"samplerate": None}, "sample rate"),
        ({"a": NOISE}, {"samplerate": 100}, "100 Hz"),
        ({"a": NOISE}, {"kbps": float("nan")}, "rate is nan"),
        ({"a": NOISE}, {"profile": "best"}, "hybrid or parametric"),
        ({"a": NOISE}, {"band": 3}, "no option 'band'; it has bands"),
        ({"a": NOISE}, {"exact_mix": True}, "use the hybrid profile"),
        ({"a": NOISE}, {"profile": "hybrid", "bands": 3}, "use the parametric profile"),
        ({"a": NOISE}, {"remainder": "rest"}, "Without a mix"),
    ],
)
def test_a_mistake_is_named(stems, arguments, cause):
    with pytest.raises(isscodec.InputError, match=cause):
        isscodec.encode(stems, **{"samplerate": RATE, "profile": "parametric", **arguments})


def test_every_public_name_exists():
    assert all(getattr(isscodec, name).__name__ == name for name in isscodec.__all__)


def test_help_imports_no_numerical_library():
    script = (
        "import sys; from isscodec.cli import run\n"
        "for command in ([], ['encode'], ['decode'], ['remix'], ['info'], ['embed'], ['demo']):\n"
        "    assert run([*command, '--help']) == 0\n"
        "assert not {'numpy', 'construct', 'rich'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True, stdout=subprocess.DEVNULL)


@pytest.mark.parametrize("suffix", [".opus", ".m4a", ".mp3"])
def test_a_total_rate_is_a_ceiling_for_the_whole_file(tmp_path, suffix):
    isscodec.encode_file(songs.stems(), path := tmp_path / f"song{suffix}", samplerate=RATE, total_kbps=128)
    assert 0.9 * 128 <= path.stat().st_size * 8 / 1000 / (FRAMES / RATE) <= 128


@pytest.mark.parametrize("has_master", [False, True])
def test_a_lossy_codecs_noise_is_named_as_the_cause_of_a_poor_fit(tmp_path, caplog, has_master):
    stems, master = {"hiss": NOISE, "other hiss": NOISE[::-1]}, NOISE + NOISE[::-1] if has_master else None
    isscodec.encode_file(stems, tmp_path / "song.opus", samplerate=RATE, mix=master, audio_kbps=128)
    assert "the noise of the lossy audio" in caplog.text
    assert ("seems to be missing" in caplog.text) == has_master


def test_a_total_rate_needs_a_lossy_file(tmp_path):
    with pytest.raises(isscodec.IsscodecError, match="total"):
        isscodec.encode_file(songs.stems(), tmp_path / "song.flac", samplerate=RATE, total_kbps=128)
