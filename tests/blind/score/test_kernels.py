"""The compiled loops against plain NumPy."""

import numpy as np
import pytest

from isscodec.blind.score import filtering, partials
from isscodec.blind.score.mixing_parameters import MixingParameters
from isscodec.blind.wiener import wiener_images
from isscodec.dsp.stft import Stft

SHAPE = (2, 5, 60)


@pytest.fixture
def random():
    return np.random.default_rng(0)


@pytest.fixture
def tones(random):
    part, instant, key = (random.integers(0, limit, 12) for limit in (2, 5, 3))
    gain, fundamental, spread = random.random((3, 12)) * [[1], [20], [0.1]]
    return partials.Tones(
        part, instant, key, gain, fundamental, spread, random.random((3, 6)), np.cumsum(random.random((3, 6)) + 0.5, 1)
    )


def plain_partials(tones):
    """Values and offsets of shape (tones, harmonics, bins), and each partial's centre over its reach."""
    centre = (tones.fundamental[:, None] * tones.ratios[tones.key])[..., None]
    reach = np.hypot(partials.STEADY_REACH, tones.spread[:, None, None] * centre)
    height = (tones.gain[:, None] * tones.timbres[tones.key])[..., None] * partials.STEADY_REACH / reach
    offset = (np.arange(SHAPE[2]) - centre) / reach
    return height * np.maximum(1 - offset**2, 0) ** 4 * (centre < SHAPE[2]), offset, centre / reach


def test_drawing(tones):
    expected = np.zeros(SHAPE)
    np.add.at(expected, (tones.part, tones.instant), plain_partials(tones)[0].sum(1))
    assert partials.drawn(tones, SHAPE) == pytest.approx(expected, abs=1e-5)


def test_gathering(tones, random):
    misfit, weights = 2 * random.random(SHAPE[1:], np.float32), random.random(SHAPE, np.float32)
    values, offset, leverage = plain_partials(tones)
    drawn = values * weights[tones.part, tones.instant][:, None]
    heard = drawn * misfit[tones.instant][:, None]
    sharper = (heard - drawn) * offset * leverage
    wider = (heard - drawn) * (offset**2 / partials.PEAK_VARIANCE - 1) * leverage**2
    expected = np.array([heard, drawn, sharper, wider, heard * leverage**2]).sum(3)
    by_tone, by_partial = partials.evidence(tones, misfit, weights)
    assert np.array(by_tone) == pytest.approx(expected.sum(2), abs=1e-4)
    assert np.array(by_partial) == pytest.approx(np.eye(3)[tones.key].T @ expected, abs=1e-4)


def test_the_stereo_filter(random):
    frequencies = np.linspace(0, 4000, SHAPE[2])
    positions = [MixingParameters(0.3, 1e-4, 0.01), MixingParameters(1.0, -2e-4, 0.2)]
    covariances = np.array([position.covariance(frequencies) for position in positions])
    spectra = (random.standard_normal((*SHAPE, 2)) @ [1, 1j]).astype(np.complex64)
    powers = random.random(SHAPE, np.float32)

    expected = np.array(list(wiener_images(powers[:, None] * covariances[:, :, None], spectra)))
    assert filtering.images(spectra, powers, covariances) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("overlap", [4, 8])
@pytest.mark.parametrize("frames", [1, 2048, 5000])
def test_filtering_in_blocks_equals_filtering_at_once(random, overlap, frames):
    stft = Stft(16, overlap)
    spectra = stft.forward(random.standard_normal((frames, 1)))
    powers = random.random((2, *spectra.shape[1:]), np.float32)
    expected = stft.inverse(filtering.images(spectra, powers, None), frames)
    assert np.allclose(filtering.filtered(stft, spectra, powers, None, frames), expected, atol=1e-5)
