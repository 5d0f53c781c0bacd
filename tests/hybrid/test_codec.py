from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import stft

from isscodec.codec.quality import stem_sdrs
from isscodec.hybrid.encoding import encoder
from isscodec.hybrid.encoding.tuning import tuning_for
from isscodec.hybrid.geometry import longest_frame
from tests import songs
from tests.blocks import band, noises, panned, sdr
from tests.hybrid.roundtrip import RATE, decode, encode, through


@pytest.fixture(scope="module")
def song():
    return np.array(list(songs.stems().values()), np.float32)[:, : 3 * songs.RATE // 2]


def test_quality_rises_with_rate_and_the_stems_always_sum_to_the_mix(song):
    scores = []
    for kbps in (2, 3, 4, 8, 16, 32, 64, 256):
        stems = through(song, kbps, songs.RATE)
        assert sdr(song.sum(axis=0), stems.sum(axis=0)) > 120
        scores.append(sdr(song, stems).mean())
    assert np.diff(scores).min() > 0.5
    assert scores[0] > 12


@pytest.mark.parametrize("tune", ["perceptual", "sdr"])
@pytest.mark.parametrize("rests", [False, True])
def test_the_measured_error_is_the_real_one(tune, rests):
    stems = band(5 * RATE + 77)
    if rests:
        stems *= (np.arange(stems.shape[1]) // np.array([[500], [1100], [2900], [7100]]) % 2)[..., None]
    coded = encode(stems, 24, tune=tune)
    real = sdr(stems, decode(coded, stems.sum(axis=0)))
    np.testing.assert_allclose(stem_sdrs(coded.encoder.energies()), real, atol=0.1)


def test_each_tuning_wins_by_its_own_measure():
    song = band(3 * RATE)
    perceptual, accurate = (through(song, 4, tune=tune) for tune in ("perceptual", "sdr"))
    assert sdr(song, accurate).mean() > sdr(song, perceptual).mean() + 1
    assert envelope_error(song, perceptual) < 0.8 * envelope_error(song, accurate)


def envelope_error(true, decoded):
    """The root mean square difference in dB between spectrograms, down to 50 dB under each stem's mean."""
    true, decoded = (np.abs(stft(stems[..., 0], nperseg=256)[2]) ** 2 for stems in (true, decoded))
    floor = 1e-5 * true.mean(axis=(1, 2), keepdims=True)
    return np.sqrt(np.mean((10 * np.log10((decoded + floor) / (true + floor))) ** 2))


def test_white_noise_comes_near_the_rate_distortion_limit():
    """Two stereo stems leave two numbers a frame unknown, so 16 kbps more in all is one bit for each."""
    stems = np.random.default_rng(0).normal(0, 0.1, (2, 2 * RATE, 2))
    for bits in (2, 4):
        limit = 10 * np.log10(2) + 20 * np.log10(2) * bits
        assert limit - 2.5 < sdr(stems, through(stems, 8 * bits, tune="sdr")).mean() < limit


@pytest.mark.parametrize(("angles", "least_db"), [((30, 60), 60), ((44, 46), 40), ((0, 90), 60), ((45, 135), 60)])
def test_two_panned_mono_stems_are_nearly_free_with_an_exact_mix(angles, least_db):
    stems = np.array([panned(*pair) for pair in zip(noises(2, 2 * RATE), angles, strict=True)])
    assert sdr(stems, through(stems, 2, exact_mix=True)).min() > least_db


def test_nearly_parallel_stems_do_not_amplify_the_noise_of_a_lossy_copy():
    stems = np.array([panned(*pair) for pair in zip(noises(2, 2 * RATE), (44, 46), strict=True)])
    mix = stems.sum(axis=0)
    copy = mix + np.random.default_rng(1).normal(0, mix.std() / 30, mix.shape).astype(np.float32)
    assert sdr(stems, decode(encode(stems, 24), copy)).min() > 22
    assert sdr(stems, decode(encode(stems, 24, exact_mix=True), copy)).min() < 10


def test_the_correction_quietens_the_gaps_between_a_stem_s_bursts(monkeypatch):
    time = np.arange(2 * RATE)
    gaps = time % 3000 > 400
    chords = np.sin(np.random.default_rng(0).uniform(0.1, 3, (2, 2, 40, 1)) * time).sum(axis=2).swapaxes(1, 2) / 100
    stems = np.array([*chords, noises(2, len(time)).T * np.where(gaps, 0.01, 1)[:, None]], np.float32)
    corrected = through(stems, 6)
    monkeypatch.setattr(encoder, "tuning_for", lambda *asked: replace(tuning_for(*asked), correction_weight=0))
    assert corrected[2, gaps].std() < 0.7 * through(stems, 6)[2, gaps].std()
    assert sdr(stems.sum(axis=0), corrected.sum(axis=0)) > 120


def test_a_stem_decodes_silent_in_its_rests():
    stems = band(4 * RATE)
    stems[1, RATE // 2 : 3 * RATE] = stems[2] = 0
    decoded, granule = through(stems, 16), longest_frame(RATE) // 32
    assert not decoded[1, RATE // 2 + granule : 3 * RATE - granule].any()
    assert not decoded[2].any()
    assert sdr(stems[[0, 1, 3]], decoded[[0, 1, 3]]).min() > 20


def test_silent_stems_cost_nearly_nothing():
    stems = band(4 * RATE)
    stems[1:] = 0
    coded = encode(stems, 16)
    assert max(map(len, coded.payloads)) <= 2
    assert sdr(stems[0], decode(coded, stems[0])[0]) > 120


@pytest.mark.parametrize("gain", [2.0**-20, 2.0**15])
def test_the_level_does_not_matter(gain):
    stems = band(RATE)
    np.testing.assert_allclose(sdr(gain * stems, through(gain * stems, 16)), sdr(stems, through(stems, 16)), atol=0.5)


@pytest.mark.parametrize(
    ("samplerate", "frames", "count", "channels"),
    [(8000, 1, 2, 2), (8000, 14_337, 3, 1), (11_025, 5000, 1, 2), (96_000, 9000, 2, 2), (384_000, 30_000, 2, 1)],
)
def test_any_shape_of_song(samplerate, frames, count, channels):
    stems = np.random.default_rng(0).normal(0, 0.1, (count, frames, channels)).astype(np.float32)
    bytes_per_stem = 600 + frames * channels
    decoded = through(stems, bytes_per_stem * samplerate / frames / 125, samplerate)
    assert sdr(stems, decoded).min() > 20


def test_sixty_four_stems():
    stems = np.random.default_rng(0).normal(0, 0.01, (64, 2048, 2)).astype(np.float32)
    assert sdr(stems, through(stems, 64)).min() > 15


def test_a_lost_block_shares_the_mix_equally():
    stems = band(RATE)
    mix = stems.sum(axis=0)
    np.testing.assert_allclose(decode(encode(stems, 8)._replace(payloads=[None]), mix), [mix / 4] * 4, atol=1e-6)
