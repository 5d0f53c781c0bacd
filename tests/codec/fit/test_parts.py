import numpy as np
import pytest
from scipy import signal

from isscodec.codec.fit.bands import band_transform, share_by_band
from isscodec.codec.fit.delay import find_delay
from isscodec.codec.fit.filters import EARLY, Filters
from isscodec.codec.fit.gain import fit_gain
from isscodec.dsp.audio import ArraySignal
from tests.codec.studio import RATE, delayed, sdr, tracks

FRAMES = 1 << 15


def planar(audio):
    return np.ascontiguousarray(audio[..., :FRAMES, :].swapaxes(-1, -2))


@pytest.mark.parametrize("frames", [1, 192, 500])
def test_filters_equal_a_plain_convolution(frames):
    random, length = np.random.default_rng(0), 64
    taps = random.standard_normal((3, 2, 2, length))
    filters = Filters(np.fft.rfft(np.roll(taps, -round(EARLY * length), axis=-1)))
    samples = random.standard_normal((3, 2, length + frames)).astype(np.float32)
    expected = signal.fftconvolve(samples[:, None, :, 1:], taps, axes=-1)[..., length - 1 : length - 1 + frames].sum(2)
    np.testing.assert_allclose(filters.apply(samples), expected, atol=1e-4)
    np.testing.assert_allclose(filters.apply(samples[1:], slice(1, 3)), expected[1:], atol=1e-4)


def test_the_gain_follows_each_channel_of_a_fast_limiter():
    total = planar(tracks().sum(0))
    gain = (0.8 + 0.2 * np.sin(np.arange(FRAMES) / [[70], [110]])).astype(np.float32)
    assert sdr(gain * total, fit_gain(total, gain * total, 32) * total) > 28


def test_the_gain_does_not_mimic_a_missing_stem():
    bass, keys, drums = planar(tracks())
    assert sdr(bass + drums, fit_gain(bass + drums, bass + drums + keys, 32) * (bass + drums)) > 25


def test_an_error_goes_to_the_stem_that_plays_in_its_band():
    stems = planar(tracks()[[0, 2]])
    error = 0.1 * np.sin(2 * np.pi * 8000 / RATE * np.arange(FRAMES), dtype=np.float32) * np.abs(stems[1])
    shared = stems.copy()
    share_by_band(shared, error, band_transform(RATE))
    assert sdr(stems.sum(0) + error, shared.sum(0)) > 100
    assert sdr(error, shared[1] - stems[1]) > 15


def test_a_loop_is_given_the_least_delay_that_fits():
    loop = np.tile(tracks(0.6).sum(0), (20, 1))
    assert find_delay(ArraySignal(loop, RATE), ArraySignal(0.5 * delayed(loop, 300), RATE)).frames == 300
