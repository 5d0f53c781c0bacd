import math

import numpy as np
import pytest

from isscodec.container.budget import BudgetTooSmall
from isscodec.hybrid.encoding.rate_control import SHORT_SONG
from isscodec.hybrid.encoding.search import LOWEST_NOISE_DB, fit_size
from tests.blocks import band, sdr
from tests.hybrid.roundtrip import RATE, budget_for, encode, through

LONG = 2 * (SHORT_SONG + 4) * RATE


@pytest.fixture
def long_song():
    return np.tile(band(2 * RATE)[1:], (1, LONG // (2 * RATE), 1))


@pytest.mark.parametrize("kbps", [2, 16, 64])
def test_a_short_song_fills_its_budget(kbps):
    stems = band(3 * RATE)
    assert 0.97 < encode(stems, kbps).size() / budget_for(stems, kbps) <= 1


@pytest.mark.parametrize("silent", [slice(0), slice(LONG // 2), slice(LONG // 3, None), slice(5 * RATE, -5 * RATE)])
def test_a_long_song_fills_its_budget_wherever_it_is_silent(long_song, silent):
    long_song[:, silent] = 0
    assert 0.95 < encode(long_song, 4).size() / budget_for(long_song, 4) <= 1


def test_a_moment_of_sound_at_each_end_gets_the_budget(long_song):
    long_song[:, RATE : -2 * RATE] = 0
    assert 0.95 < encode(long_song, 4).size() / budget_for(long_song, 4) <= 1


def test_the_bytes_do_not_depend_on_the_threads(long_song, monkeypatch):
    long_song[:, : LONG // 4] /= 30
    files = []
    for threads in ("1", "5"):
        monkeypatch.setenv("ISSCODEC_THREADS", threads)
        files.append(encode(long_song, 4).payloads)
    assert files[0] == files[1]


def test_a_quiet_intro_is_not_starved(long_song):
    intro = slice(6 * RATE)  # the noise is set block by block, so this leaves out the block in which it ends
    long_song[:, : 8 * RATE] *= 10 ** (-30 / 20)
    decoded = through(long_song, 16)
    assert (sdr(long_song, decoded) - sdr(long_song[:, intro], decoded[:, intro])).max() < 7


def test_a_quiet_stem_is_not_starved():
    stems = band(2 * RATE)
    stems[2] /= 30
    assert sdr(stems, through(stems, 24))[2] > 12


def test_a_stem_of_hiss_does_not_starve_the_others(long_song):
    stems = np.concatenate([long_song, np.zeros_like(long_song[:1])])[:, : 4 * RATE]
    without = sdr(stems[:3], through(stems, 16)[:3])
    stems[3] = np.random.default_rng(0).normal(0, 1e-5, stems[3].shape)
    assert (without - sdr(stems[:3], through(stems, 16)[:3])).max() < 1.5


def test_the_least_budget_is_named_and_met():
    stems = band(3 * RATE)
    with pytest.raises(BudgetTooSmall) as refusal:
        encode(stems, 0.01)
    coded = encode(stems, refusal.value.least / budget_for(stems, 1))
    assert coded.size() <= refusal.value.least
    assert all(coded.payloads)


def test_the_search_takes_few_trials_and_stays_under_a_cliff():
    trials = []

    def smooth(noise_db):
        trials.append(noise_db)
        return 1000 * math.exp(-0.03 * noise_db), None

    assert 4950 <= fit_size(smooth, 0, 4950, 5000).size <= 5000
    assert len(trials) <= 4
    assert fit_size(lambda noise_db: (100 if noise_db > -7 else 900, None), -20, 400, 500).size == 100
    assert fit_size(lambda noise_db: (100, None), 0, 400, 500).noise_db == LOWEST_NOISE_DB
