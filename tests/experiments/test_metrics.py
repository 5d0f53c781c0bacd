import sys
from dataclasses import astuple

import numpy as np
import pytest
import soxr
from scipy.signal import lfilter, resample_poly

from isscodec.experiments.metrics import matching, scores
from isscodec.experiments.metrics.opinions import Opinions
from isscodec.experiments.metrics.scores import Scores, score
from tests.arrays import ArrayStems
from tests.experiments.catalogue import stems
from tests.songs import RATE, sdr


def as_stems(samples, names="abc"):
    return ArrayStems(np.asarray(samples, np.float32), RATE, tuple(names[: len(samples)]))


def verdicts(truth, estimate, *models, remixes=False):
    names = "abc"[: len(estimate)]
    return score(as_stems(truth), as_stems(estimate), dict(zip(names, names, strict=True)), Opinions(models, remixes))


def spoilt(truth):
    """With all three kinds of error: an echo, another stem, and noise."""
    noise = np.random.default_rng(1).normal(0, 0.003, truth.shape)
    return lfilter([0.9, 0, 0, 0.1], 1, truth[..., ::-1], axis=1) + 0.1 * np.roll(truth, 1, axis=0) + noise


@pytest.fixture(scope="module")
def truth():
    return np.stack(list(stems().values()))


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize("channels", [1, 2])
def test_bss_eval_agrees_with_mir_eval(truth, channels):
    separation = pytest.importorskip("mir_eval.separation")
    images = truth[:2, :RATE, :channels]
    images = images + np.random.default_rng(0).normal(0, 1e-4, images.shape)  # mir_eval cannot take a singular one
    theirs = np.transpose(separation.bss_eval_images(images, spoilt(images), compute_permutation=False)[:4])
    ours = [verdict.scores for verdict in verdicts(images, spoilt(images)).values()]
    np.testing.assert_allclose([[each.sdr, each.isr, each.sir, each.sar] for each in ours], theirs, atol=0.01)


def test_equal_channels_score_as_one_channel_does(truth):
    mono, estimate = truth[..., :1], spoilt(truth)[..., :1]
    one, two = verdicts(mono, estimate), verdicts(np.repeat(mono, 2, axis=2), np.repeat(estimate, 2, axis=2))
    for name in one:
        np.testing.assert_allclose(astuple(two[name].scores)[:5], astuple(one[name].scores)[:5], atol=0.01)


def test_pieces_add_up_to_the_whole(truth, monkeypatch):
    whole = verdicts(truth[:2], spoilt(truth)[:2])
    monkeypatch.setattr(scores, "LONGEST_SECONDS", 0.3)
    for name, verdict in verdicts(truth[:2], spoilt(truth)[:2]).items():
        np.testing.assert_allclose(astuple(verdict.scores)[:5], astuple(whole[name].scores)[:5], atol=1e-3)


def test_sdr_and_si_sdr_are_as_defined(truth):
    estimate = 0.5 * spoilt(truth)
    found = verdicts(truth[:1], estimate[:1])["a"].scores
    gain = np.sum(truth[0] * estimate[0]) / np.sum(truth[0] ** 2)
    assert found.sdr == pytest.approx(sdr(truth[0], estimate[0]), abs=1e-4)
    assert found.si_sdr == pytest.approx(sdr(gain * truth[0], estimate[0]), abs=1e-4)
    assert found.sir is None  # nothing could interfere


def test_mos_is_zimtohrlis_mean_over_channels(truth):
    zimtohrli = pytest.importorskip("zimtohrli")
    pair = [resample_poly(audio[0], 3, 1, window=("kaiser", 10.0)) for audio in (truth, spoilt(truth))]
    expected = np.mean([zimtohrli.mos_from_signals(*(audio[:, channel] for audio in pair)) for channel in range(2)])
    assert verdicts(truth[:1], spoilt(truth)[:1], "mos")["a"].scores.mos == pytest.approx(expected, abs=0.05)


def test_a_remix_is_scored_as_the_sum_of_the_stems_that_play(truth):
    pytest.importorskip("zimtohrli")
    truth = truth[..., :1]
    estimate = np.array([truth[0] + 0.5 * truth[1], 0.5 * truth[1], truth[2]])  # part of b has leaked into a
    found = verdicts(truth, estimate, "mos", remixes=True)
    without_a = verdicts([truth[1:].sum(0)], [estimate[1:].sum(0)], "mos")["a"].scores.mos
    assert found["a"].scores.mos_muted == pytest.approx(without_a, abs=1e-3)
    assert without_a < 4.95 < found["c"].scores.mos_muted
    assert found["a"].scores.mos < 4.95 < found["a"].scores.mos_at_rest == found["b"].scores.mos_at_rest


def test_no_remix_is_scored_where_an_estimate_is_missing(truth):
    pytest.importorskip("zimtohrli")
    found = verdicts(truth[..., :1], truth[:1, :, :1], "mos", remixes=True)["a"].scores
    assert (found.mos > 4.99, found.mos_muted, found.mos_at_rest) == (True, None, None)


def test_visqol_hears_the_mean_of_the_channels_and_silence_is_its_worst(truth, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "numba", None)  # with it, ViSQOL would first compile for 13 s
        visqol = pytest.importorskip("visqol")
    (model := visqol.VisqolApi()).create(mode="audio")
    pair = (soxr.resample(audio[0].mean(1), RATE, 48_000).astype(float) for audio in (truth, spoilt(truth)))
    found = verdicts(truth[:2], [spoilt(truth)[0], 0 * truth[1]], "visqol")
    assert found["a"].scores.visqol == pytest.approx(model.measure_from_arrays(*pair, 48_000).moslqo, abs=0.01)
    assert (found["b"].scores.visqol, found["b"].scores.mos) == (1, None)


def test_a_few_samples_can_be_scored(truth):
    pytest.importorskip("zimtohrli")
    short = truth[:1, 500:503]
    found = verdicts(short, 0.9 * short, "mos")["a"].scores
    assert found.sdr == pytest.approx(20, abs=0.01)
    assert 1 <= found.mos <= 5


def test_perfect_and_silent_estimates_get_finite_scores(truth):
    found = verdicts(truth[:2], [truth[0], 0 * truth[1]])
    assert found["a"].scores == Scores(150, 150, 150, 150, 150)
    assert astuple(found["b"].scores)[:5] == pytest.approx((0, -30, 0, None, None), abs=1e-3)


@pytest.mark.parametrize("dither", [0, 2**-15])
def test_a_silent_reference_is_named_and_changes_no_mean(truth, dither):
    silent = dither * np.random.default_rng(0).integers(-1, 2, truth[0].shape)
    found = verdicts([truth[0], silent], spoilt(truth)[:2])
    assert (found["b"].status, found["b"].scores) == ("silent", Scores())
    assert Scores.mean(verdict.scores for verdict in found.values()) == found["a"].scores


def test_a_quiet_song_is_not_silent_and_a_silent_one_is(truth):
    assert verdicts(1e-6 * truth[:1], 0.9e-6 * truth[:1])["a"].scores.sdr == pytest.approx(20, abs=0.01)
    assert verdicts(0 * truth[:1], truth[:1])["a"].status == "silent"


def test_likeness_ignores_order_and_level(truth):
    estimates = as_stems([0.01 * spoilt(truth)[2], 0 * truth[0], -spoilt(truth)[0]], "xyz")
    references = as_stems([truth[0], 0 * truth[1], truth[2]])
    assert matching.by_likeness(references, estimates) == {"a": "z", "c": "x"}


def test_names_match_as_decode_writes_them():
    pairs = matching.by_name(["Vox", "vox", "AC/DC", "Bass", "keys"], ["Vox", "vox (2)", "AC_DC", "bass"])
    assert pairs == {"Vox": "Vox", "vox": "vox (2)", "AC/DC": "AC_DC", "Bass": "bass"}
