from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import signal

from isscodec.codec.fit import fit_stems
from isscodec.dsp.audio import ArraySignal
from isscodec.errors import InputError, WrongMixError
from isscodec.media.audio_file import open_audio
from tests.codec.studio import NAMES, RATE, Counted, delayed, equalised, limited, named, sdr, tracks, worst_sdr


def fit(stems, master, rate=RATE, **options):
    fitted = fit_stems(named(stems, rate), ArraySignal(master, rate, "master.wav"), **options)
    samples = fitted.read(0, fitted.frames)
    np.testing.assert_allclose(samples.sum(0), master, rtol=0, atol=2e-6 * np.abs(master).max(initial=0))
    return samples, fitted.report


def test_without_a_master_the_mix_is_the_sum_of_stems_of_any_length_and_channels():
    bass, keys, drums = tracks()
    fitted = fit_stems(named([bass[:1000, :1], keys, drums[:0]]), None)
    stems = fitted.read(0, fitted.frames)
    assert (fitted.names, fitted.channels, fitted.frames) == (NAMES, 2, len(keys))
    np.testing.assert_array_equal(stems[0, :1000], bass[:1000])
    assert not stems[0, 1000:].any() and not stems[2].any()
    np.testing.assert_array_equal(stems.sum(0), fitted.mix.read(0, fitted.frames))


def test_an_exact_sum_is_recognised_from_a_glance_and_left_alone():
    master = Counted(tracks().sum(0), RATE)
    fitted = fit_stems(named(tracks()), master)
    assert master.frames_read <= 1 << 17
    np.testing.assert_array_equal(fitted.read(0, fitted.frames), tracks())
    assert str(fitted.report) == "The mix is the sum of the stems."


def test_dither_is_shared_without_a_fit():
    noise = np.random.default_rng(0).triangular(-1, 0, 1, tracks()[0].shape)
    stems, report = fit(tracks(), np.rint(tracks().sum(0) * 2**15 + noise) / 2**15)
    assert report.exact and worst_sdr(tracks(), stems) > 65


@pytest.mark.parametrize(("delay", "gain"), [(0, 0.5), (3 * RATE, 1), (-1105, -2), (7, 1e-4)])
def test_a_master_that_was_only_moved_or_scaled_gives_the_stems_exactly(delay, gain):
    truth = gain * delayed(tracks(), delay)
    stems, report = fit(tracks(), truth.sum(0))
    assert (report.exact, report.delay, report.scale) == (True, delay, pytest.approx(gain, rel=1e-4))
    assert str(report).startswith("The mix is the sum of the stems, ")
    assert worst_sdr(truth, stems) > 90


@pytest.mark.parametrize("delay", [0, 20_000])
def test_an_equaliser_and_a_limiter_are_followed(delay, caplog):
    truth = delayed(limited(equalised(tracks())), delay)
    stems, report = fit(tracks(), truth.sum(0))
    assert (report.delay, report.own_filters) == (delay, False)
    assert worst_sdr(truth, stems) > 32
    assert not caplog.records


def test_a_fade_between_the_glances_is_still_fitted():
    fade = np.ones(tracks(8).shape[1])
    fade[115_000:140_000] -= 0.8 * np.hanning(25_000)
    truth = tracks(8) * fade[:, None]
    stems, report = fit(tracks(8), truth.sum(0))
    assert not report.exact and worst_sdr(truth, stems) > 50


def test_raw_mono_tracks_get_their_own_faders_pans_and_filters(caplog):
    raw = tracks(6)[..., :1]
    truth = raw * np.array([[0.5, 0.5], [0.2, 1.5], [1.2, 0.7]])[:, None]
    truth[2] = equalised(truth[2:])[0]
    truth = limited(truth)
    stems, report = fit(raw, truth.sum(0))
    assert report.own_filters and worst_sdr(truth, stems) > 24
    assert not caplog.records


def test_stereo_stems_fit_a_mono_master():
    truth = limited(tracks().mean(2, keepdims=True))
    assert worst_sdr(truth, fit(tracks(), truth.sum(0))[0]) > 32


@pytest.mark.parametrize("rate", [8000, 192_000])
def test_other_sample_rates(rate):
    raw = signal.resample_poly(tracks(2), rate, RATE, axis=1)
    truth = raw * (1.5 + np.sin(np.linspace(0, 20, raw.shape[1])))[:, None]
    assert worst_sdr(truth, fit(raw, truth.sum(0), rate)[0]) > 30


def test_a_silent_passage_of_a_stem_stays_digitally_silent():
    raw = tracks().copy()
    raw[1, : 2 * RATE] = 0
    stems, _ = fit(raw, limited(equalised(raw)).sum(0))
    assert not stems[1, : round(1.9 * RATE)].any()


def test_a_missing_stem_gets_one_warning_that_names_the_option(caplog):
    fit(tracks()[:2], tracks().sum(0))
    (record,) = caplog.records
    assert "master.wav" in record.message and "--remainder" in record.message


def test_a_stem_that_is_missing_only_between_the_glances_is_warned_of_with_its_time(caplog):
    master = tracks(20).sum(0)
    master[round(12.2 * RATE) : round(13.2 * RATE)] += 2 * tracks(1, seed=1)[1]
    fit(tracks(20), master)
    assert "near 0:11" in caplog.text


def test_a_stem_that_is_not_in_the_master_is_named_and_spoils_no_other(caplog):
    truth = limited(equalised(tracks(6)[:2]))
    stems, _ = fit(tracks(6), truth.sum(0))
    (record,) = caplog.records
    assert record.message.startswith("drums is hardly in master.wav")
    assert worst_sdr(truth, stems[:2]) > 28


def test_the_remainder_becomes_the_missing_stem(caplog):
    truth = limited(equalised(tracks()))
    stems, _ = fit(tracks()[::2], truth.sum(0), remainder="rest")
    assert sdr(truth[1], stems[2]) > 14
    assert not caplog.records


@pytest.mark.parametrize("remainder", [None, "rest"])
def test_another_songs_mix_is_refused(remainder):
    with pytest.raises(WrongMixError, match=r"master\.wav is not a mix of these stems"):
        fit(tracks(), tracks(seed=1).sum(0), remainder=remainder)


def test_one_quiet_stem_of_a_mix_is_accepted_only_with_a_remainder():
    with pytest.raises(WrongMixError, match=r"small part.*--remainder"):
        fit(tracks()[2:], tracks().sum(0))
    stems, _ = fit(tracks()[2:], tracks().sum(0), remainder="rest")
    assert sdr(tracks()[2], stems[0]) > 15


def test_silence_on_one_side_only_is_refused():
    with pytest.raises(WrongMixError, match="is silent"):
        fit(tracks(), 0 * tracks()[0])
    with pytest.raises(WrongMixError, match="not a mix of these stems"):
        fit(0 * tracks(), tracks().sum(0))
    assert fit(0 * tracks(), 0 * tracks()[0])[1].exact


@pytest.mark.parametrize("frames", [1, 2, 300, 5000])
def test_tiny_songs(frames):
    raw = tracks()[:, 500 : 500 + frames]
    assert fit(raw, raw.sum(0))[1].exact
    assert worst_sdr(0.7 * raw, fit(raw, 0.7 * raw.sum(0))[0]) > 60


@pytest.mark.parametrize(("master", "name"), [(None, "rest"), (tracks()[0], "bass"), (tracks()[0], "")])
def test_a_remainder_needs_a_master_and_a_new_name(master, name):
    with pytest.raises(InputError, match="remainder"):
        fit_stems(named(tracks()), None if master is None else ArraySignal(master, RATE), remainder=name)


def test_spans_are_the_same_in_any_order_and_from_any_thread():
    master = ArraySignal(limited(equalised(tracks())).sum(0), RATE)
    whole, shuffled = fit_stems(named(tracks()), master), fit_stems(named(tracks()), master)
    expected = whole.read(0, whole.frames)
    starts = np.random.default_rng(0).integers(whole.frames - 70_000, size=12).tolist()
    with ThreadPoolExecutor(4) as pool:
        for start, span in zip(starts, pool.map(lambda at: shuffled.read(at, at + 70_000), starts), strict=True):
            np.testing.assert_array_equal(span, expected[:, start : start + 70_000])


@pytest.mark.parametrize(("song", "least_db"), [("rock", 20), ("hendrix", 9)])
def test_an_engineers_mix_of_raw_tracks(corpus, song, least_db):
    files = {path.stem: open_audio(path) for path in sorted((corpus / "mismatched" / song).glob("*.flac"))}
    fitted = fit_stems({name: audio for name, audio in files.items() if name != "mixture"}, files["mixture"])
    assert fitted.report.own_filters and fitted.report.explained_db > least_db
    for audio in files.values():
        audio.close()
