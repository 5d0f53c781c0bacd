import numpy as np
import pytest

from isscodec.blind import open_separation
from isscodec.blind.nmf.survey import amplitudes
from isscodec.dsp.audio import ArraySignal
from isscodec.dsp.stft import Stft, power
from tests.blind.signals import RATE, melody, panned, sdr, separate


def held(seconds):
    return melody(seconds, [110, 131, 147, 98], [1, 0.6, 0.3], note=0.7, decay=10)


def struck(seconds):
    return melody(seconds, [784, 880, 1047], [1, 0.1, 0.6], note=0.3, decay=0.15)


@pytest.mark.parametrize("grouping", ["cues", "mfcc"])
def test_two_instruments_come_apart_with_the_darker_first(grouping):
    parts = separate(held(4) + struck(4), "nmf", grouping=grouping, components=8)
    assert sdr(held(4), parts[0]) > 10
    assert sdr(struck(4), parts[1]) > 10


def test_like_instruments_come_apart_by_their_position():
    tunes = {10: [220, 415, 294], 45: [370, 233, 311], 80: [262, 349, 196]}
    images = [panned(melody(5, tune, [1, 0.5], 0.3 + angle / 200, 1), angle) for angle, tune in tunes.items()]
    parts = separate(sum(images), "nmf", sources=3)
    assert min(max(sdr(image, part) for part in parts) for image in images) > 8


def test_the_papers_mask_is_the_same_for_both_channels():
    """A mask leaves each cell where the mix has it. A 2×2 filter moves it to its source's position."""
    left = held(2) + struck(2)
    mix = np.column_stack([left, held(2) - struck(2)])
    mono = separate(left, "nmf", preset="paper", components=4)
    np.testing.assert_array_equal(mono, separate(left, "nmf", preset="paper", components=4, stereo="wiener"))

    stft = Stft.lasting(0.093, RATE)
    spectra = stft.forward(mix)
    with open_separation(ArraySignal(mix, RATE), "nmf", preset="paper", components=4) as parts:
        observed = amplitudes(power(spectra / mix.std()))[..., : parts._bands.top]
        mask = parts._bands.spread(parts._dictionaries[0].masks(observed, parts._settings)[0])
        assert sdr(stft.inverse(mask * spectra, len(mix)), parts.read(0, len(mix))[0]) > 60


def test_the_seed_decides_the_result():
    first, again, other = (separate(held(1) + struck(1), "nmf", seed=seed, runs=1) for seed in (1, 1, 2))
    np.testing.assert_array_equal(first, again)
    assert not np.array_equal(first, other)


def test_sources_keep_their_names_through_a_long_mix_where_they_take_turns():
    low, high, second = held(80), struck(80), np.arange(80 * RATE) // RATE
    low[second // 10 % 3 == 1], high[second // 10 % 3 == 2] = 0, 0
    parts = separate(low + high, "nmf", runs=1, components=10)
    errors = (parts[0, :, 0] - low).reshape(80, RATE).var(axis=1)
    assert errors.max() < 0.05 * held(4).var()


def test_learning_reports_its_progress():
    reports = []
    open_separation(ArraySignal(held(1)[:, None], RATE), "nmf", runs=2, progress=reports.append).close()
    assert reports == [0.5, 1]
