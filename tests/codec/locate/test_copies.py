import numpy as np
import pytest
from scipy import signal

from isscodec.codec.locate import fingerprint, stems_of_copy
from isscodec.codec.locate.alignment import Alignment
from isscodec.container.profile import Shape
from isscodec.dsp.audio import ArraySignal
from isscodec.errors import WrongMixError
from isscodec.media.audio_file import open_audio
from isscodec.media.export import write_audio
from tests.arrays import ArrayStems
from tests.codec.studio import NAMES, RATE, Counted, delayed, sdr, tracks, worst_sdr

MASTER = tracks().sum(0)


def described(master, rate=RATE):
    return fingerprint(ArraySignal(master, rate)), Shape(rate, master.shape[1], len(master), len(NAMES), rate)


def aligned(copy, fingerprint, shape):
    def decode(mix):
        return ArrayStems(np.zeros((len(NAMES), mix.frames, mix.channels)), mix.samplerate, NAMES)

    (section,) = stems_of_copy(copy, fingerprint, shape, decode).layout.sections
    return section.alignment


def located(copy, master=MASTER, rate=RATE):
    return aligned(ArraySignal(copy, rate, "copy.mp3"), *described(master))


def opened(copy, rate=RATE, truth=None, *, sums_to_mix=True):
    """The stems of `copy` from a decoder that, like a real one, passes on any error in its mix."""
    truth = tracks() if truth is None else truth

    def decode(mix):
        assert (mix.samplerate, mix.frames, mix.channels) == (RATE, *truth.shape[1:])
        stems = ArrayStems(truth + sums_to_mix * (mix.read(0, mix.frames) - truth.sum(0)) / len(truth), RATE, NAMES)
        stems.sums_to_mix = sums_to_mix
        return stems

    return stems_of_copy(ArraySignal(copy, rate), *described(truth.sum(0)), decode)


def noisy(audio, decibels=25):
    return audio + audio.std() * 10 ** (-decibels / 20) * np.random.default_rng(0).standard_normal(audio.shape)


def test_the_master_itself_passes_through_after_a_glance():
    copy, stems = Counted(MASTER, RATE), ArrayStems(tracks(), RATE, NAMES)
    found = stems_of_copy(copy, *described(MASTER), lambda _: stems)
    assert copy.frames_read < 1.6 * RATE
    np.testing.assert_array_equal(found.read(0, found.frames), tracks())


def test_a_dithered_master_is_taken_as_it_is():
    assert located(noisy(MASTER, 70)) == Alignment(0, 1)


@pytest.mark.parametrize(
    ("delay", "gain"), [(1, 0.01), (1105, -3), (-2112, 1), (9 * RATE, 0.5), (45 * RATE, -1), (-RATE, 100)]
)
def test_whole_delays_and_gains_are_found_in_noise(delay, gain, caplog):
    alignment = located(gain * delayed(noisy(MASTER, 30), delay))
    assert alignment.offset == delay
    assert alignment.gain == pytest.approx(gain, rel=0.01)
    assert not caplog.records


@pytest.mark.parametrize("delay", [-2 * RATE, 4 * RATE])
def test_a_copy_whose_length_says_nothing_of_its_delay(delay):
    master = tracks(20).sum(0)
    assert located(delayed(master, delay)[:-RATE], master).offset == delay


@pytest.mark.parametrize("delay", [0.25, 100.5, 5000.7])
def test_a_fraction_of_a_sample_is_found(delay):
    size = len(MASTER) + 8100
    turn = np.exp(-2j * np.pi * np.fft.rfftfreq(size) * delay)[:, None]
    copy = np.fft.irfft(np.fft.rfft(MASTER, size, axis=0) * turn, size, axis=0)
    assert located(copy).offset == pytest.approx(delay, abs=0.05)


@pytest.mark.parametrize(("rate", "delay"), [(RATE, 1105), (RATE, -500), (48_000, 0), (48_000, 312), (96_000, -777)])
def test_stems_have_the_timeline_rate_and_level_of_the_copy(rate, delay):
    truth = 0.5 * delayed(signal.resample_poly(tracks(), rate, RATE, axis=1, window=("kaiser", 10)), delay)
    copy = noisy(np.pad(truth.sum(0), ((0, 999), (0, 0))), 70)
    stems = opened(copy, rate)
    whole = stems.read(0, stems.frames)
    assert (stems.samplerate, stems.frames, stems.names) == (rate, len(copy), NAMES)
    assert stems.layout.sections[0].alignment.offset == pytest.approx(delay)
    assert sdr(copy, whole.sum(0)) > 120
    assert worst_sdr(truth, whole[:, :-999]) > 30
    for start in (0, 70_001, len(copy) - 3000):
        np.testing.assert_array_equal(stems.read(start, start + 3000), whole[:, start : start + 3000])


@pytest.mark.parametrize("rate", [8000, 22_050])
def test_a_copy_or_a_master_at_a_low_rate(rate):
    low = signal.resample_poly(MASTER, rate, RATE, axis=0)
    assert aligned(ArraySignal(delayed(low, 50), rate), *described(MASTER)).offset == pytest.approx(50, abs=0.1)
    assert aligned(ArraySignal(delayed(MASTER, 50), RATE), *described(low, rate)).offset == pytest.approx(50, abs=0.5)


def test_a_mono_copy_of_a_stereo_master_and_the_reverse():
    mono = tracks().mean(2, keepdims=True)
    assert worst_sdr(mono, opened(mono.sum(0)).read(0, len(MASTER))) > 60
    assert worst_sdr(mono.repeat(2, 2), opened(mono.sum(0).repeat(2, 1), truth=mono).read(0, len(MASTER))) > 60


@pytest.mark.parametrize("rate", [RATE, 48_000])
def test_stems_that_do_not_sum_to_the_mix_are_not_made_to(rate):
    copy = noisy(delayed(signal.resample_poly(MASTER, rate, RATE, axis=0), 5000))
    stems = opened(copy, rate, sums_to_mix=False)
    assert not stems.sums_to_mix and not stems.read(0, 4000).round(6).any()


def test_a_master_in_anti_phase():
    master = MASTER[:, :1] * [1, -1]
    assert located(delayed(master, 300), master).offset == 300


@pytest.mark.parametrize(("delay", "cut"), [(0, 1), (0, RATE), (1105, 1), (3 * 17_640, 1), (20_000, 1)])
def test_an_exact_loop_is_located_by_its_ends(delay, cut):
    loop = np.tile(tracks(0.4).sum(0), (40, 1))
    assert located(delayed(noisy(loop), delay)[:-cut], loop).offset == delay


def test_a_loop_under_a_quiet_tune_is_located_by_the_tune():
    master = np.tile(tracks(0.4).sum(0), (20, 1)) + 0.4 * tracks(8, seed=1)[1]
    assert located(master[2 * 17_640 : -RATE], master).offset == -2 * 17_640


def test_a_short_sound_in_long_silence():
    master = np.pad(MASTER[: RATE // 2], ((20 * RATE, 20 * RATE), (0, 0)))
    assert located(delayed(master, 1105), master).offset == 1105


@pytest.mark.parametrize("copy", [tracks(seed=1).sum(0), 0 * MASTER, MASTER[:10], MASTER[::-1]])
def test_another_song_is_refused(copy):
    with pytest.raises(WrongMixError, match=r"copy\.mp3 is not the mix"):
        located(copy)


def test_an_edit_is_refused_with_the_time_where_it_differs():
    master = tracks(20).sum(0)
    with pytest.raises(WrongMixError, match=r"from a point between 0:09.9 and 0:13.4.*an edit"):
        located(np.concatenate([master[: 11 * RATE], master[12 * RATE :], master[:RATE]]), master)


def test_one_changed_passage_gets_a_warning(caplog):
    assert located(np.concatenate([MASTER[: -RATE // 2], tracks(0.5, seed=1).sum(0)])) == Alignment()
    assert "from a point between 0:03.0 and 0:04.0" in caplog.text


def test_a_copy_with_another_loudness_curve_gets_a_warning(caplog):
    located(MASTER * np.geomspace(1, 0.2, len(MASTER))[:, None])
    assert "copy.mp3 was altered" in caplog.text


@pytest.mark.parametrize("master", [MASTER[500:501], MASTER[:5000], 0 * MASTER])
def test_a_tiny_or_silent_master_is_matched_by_its_length_and_checksum(master):
    assert len(described(master)[0]) == 4
    assert located(master + 0.0, master) == Alignment()
    for copy in (master + np.float32(0.01), delayed(master, 1)):
        with pytest.raises(WrongMixError, match="too short or too nearly silent"):
            located(copy, master)


@pytest.mark.parametrize("extension", ["mp3", "m4a", "opus"])
def test_a_lossy_file(extension, tmp_path, caplog):
    write_audio(ArraySignal(delayed(MASTER, 4410), RATE), path := tmp_path / f"copy.{extension}")
    with open_audio(path) as copy:
        alignment = aligned(copy, *described(MASTER))
        assert alignment.offset == pytest.approx(copy.samplerate / 10, abs=0.1)
    assert alignment.gain == pytest.approx(1, abs=0.04)
    assert not [record for record in caplog.records if record.levelname == "WARNING"]


def test_no_recording_is_taken_for_another(corpus):
    mixes = [open_audio(path) for path in sorted(corpus.glob("songs/*/mixture.flac"))]
    for master, other in zip(mixes[::2], mixes[1::2], strict=False):
        with pytest.raises(WrongMixError):
            aligned(other, fingerprint(master), Shape(RATE, 2, master.frames, 4, RATE))
    for mix in mixes:
        mix.close()
