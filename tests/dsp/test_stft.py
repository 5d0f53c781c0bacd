import numpy as np
import pytest

from isscodec.dsp.stft import Stft, power


@pytest.mark.parametrize("frames", [1, 63, 64, 1000])
@pytest.mark.parametrize("stft", [Stft(16), Stft(32, 2, "sine"), Stft(15, 3), Stft(32, 2)])
def test_the_transform_inverts(stft, frames):
    samples = np.random.default_rng(0).standard_normal((3, frames, 2)).astype(np.float32)
    spectra = stft.forward(samples)
    assert (spectra.shape, spectra.dtype) == ((3, 2, stft.instants(frames), stft.bins), np.complex64)
    np.testing.assert_allclose(stft.inverse(spectra, frames), samples, atol=1e-5)


def test_a_instant_is_centred_on_a_multiple_of_the_hop():
    click = np.zeros((400, 1))
    click[5 * 16] = 1
    np.testing.assert_allclose(power(Stft(16).forward(click))[0, 3:8, 7], [0, 0.25, 1, 0.25, 0], atol=1e-6)


def test_a_tone_peaks_at_its_frequency():
    stft, tone = Stft(64), np.sin(2 * np.pi * 1000 * np.arange(2000) / 8000)[:, None]
    assert stft.frequencies(8000)[power(stft.forward(tone))[0, 10].argmax()] == 1000


@pytest.mark.parametrize("samplerate", [8000, 22050, 44100, 48000, 384000])
def test_a_frame_lasts_as_long_at_any_sample_rate(samplerate):
    assert Stft.lasting(0.093, samplerate).size / samplerate == pytest.approx(0.093, rel=0.05)
