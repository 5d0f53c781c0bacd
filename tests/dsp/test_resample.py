import numpy as np
import pytest

from isscodec.dsp.audio import ArraySignal
from isscodec.dsp.resample import Resampled


def tones(seconds):
    return np.sin(2 * np.pi * seconds[:, None] * [441.7, 3001.3])


@pytest.mark.parametrize(
    ("source", "target", "offset"),
    [(44_100, 48_000, 0), (96_000, 44_100, 17), (8000, 384_000, 0), (44_100, 44_100, 0.37), (48_000, 44_101, -5.5)],
)
def test_frames_lie_where_they_should_with_no_seams(source, target, offset):
    signal = Resampled(ArraySignal(tones(np.arange(2 * source) / source), source), target, offset)
    assert signal.frames == round((2 - offset / source) * target)
    start, stop = target // 10, signal.frames - target // 10
    error = signal.read(start, stop) - tones(np.arange(start, stop) / target + offset / source)
    assert np.abs(error).max() < 1e-3
    assert np.abs(error[:, 0]).max() < 3e-5


def test_a_seek_gives_what_reading_through_gives():
    source = ArraySignal(np.random.default_rng(0).normal(size=(150_000, 2)), 44_100)
    through = Resampled(source, 48_000, 0.25).read(0, 160_000)
    np.testing.assert_array_equal(Resampled(source, 48_000, 0.25).read(130_000, 140_000), through[130_000:140_000])


def test_a_whole_offset_only_shifts():
    source = ArraySignal(np.arange(1.0, 5)[:, None], 8000)
    assert Resampled(source, 8000, -2).read(0, 7).ravel().tolist() == [0, 0, 1, 2, 3, 4, 0]
