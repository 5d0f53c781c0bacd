import contextlib
import logging

import numpy as np
import pytest
import soundfile

from isscodec.blind.score import alignment, plain_alignment
from isscodec.cli import run
from isscodec.dsp.audio import ArraySignal
from isscodec.errors import InputError
from isscodec.media.midi import NOTE, read_score
from tests.blind.score.pieces import RATE, Part, band, in_a_room, mix_of, moved, played, trio, write_midi

CLOCKS = {
    "slower": lambda time: 1.8 * time,
    "faster": lambda time: 0.6 * time,
    "rubato": lambda time: time + 0.35 * np.sin(1.5 * time),
    "late": lambda time: time + 7,
}


def score_of(tmp_path, parts):
    return read_score(write_midi(tmp_path / "piece.mid", parts))


def assert_follows(found, score, clock):
    errors = np.abs(found.warp(score.notes["start"]) - clock(score.notes["start"]))
    assert np.median(errors) < 0.025
    assert errors.max() < 0.1


@pytest.mark.parametrize("clock", CLOCKS.values(), ids=CLOCKS)
@pytest.mark.parametrize("parts", [trio(), band()], ids=["trio", "band"])
def test_onsets_are_found_under_any_timing(tmp_path, caplog, parts, clock):
    score = score_of(tmp_path, parts)
    found = alignment.align(mix_of(played(moved(parts, clock), tail=4)), score)
    assert_follows(found, score, clock)
    assert not caplog.records


@pytest.mark.parametrize("offset", [-0.5, -0.3, 0.45, 0.5, -1.0, 2.2])
def test_the_pitch_of_the_recording_is_found(tmp_path, offset):
    score = score_of(tmp_path, trio())
    found = alignment.align(mix_of(played(moved(trio(), CLOCKS["rubato"], offset))), score)
    assert found.offset == pytest.approx(offset, abs=0.05)
    assert_follows(found, score, CLOCKS["rubato"])


@pytest.mark.parametrize("timing", ["slower", "faster", "rubato"])
def test_the_papers_alignment_is_right_to_within_its_frames(tmp_path, caplog, timing):
    score, clock = score_of(tmp_path, trio()), CLOCKS[timing]
    found = alignment.as_published(mix_of(played(moved(trio(), clock))), score)
    assert np.median(np.abs(found.warp(score.notes["start"]) - clock(score.notes["start"]))) < 0.125
    assert not caplog.records


def test_the_papers_alignment_cannot_transpose_and_says_so(tmp_path, caplog):
    alignment.as_published(mix_of(played(moved(trio(), CLOCKS["rubato"], 1.0))), score_of(tmp_path, trio()))
    assert "match" in caplog.text


def test_a_note_counts_in_the_papers_chroma_by_its_velocity_and_its_time_in_the_frame():
    notes = np.array([(0.1, 0.3, 60, 100, 0, False), (0.25, 0.375, 72, 40, 0, False)], NOTE)
    chroma = plain_alignment.score_chroma(notes, 0.125)
    assert chroma[:, 0] == pytest.approx([2.5, 12.5, 5 + 5])
    assert not chroma[:, 1:].any()


def test_a_long_pause_in_either_is_no_mismatch(tmp_path, caplog):
    def paused(part):
        return Part(part.name, part.notes[:8] + moved([part], lambda time: time + 12)[0].notes[8:])

    long, short = [paused(part) for part in trio()], trio()
    for written, heard in ((long, short), (short, long)):
        score = score_of(tmp_path, written)
        found = alignment.align(mix_of(played(heard)), score)
        starts = sorted(note[0] for part in heard for note in part.notes)
        assert found.warp(score.notes["start"]) == pytest.approx(starts, abs=0.1)
    assert not caplog.records


def test_channels_in_anti_phase_and_a_room_do_not_matter(tmp_path):
    score, stems = score_of(tmp_path, trio()), played(moved(trio(), CLOCKS["rubato"]))
    for stereo in (np.concatenate([stems, -stems], 2), in_a_room(stems)):
        assert_follows(alignment.align(mix_of(stereo), score), score, CLOCKS["rubato"])


def test_the_score_of_other_music_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"piece.mid does not match mix.wav"):
        alignment.align(mix_of(played(trio(beats=40))), score_of(tmp_path, trio(seed=7, beats=40)))


def test_a_passage_that_the_score_lacks_is_named(tmp_path, caplog):
    stems = np.concatenate([played(trio(beats=50)), played(trio(seed=7, beats=25))], axis=1)
    alignment.align(mix_of(stems), score_of(tmp_path, trio(beats=50)))
    assert "does not match mix.wav from 0:" in caplog.text
    assert "to 0:3" in caplog.text


@pytest.mark.parametrize("written", [trio()[:2], moved(trio(), semitones=12)], ids=["no bass", "an octave too high"])
def test_notes_that_the_score_lacks_draw_a_warning(tmp_path, caplog, written):
    alignment.align(mix_of(played(trio())), score_of(tmp_path, written))
    assert "mix.wav has notes that" in caplog.text


def test_a_drum_solo_is_no_mismatch(tmp_path, caplog):
    parts = [*moved(band()[:2], lambda time: time + 8), band(beats=36)[2]]
    score = score_of(tmp_path, parts)
    assert_follows(alignment.align(mix_of(played(parts)), score), score, lambda time: time)
    assert not caplog.records


def test_half_of_the_piece_is_refused_or_warned_of(tmp_path, caplog):
    with contextlib.suppress(InputError):
        alignment.align(mix_of(played(trio(beats=30))), score_of(tmp_path, trio(beats=60)))
        assert "does not match" in caplog.text


@pytest.mark.parametrize(("delay", "warned"), [(0, False), (1.2, True)])
def test_kept_times_are_checked(tmp_path, caplog, delay, warned):
    score = score_of(tmp_path, trio())
    notes = alignment.performed_notes(mix_of(played(moved(trio(), lambda time: time + delay))), score, "keep")
    assert notes["start"] == pytest.approx(score.notes["start"])
    assert any(record.levelno == logging.WARNING for record in caplog.records) == warned


def test_what_cannot_be_aligned_is_refused(tmp_path):
    score = score_of(tmp_path, trio())
    with pytest.raises(InputError, match="is silent"):
        alignment.align(ArraySignal(np.zeros((RATE, 2)), RATE), score)
    with pytest.raises(InputError, match="does not match"):
        alignment.align(ArraySignal(np.ones((3, 1)), RATE), score)
    with pytest.raises(InputError, match="over 60 minutes"):
        alignment.align(ArraySignal(np.broadcast_to(1.0, (3601 * RATE, 1)), RATE), score)
    with pytest.raises(InputError, match="only drums"):
        alignment.align(mix_of(played(band())), score_of(tmp_path, band()[2:]))


def test_the_command_writes_the_score_in_the_recordings_time(tmp_path, capsys):
    mix, output, score = tmp_path / "mix.wav", tmp_path / "aligned.mid", score_of(tmp_path, band())
    soundfile.write(mix, played(moved(band(), CLOCKS["slower"], semitones=-1)).sum(0), RATE, "FLOAT")
    assert run(["align", str(mix), score.label, "-o", str(output)]) == 0
    assert "1.0 semitones below" in capsys.readouterr().err
    aligned = read_score(output)
    assert aligned.names == score.names
    assert aligned.notes[["pitch", "part", "drum"]].tolist() == score.notes[["pitch", "part", "drum"]].tolist()
    assert np.median(np.abs(aligned.notes["start"] - 1.8 * score.notes["start"])) < 0.025

    assert run(["align", str(mix), score.label, "-o", score.label, "--force"]) == 1
    assert "inputs are never overwritten" in capsys.readouterr().err


def test_the_command_takes_the_papers_preset(tmp_path):
    mix, score = mix_of(played(moved(trio(), CLOCKS["rubato"]))), score_of(tmp_path, trio())
    soundfile.write(tmp_path / "mix.wav", mix.samples, RATE, "FLOAT")
    files = [str(tmp_path / name) for name in ("mix.wav", "piece.mid", "out.mid")]
    assert run(["align", *files[:2], "-o", files[2], "--preset", "paper"]) == 0
    expected = alignment.as_published(mix, score).warp(score.notes["start"])
    assert read_score(files[2]).notes["start"] == pytest.approx(expected, abs=0.003)
