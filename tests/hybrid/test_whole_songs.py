"""Songs whose parts differ: the quality stays even, and the encoder tells the truth about it."""

import logging
import re

import numpy as np
import pytest

import isscodec
from isscodec.codec.quality import worst_moment
from isscodec.hybrid.encoding.rate_control import UNEVEN_DB, Overspent, RateControl, probe_numbers
from tests.blocks import band, sdr
from tests.hybrid.roundtrip import RATE, budget_for, decode, encode

SECONDS = 40
TIME = np.arange(SECONDS * RATE)[:, None] / RATE
SHAPES = {
    "a dense ending": lambda stems, noise: stems + noise * (TIME > SECONDS - 6),
    "a sparse start": lambda stems, noise: stems * (np.array([0, 0, 25, 30])[:, None, None] <= TIME),
    "one stem longer than the rest": lambda stems, noise: stems * (np.array([15, 15, 15, 99])[:, None, None] > TIME),
    "bursts": lambda stems, noise: (stems + noise) * (TIME % 11 < 0.7),
    "a fade-out": lambda stems, noise: stems * 10 ** (-np.maximum(TIME - 25, 0) / 10),
}


@pytest.fixture(scope="module")
def even():
    return np.tile(band(2 * RATE), (1, SECONDS // 2, 1))


def named(stems):
    return dict(zip("abcd", stems, strict=False))


@pytest.mark.parametrize("shape", SHAPES)
def test_every_passage_is_separated_and_the_budget_is_filled(even, shape):
    noise = np.random.default_rng(0).normal(0, 0.01, even.shape)
    stems = SHAPES[shape](even, noise).astype(np.float32)
    coded = encode(stems, 8)
    assert 0.95 < coded.size() / budget_for(stems, 8) <= 1
    decoded = decode(coded, stems.sum(axis=0))
    signals, errors = ((each**2).reshape(4, -1, 4 * RATE).sum(axis=(0, 2)) for each in (stems, stems - decoded))
    assert (errors / np.maximum(signals, 1e-3)).max() < 10 ** (-8 / 10)


def test_a_song_that_repeats_ends_as_well_as_it_starts(even):
    decoded = decode(encode(even, 6), even.sum(axis=0))
    over_time = sdr(*(each.reshape(4, -1, 4 * RATE, 2) for each in (even, decoded))).mean(axis=0)
    assert np.ptp(over_time) < 2


class Model:
    """Blocks whose sizes fall evenly with the noise level, and a forecast that may be far off."""

    def __init__(self, sizes, floor=0):
        self.sizes, self.floor, self.kept = sizes, floor, {}

    def code(self, number, noise_db):
        size = self.floor + round(self.sizes[number] * np.exp(-0.07 * noise_db))
        return type("Coded", (), {"payload": bytes(size), "noise_db": noise_db})

    def run(self, budget):
        control = RateControl(budget, lambda _: np.ones(len(self.sizes)), self.code, self.kept.__setitem__)
        control.probe(probe_numbers(np.ones(len(self.sizes))), 0)
        control.finish()
        return sum(len(coded.payload) for coded in self.kept.values())


@pytest.mark.parametrize("seed", range(12))
def test_a_useless_forecast_still_gives_one_noise_level(seed):
    rng = np.random.default_rng(seed)
    sizes = rng.lognormal(6, 1.5, 20).repeat(rng.integers(1, 9, 20))
    sizes[-3:] *= 30 if seed % 2 else 1
    model, budget = Model(sizes), round(0.7 * sizes.sum())
    assert 0.95 * budget < model.run(budget) <= budget
    assert np.ptp([coded.noise_db for coded in model.kept.values() if len(coded.payload) > 50]) <= 2 * UNEVEN_DB


def test_a_budget_under_the_blocks_least_sizes_is_refused():
    with pytest.raises(Overspent) as refusal:
        Model(np.full(30, 500), floor=100).run(3000)
    assert Model(np.full(30, 500), floor=100).run(refusal.value.size) == refusal.value.size


@pytest.mark.parametrize("gated", [False, True])
def test_near_the_least_rate_the_stems_are_rough_but_never_loud(even, gated):
    stems = even[:, : 4 * RATE] * (TIME[: 4 * RATE] * 16 // 1 % 2 if gated else 1)
    mix = stems.sum(axis=0)
    with pytest.raises(isscodec.InputError, match="lowest possible") as refusal:
        isscodec.encode(named(stems), RATE, kbps=0.3)
    least = float(re.search(r"possible is ([\d.]+)", str(refusal.value))[1])
    for kbps in (least, 1.3 * least, 2 * least):
        decoded = np.array(list(isscodec.decode(mix, RATE, isscodec.encode(named(stems), RATE, kbps=kbps)).values()))
        assert sdr(stems, decoded).mean() > sdr(stems, mix[None].repeat(4, 0) / 4).mean() - 0.5
        assert abs(decoded).max() < 1.5 * abs(mix).max()


def test_a_block_that_is_given_up_is_named(even, caplog, monkeypatch):
    monkeypatch.setattr(
        "isscodec.hybrid.encoding.payload.error_energies", lambda block, *_: np.full(4, 1e9 * (block.number == 2))
    )
    with caplog.at_level(logging.WARNING):
        coded = encode(even[:, : 8 * RATE], 8)
    assert [number for number, payload in enumerate(coded.payloads) if not payload] == [2]
    assert "equal shares of the mix from 0:03.6 to 0:05.4" in caplog.text


def test_dither_in_a_pause_is_cheap_and_no_cause_for_a_warning(even, caplog):
    stems = even[:, : 12 * RATE].copy()
    stems[:, 3 * RATE : 8 * RATE] = np.random.default_rng(0).normal(0, 1e-6, (4, 5 * RATE, 2))
    sizes = list(map(len, encode(stems, 16).payloads))
    assert 0 < sizes[2] < sizes[0] / 10
    assert not caplog.records


def test_the_default_rate_counts_a_stem_only_while_it_sounds(even):
    stems = even[:, : 16 * RATE].copy()
    stems[2:, 4 * RATE :] = 0
    sounding_seconds = 2 * 16 + 2 * 4
    assert 15 < len(isscodec.encode(named(stems), RATE)) / 125 / sounding_seconds < 18


def test_a_constant_quality_takes_the_rate_that_the_song_needs(even):
    stems, mix = even[:, : 4 * RATE], even[:, : 4 * RATE].sum(axis=0)
    sides = [isscodec.encode(named(stems), RATE, quality=quality) for quality in (0, 3, 6, 10)]
    scores = [sdr(stems, np.array(list(isscodec.decode(mix, RATE, side).values()))).mean() for side in sides]
    assert np.diff(scores).min() > 3
    noisy = stems + np.random.default_rng(0).normal(0, 0.02, stems.shape)
    assert len(isscodec.encode(named(noisy), RATE, quality=6)) > 1.3 * len(sides[2])


@pytest.mark.parametrize(
    ("options", "words"),
    [({"quality": 11}, "0 to 10"), ({"quality": 5, "kbps": 30}, "not both"), ({"tune": "loud"}, "perceptual or sdr")],
)
def test_a_wrong_goal_is_refused(options, words):
    with pytest.raises(isscodec.InputError, match=words):
        isscodec.encode(named(band(100)), RATE, **options)


def test_the_worst_moment_is_named_only_where_it_stands_out():
    energies = np.ones((50, 2, 3)) * [[1], [1e-3]]
    energies[7] = [[1e-5], [1e-5]]  # too quiet to matter
    assert worst_moment(energies, 2, 99) is None
    energies[49, 1] = 0.1
    assert worst_moment(energies, 2, 99) == isscodec.Moment(98, 99, pytest.approx(10))
