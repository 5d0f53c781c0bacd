import numpy as np
import pytest
import soundfile
import soxr

from tests.blind.signals import RATE, chord, hits, melody, panned, sdr, separate, times

HARMONIC, PERCUSSIVE = chord(3), hits(3)


@pytest.mark.parametrize("rate", [8000, 22_050, 44_100, 96_000])
def test_the_defaults_hold_at_any_sample_rate(rate):
    harmonic, percussive = (soxr.resample(part, RATE, rate) for part in (chord(2), hits(2)))
    assert sdr(percussive, separate(harmonic + percussive, "hpss", rate)[1]) > 10


def test_a_kick_is_told_from_the_bass_in_its_own_register():
    since = times(4) % 0.5
    kick = 0.5 * np.sin(2 * np.pi * (50 * since - 3 * np.expm1(-since / 0.03))) * np.exp(-since / 0.06)
    drums = kick + 0.2 * np.random.default_rng(0).standard_normal(len(since)) * np.exp(-since / 0.01)
    mix = drums + chord(4) + melody(4, [82, 110, 98], [1, 0.5, 0.2], note=0.75, decay=2)
    assert sdr(drums, separate(mix, "hpss")[1]) > sdr(drums, separate(mix, "hm1")[1]) + 1


def test_a_mix_without_drums_stays_harmonic():
    assert sdr(HARMONIC, separate(HARMONIC, "hpss")[0]) > 25


def test_opposite_channels_separate_as_equal_ones_do():
    mix = panned(HARMONIC + PERCUSSIVE)
    assert sdr(separate(mix, "hpss") * [1, -1], separate(mix * [1, -1], "hpss")) > 80


def test_parts_that_are_panned_apart_separate_better():
    def quality(apart):
        drums = panned(PERCUSSIVE, 45 + apart)
        return sdr(drums, separate(panned(HARMONIC, 45 - apart) + drums, "hpss")[1])

    assert quality(apart=15) > quality(apart=0) + 3


def test_bias_moves_sound_to_the_percussive_part():
    energies = [separate(HARMONIC + PERCUSSIVE, "hpss", bias=bias)[1].var() for bias in (-10, 0, 10)]
    assert energies[0] < energies[1] < energies[2]


@pytest.mark.parametrize("song", ["borrowed-heart", "goodbye-bolero", "reggae"])
def test_real_songs_separate_better_than_by_continuity(corpus, song):
    mix, rate = soundfile.read(corpus / "songs" / song / "mixture.flac")
    drums, _ = soundfile.read(corpus / "songs" / song / "drums.flac")
    assert sdr(drums, separate(mix, "hpss", rate)[1]) > sdr(drums, separate(mix, "hm1", rate)[1]) + 1
