import numpy as np
import pytest
import soundfile

import isscodec
from isscodec.blind import open_separation
from isscodec.blind.score import grid
from isscodec.cli import run
from isscodec.errors import InputError
from tests.blind.score.pieces import (
    RATE,
    Part,
    band,
    in_a_room,
    in_a_studio,
    mix_of,
    moved,
    placed,
    played,
    sdrs,
    trio,
    write_midi,
)


def performed(parts, rate=RATE):
    """At another tempo, and off pitch."""
    return played(moved(parts, lambda time: 0.3 + 1.1 * time + 0.2 * np.sin(time), semitones=0.3), rate)


@pytest.fixture
def separate(tmp_path):
    def separated(parts, stems, rate=RATE, **options):
        score, mix = write_midi(tmp_path / "piece.mid", parts), mix_of(stems, rate)
        with open_separation(mix, score=score, **options) as separation:
            assert separation.names == tuple(part.name for part in parts)
            estimates = separation.read(0, mix.frames)
        assert np.abs(estimates.sum(0) - mix.samples).max() <= 1e-4 * np.abs(mix.samples).max()
        return estimates

    return separated


@pytest.mark.parametrize(
    ("parts", "mixed", "floor"),
    [(trio(), np.copy, 9), (trio(), placed, 20), (band(), np.copy, 9), (band(), placed, 12), (band(), in_a_room, 8)],
    ids=["mono", "stereo", "chords and drums in mono", "chords and drums in stereo", "chords and drums in a room"],
)
def test_every_part_is_recovered(separate, parts, mixed, floor):
    stems = mixed(performed(parts))
    assert sdrs(stems, separate(parts, stems)).min() > floor


@pytest.mark.parametrize("mixed", [in_a_room, in_a_studio])
def test_reverberant_stereo_beats_its_mono_sum(separate, mixed):
    stereo = mixed(performed(trio()))
    mono = stereo.sum(2, keepdims=True)
    assert sdrs(stereo, separate(trio(), stereo)).mean() > sdrs(mono, separate(trio(), mono)).mean() + 0.5


@pytest.mark.parametrize(
    "positions",
    [[(0, 0), (1, 0), (-1, 0)], [(1, -0.002), (1, 0), (1, 0.0013)]],
    ids=["hard left and anti-phase", "spaced microphones"],
)
def test_unusual_positions_are_learnt(separate, positions):
    stems = placed(performed(trio()), positions)
    assert sdrs(stems, separate(trio(), stems)).min() > 18


@pytest.mark.parametrize("gains", [(1, 1), (1, 0)], ids=["equal channels", "one silent channel"])
def test_mono_in_a_stereo_file_gives_the_result_of_mono(separate, gains):
    mono = performed(trio())
    assert sdrs(separate(trio(), mono) * gains, separate(trio(), mono * gains)).min() > 30


def test_the_level_does_not_matter(separate):
    stems = placed(performed(trio()))
    assert sdrs(separate(trio(), stems), 1e5 * separate(trio(), 1e-5 * stems)).min() > 50


def test_more_iterations_do_no_harm(separate):
    stems = performed(band())
    usual, many = (sdrs(stems, separate(band(), stems, iterations=count)).mean() for count in (12, 40))
    assert many > usual - 0.2


def test_highs_above_the_model_follow_their_part(separate):
    stems = performed(band(8), 48_000)
    truth, estimates = (
        np.fft.rfft(each, axis=1)[:, len(stems[0]) // 4 :] for each in (stems, separate(band(8), stems, 48_000))
    )
    assert np.linalg.norm((truth - estimates)[2]) < 0.5 * np.linalg.norm(truth[2])


def test_chunks_join_and_a_resting_part_is_silent(separate, monkeypatch):
    monkeypatch.setattr(grid, "CHUNK_SECONDS", (2.0, 2.0))
    oboe, *others = trio(beats=24)
    parts = [Part("Oboe", oboe.notes[:8]), *others]
    stems = placed(played(parts, tail=6))
    estimates = separate(parts, stems)
    assert sdrs(stems, estimates).min() > 18
    assert not estimates[0, 7 * RATE : 11 * RATE].any()


def test_drums_alone_separate_at_their_written_times(separate):
    hits = band()[2].notes
    parts = [Part("Kick", hits[::2], "drums"), Part("Snare", hits[1::2], "drums")]
    stems = played(parts)
    assert sdrs(stems, separate(parts, stems, timing="keep")).min() > 15


def test_it_needs_a_score():
    with pytest.raises(InputError, match="--score"):
        open_separation(mix_of(played(trio())), "score")


def test_remix_falls_back_to_it(tmp_path, capsys):
    stems, mix, output = placed(performed(trio())), tmp_path / "mix.wav", tmp_path / "minus-one.wav"
    soundfile.write(mix, stems.sum(0), RATE, "FLOAT")
    score = write_midi(tmp_path / "piece.mid", trio())
    assert run(["remix", str(mix), "--score", str(score), "--mute", "Oboe", "-o", str(output)]) == 0
    assert "blind" in capsys.readouterr().err
    assert sdrs(stems[1:].sum(0, keepdims=True), soundfile.read(output)[0]) > 20


def test_a_real_chorale_in_mono(corpus):
    piece = min((corpus / "chorales").iterdir())
    voices = ("violin", "clarinet", "saxophone", "bassoon")
    stems = np.array([soundfile.read(piece / f"{voice}.flac", always_2d=True)[0] for voice in voices])
    estimates = isscodec.separate(stems.sum(0), 44_100, score=piece / "score.mid")
    assert sdrs(stems, np.array(list(estimates.values()))).mean() > 8
