import numpy as np
import pytest

from isscodec.blind import open_separation
from isscodec.blind.score.ase import mixing, pitch
from isscodec.blind.score.filtering import images
from isscodec.blind.score.grid import Axes
from isscodec.blind.score.mixing_parameters import MixingParameters
from isscodec.dsp.audio import ArraySignal
from isscodec.dsp.stft import Stft
from isscodec.errors import InputError
from isscodec.media.midi import read_score
from tests.blind.score.pieces import (
    POSITIONS,
    RATE,
    Part,
    band,
    in_a_room,
    line,
    mix_of,
    moved,
    placed,
    played,
    sdrs,
    trio,
    write_midi,
)

QUARTET = [*trio(), line("Viola", 60, 5)]
STFT = Stft.lasting(0.186, RATE, 8)


@pytest.fixture(scope="module")
def stems():
    return placed(played(moved(QUARTET, lambda time: 0.5 + 1.2 * time)))


@pytest.fixture
def score(tmp_path):
    return write_midi(tmp_path / "piece.mid", QUARTET)


def separated(stems, **options):
    mix = mix_of(stems)
    with open_separation(mix, "ase", **options) as separation:
        estimates = separation.read(0, mix.frames)
    assert np.allclose(estimates.sum(0), mix.samples, atol=1e-4)
    return estimates


def analysed(samples):
    spectra = STFT.forward(samples)
    return Axes.of(STFT, RATE, 0, spectra.shape[1]), spectra


@pytest.mark.parametrize(
    "positions",
    [POSITIONS, [(0, 0), (0.5, 0), (1, 0), (3, 0)], [(1, -4e-4), (1, -1e-4), (1, 1e-4), (1, 5e-4)]],
    ids=["gains and delays", "gains alone", "delays alone"],
)
def test_mixing_parameters_are_estimated(positions):
    mix = placed(played(QUARTET), positions).sum(0)
    found = mixing.mixing_parameters(mixing.salient_cells([analysed(mix)]), 4)
    for gain, delay in positions:
        assert any(abs(each.angle - np.arctan(gain)) < 0.01 and gain * abs(each.delay - delay) < 3e-6 for each in found)


def test_two_active_sources_get_the_exact_solution_of_equations_3_and_4():
    frequencies = np.linspace(0, 4000, 50)
    covariances = np.array(
        [MixingParameters(np.arctan(gain), delay).covariance(frequencies) for gain, delay in POSITIONS]
    )
    left, right = (np.random.default_rng(0).standard_normal((2, 1, 50, 2)) @ [1, 1j]).astype(np.complex64)
    g, k = (gain * np.exp(-2j * np.pi * frequencies * delay) for gain, delay in POSITIONS[:2])
    source_g = (right - k * left) / (g - k)
    powers = np.zeros((4, 1, 50), np.float32)
    powers[:2] = 1
    solved = images(np.array([left, right]), powers, covariances)
    assert solved[:, 0] == pytest.approx(np.array([source_g, left - source_g, 0 * left, 0 * left]), abs=1e-3)


def test_pitch_is_tracked_without_octave_errors(tmp_path):
    for part in trio():
        axes, spectra = analysed(played([part])[0])
        notes = read_score(write_midi(tmp_path / "part.mid", [part])).notes
        assert (
            pitch.agreeing(pitch.tracked_pitch(np.abs(spectra[0]), axes), pitch.written_pitch(notes, axes)).mean()
            > 0.85
        )


def test_the_recording_refines_the_scores_pitch_and_onset(tmp_path):
    axes, spectra = analysed(played([Part("Oboe", [(1.0, 2.0, 69.3)])])[0])
    magnitudes = np.abs(spectra[0])
    onset = axes.times[pitch.sounding(magnitudes).argmax()]

    def refined(start):
        notes = read_score(write_midi(tmp_path / "part.mid", [Part("Oboe", [(start, 2.0, 69)])])).notes
        track = pitch.refined_pitch(notes, magnitudes, axes)
        return axes.times[np.isfinite(track).argmax()], np.nanmedian(track)

    assert refined(onset + 0.06) == pytest.approx((onset, 69.3), abs=0.11)
    assert refined(onset + 0.06)[0] == onset
    assert refined(onset + 0.2)[0] >= onset + 0.19


def test_each_stage_gains(stems, score):
    first, second, third = (sdrs(stems, separated(stems, score=score, stages=count)).mean() for count in (1, 2, 3))
    assert first + 1 < second < third - 1


def test_an_aligned_score_helps_and_an_unaligned_one_harms(stems, score, caplog):
    from_left_to_right = np.argsort([gain for gain, _ in POSITIONS])
    blind = sdrs(stems[from_left_to_right], separated(stems, sources=4))
    aligned = sdrs(stems, separated(stems, score=score))
    assert not caplog.records
    unaligned = sdrs(stems, separated(stems, score=score, timing="keep"))
    assert "does not match" in caplog.text
    assert blind.min() > 8
    assert unaligned.mean() < blind.mean() < aligned.mean()


@pytest.mark.parametrize(("gains", "cause"), [([1], "is mono"), ([1, 1], "one signal"), ([1, 0], "one signal")])
def test_mono_is_refused(gains, cause):
    with pytest.raises(InputError, match=f"mix.wav .*{cause}"):
        separated(played(trio()) * gains, sources=3)


def test_the_number_of_voices_must_be_clear(stems, score, tmp_path):
    with pytest.raises(InputError, match="--sources"):
        separated(stems)
    with pytest.raises(InputError, match="has 4 parts, not 3"):
        separated(stems, score=score, sources=3)
    with pytest.raises(InputError, match="2 to 16 parts"):
        separated(stems, score=write_midi(tmp_path / "solo.mid", QUARTET[:1]))


def test_a_room_and_chords_draw_warnings(tmp_path, caplog):
    separated(in_a_room(played(band())), score=write_midi(tmp_path / "band.mid", band()))
    assert "not a dry mix" in caplog.text
    assert "will not do for Piano" in caplog.text


def test_silence_and_a_tiny_clip_give_stems_that_sum_to_them():
    assert not separated(np.zeros((1, RATE, 2)), sources=2).any()
    clip = np.random.default_rng(0).standard_normal((20, 2))
    with open_separation(ArraySignal(clip, RATE), "ase", sources=3) as separation:
        assert np.allclose(separation.read(0, 20).sum(0), clip, atol=1e-4)
