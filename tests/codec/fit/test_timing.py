"""Masters on another clock, periodic songs, and the causes of a poor fit."""

import numpy as np
import pytest
import soxr
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from isscodec.codec.fit import fit_stems
from isscodec.codec.fit.causes import likely_cause
from isscodec.codec.fit.mixdown import nonnegative_least_squares
from isscodec.codec.fit.sources import Sources
from isscodec.codec.fit.timing import Timing
from isscodec.dsp.audio import ArraySignal
from isscodec.errors import WrongMixError
from tests.codec.fit.test_fitting import fit
from tests.codec.studio import RATE, delayed, equalised, limited, named, sdr, tracks, worst_sdr


@pytest.mark.parametrize(("speed", "delay"), [(1.001, 0), (0.9999, 50_000), (1.00001, 0)])
def test_a_drifting_clock_is_followed(speed, delay, caplog):
    truth = delayed(np.stack([soxr.resample(stem, speed, 1) for stem in limited(equalised(tracks()))]), delay)
    stems, report = fit(tracks(), truth.sum(0))
    assert report.speed - 1 == pytest.approx(speed - 1, rel=0.05)
    assert worst_sdr(truth, stems) > 30 and not caplog.records


def test_a_clock_that_wanders_is_followed():
    timing = Timing(0, (2e-5, 3e-10, -1e-15))
    truth = np.stack([timing.as_in_master(stem).read(0, 4 * RATE) for stem in named(tracks()).values()])
    assert worst_sdr(truth, fit(tracks(), truth.sum(0))[0]) > 35


def test_a_changed_speed_keeps_the_waveform_and_digital_silence():
    def tone(frames):
        return np.sin(0.3 * frames)[:, None]

    source = tone(np.arange(100_000.0)) * (np.arange(100_000) < 80_000)[:, None]
    moved = Timing(10.25, (1e-3,)).as_in_stems(ArraySignal(source, RATE)).read(0, 99_000)
    assert sdr(tone(10.25 + 1.001 * np.arange(1000, 79_000)), moved[1000:79_000]) > 80
    assert not moved[81_000:].any()


@pytest.mark.parametrize("master_bus", [lambda stems: 0.8 * stems, lambda stems: limited(equalised(stems))])
def test_steady_tones_get_no_false_delay(master_bus):
    tones = 0.2 * np.sin(2 * np.pi * np.outer([110, 440, 660], np.arange(4 * RATE)) / RATE)[..., None]
    truth = master_bus(tones)
    stems, report = fit(tones, truth.sum(0))
    assert abs(report.delay) < 90 and worst_sdr(truth, stems) > 25


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda mix: np.delete(mix, slice(5 * RATE // 2, 3 * RATE), 0), "another edit, with 0.5 s cut before 0:03"),
        (lambda mix: soxr.resample(mix, 48_000, RATE), r"runs 8.8"),
        (lambda mix: 0.5 * np.tanh(8 * mix / mix.std()), "heavily clipped"),
        (lambda mix: mix + 0.5 * tracks(seed=1).sum(0), "seems to be missing"),
    ],
)
def test_a_poor_fit_is_given_its_cause(change, cause, caplog):
    try:
        fit_stems(named(tracks()), ArraySignal(change(tracks().sum(0)), RATE))
    except WrongMixError as refusal:
        assert cause in str(refusal)
    else:
        assert cause in caplog.text


def looped(seed):
    """Sixteen bars that are all alike, four of them quiet, and the level of each frame."""
    levels = np.repeat(np.where(np.arange(16) // 4 == 2, 0.2, 1), RATE).astype(np.float32)[:, None]
    return np.tile(tracks(1.0, seed), (1, 16, 1)) * levels, levels


@pytest.mark.parametrize("seed", range(2))
def test_the_repeats_of_a_loop_are_no_edit(seed, caplog):
    stems, levels = looped(seed)
    fit_stems(named(stems), ArraySignal(stems.sum(0) + 0.4 * levels * tracks(16.0, 9).sum(0), RATE))
    assert "seems to be missing" in caplog.text


def test_an_edit_is_found_in_a_loop(caplog):
    stems, _ = looped(0)
    fit(stems, np.delete(stems.sum(0), slice(13 * RATE, 13 * RATE + RATE // 3), 0))
    assert "another edit, with 0.333 s cut before 0:13" in caplog.text


@pytest.mark.parametrize(("speed", "cause"), [(1.003, "runs 0.30% faster"), (0.99, "runs 1.00% slower")])
def test_a_loop_at_another_speed_is_no_edit(speed, cause):
    stems, _ = looped(0)
    master = ArraySignal(soxr.resample(stems.sum(0), speed, 1), RATE)
    assert cause in likely_cause(Sources(list(named(stems).values())), None, master)


@given(st.integers(0, 2**32 - 1), st.integers(1, 12))
def test_nonnegative_least_squares_equals_scipys(seed, count):
    random = np.random.default_rng(seed)
    design, target = random.normal(size=(30, count)) + random.normal(size=(30, 1)), random.normal(size=30)
    found = nonnegative_least_squares(design.T @ design, design.T @ target)
    np.testing.assert_allclose(found, optimize.nnls(design, target)[0], atol=1e-4)
