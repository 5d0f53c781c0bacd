import contextlib
import io
import struct

import mido
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from isscodec.errors import InputError
from isscodec.media.midi import LARGEST_FILE, MOST_PARTS, read_score
from isscodec.media.midi_instruments import INSTRUMENTS

BEAT = 96  # ticks, and half a second at the default tempo
END = b"\x00\xff\x2f\x00"


def smf(*tracks, kind=1, division=BEAT):
    chunks = [b"MTrk" + struct.pack(">L", len(track + END)) + track + END for track in tracks]
    return b"MThd" + struct.pack(">LHHh", 6, kind, len(tracks), division) + b"".join(chunks)


def event(delay, *data):
    return bytes([delay, *data])


def meta(kind, data, delay=0):
    return event(delay, 0xFF, kind, len(data), *data)


def named(name):
    return meta(0x03, name)


def tempo(microseconds, delay=0):
    return meta(0x51, microseconds.to_bytes(3), delay)


def note(key=60, channel=0, delay=0):
    return event(delay, 0x90 | channel, key, 80) + event(BEAT, 0x80 | channel, key, 0)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("midi") / "piece.mid"

    def read_bytes(data):
        path.write_bytes(data)
        return read_score(path)

    return read_bytes


def spans(score):
    return [(round(start, 4), round(end, 4), pitch) for start, end, pitch in score.notes[["start", "end", "pitch"]]]


TUNE = note(60) + note(62)
SAME_TUNE = {
    "plain": smf(TUNE),
    "type 0": smf(TUNE, kind=0),
    "running status and velocity 0": smf(event(0, 0x90, 60, 80, BEAT, 60, 0, 0, 62, 80, BEAT, 62, 0)),
    "running status past a meta event": smf(
        event(0, 0x90, 60, 80) + meta(1, b"x") + event(BEAT, 60, 0, 0, 62, 80, BEAT, 62, 0)
    ),
    "unknown meta event": smf(event(0, 0x90, 60, 80) + meta(0x60, b"?", BEAT) + event(0, 0x80, 60, 0) + note(62)),
    "impossible key signature": smf(meta(0x59, b"\x20\x05") + TUNE),
    "system exclusive": smf(event(0, 0xF0, 5, 0x7E, 0x7F, 9, 1, 0xF7) + TUNE),
    "foreign chunk": smf(TUNE).replace(b"MTrk", b"XFIH\x00\x00\x00\x02abMTrk"),
    "RIFF wrapper": b"RIFF\x00\x00\x00\x00RMIDdata\x00\x00\x00\x00" + smf(TUNE),
    "trailing padding": smf(TUNE) + bytes(100),
    "SMPTE time": smf(tempo(1000) + TUNE, division=(-24 << 8) | 8),
    "stray note-off": smf(event(0, 0x80, 70, 0) + TUNE),
    "all notes off": smf(note(60) + event(0, 0x90, 62, 80) + event(BEAT, 0xB0, 123, 0) + meta(1, b"x", BEAT)),
}


@pytest.mark.parametrize("data", SAME_TUNE.values(), ids=SAME_TUNE)
def test_every_form_of_a_tune_gives_its_notes_and_survives_retiming(read, data):
    score = read(data)
    assert spans(score) == [(0, 0.5, 60), (0.5, 1, 62)]
    assert spans(read(score.retimed(lambda times: 2 * times + 1))) == [(1, 2, 60), (2, 3, 62)]


def test_a_tempo_change_on_any_track_holds_for_all(read):
    assert spans(read(smf(TUNE, tempo(1_000_000, BEAT)))) == [(0, 0.5, 60), (0.5, 1.5, 62)]


def test_channels_of_a_type_0_file_are_parts_named_by_their_instruments(read):
    programs = event(0, 0xC0, 40) + event(0, 0xC1, 40) + event(0, 0xC2, 70)
    score = read(smf(named(b"Song") + programs + b"".join(note(60, channel) for channel in (0, 1, 2, 9)), kind=0))
    assert score.names == ("Violin", "Violin 2", "Bassoon", "Drums")
    assert score.notes["part"].tolist() == [0, 1, 2, 3]
    assert score.notes["drum"].tolist() == [False, False, False, True]


def test_general_midi_has_128_instruments():
    assert len(set(INSTRUMENTS)) == len(INSTRUMENTS) == 128


def test_names_are_decoded_cleaned_and_made_unique(read):
    names = ["Flûte".encode("latin-1"), "FLÛTE".encode(), b" Horn\x00\x1b\n1 ", b"  ", "\ufeffViola".encode()]
    score = read(smf(named(b"Title"), *(named(name) + TUNE for name in names), meta(0x04, b"Cello") + TUNE))
    assert score.names == ("Flûte", "FLÛTE 2", "Horn 1", "Piano", "Viola", "Cello")


def test_the_pedal_holds_a_note_until_it_lifts_or_the_key_is_struck_again(read):
    track = event(0, 0xB0, 64, 127) + note(60) + note(64) + note(60) + event(BEAT, 0xB0, 64, 0)
    assert spans(read(smf(track))) == [(0, 1, 60), (0.5, 2, 64), (1, 2, 60)]


def test_overlapping_equal_notes_end_in_order(read):
    track = event(0, 0x90, 60, 80, BEAT, 60, 80, BEAT, 60, 0, BEAT, 60, 0)
    assert spans(read(smf(track))) == [(0, 1, 60), (0.5, 1.5, 60)]


def test_a_note_that_never_ends_stops_with_its_track(read):
    assert spans(read(smf(event(0, 0x90, 48, 80) + TUNE)))[0] == (0, 1, 48)


def test_a_bend_moves_the_pitch_by_the_stated_range(read):
    octave_range = event(0, 0xB0, 101, 0, 0, 100, 0, 0, 6, 12)
    half_up = event(0, 0xE0, 0, 96)
    assert spans(read(smf(half_up + note(60)))) == [(0, 0.5, 61)]
    assert spans(read(smf(octave_range + half_up + note(60)))) == [(0, 0.5, 66)]


def test_retiming_keeps_tracks_names_and_instruments_at_the_start(read):
    score = read(smf(named(b"Title") + tempo(250_000), named(b"Fl\xfbte") + event(0, 0xC3, 73) + note(72, 3)))
    file = mido.MidiFile(file=io.BytesIO(score.retimed(lambda times: times + 5)))
    assert [track.name for track in file.tracks] == ["Title", "Flûte"]
    assert file.tracks[1][1] == mido.Message("program_change", channel=3, program=73, time=0)
    assert file.length == pytest.approx(5.25)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "not a MIDI file"),
        (b"RIFF....WAVEfmt ", "not a MIDI file"),
        (smf(TUNE)[:-6], "damaged or incomplete"),
        (smf(TUNE, division=0), "no time base"),
        (smf(named(b"Empty")), "has no notes"),
        (smf(), "has no notes"),
        (smf(TUNE, TUNE, kind=2), "type 2"),
        (smf(*[TUNE] * (MOST_PARTS + 1)), "over 64 parts"),
        (smf(TUNE) + bytes(LARGEST_FILE), "larger than"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unusable_file_is_named_with_the_cause(read, data, cause):
    with pytest.raises(InputError, match=f"piece.mid .*{cause}"):
        read(data)


def test_a_missing_file_is_an_input_error(tmp_path):
    with pytest.raises(InputError, match="cannot be read"):
        read_score(tmp_path / "absent.mid")


@given(st.lists(st.tuples(st.integers(0, 200), st.integers(0, 255)), min_size=1, max_size=4))
def test_a_damaged_file_is_read_or_refused(read, changes):
    data = bytearray(smf(named(b"A") + tempo(400_000) + TUNE, event(0, 0xB1, 64, 127) + note(50, 1)))
    for position, value in changes:
        data[position % len(data)] = value
    with contextlib.suppress(InputError):
        score = read(bytes(data))
        assert np.all(score.notes["end"] > score.notes["start"])
        assert score.retimed(lambda times: times).startswith(b"MThd")


def control(number, value, channel=0, delay=0):
    return event(delay, 0xB0 | channel, number, value)


def program(number, channel=0):
    return event(0, 0xC0 | channel, number)


def sysex(text):
    data = bytes.fromhex(text)
    return event(0, 0xF0, len(data) + 1, *data, 0xF7)


def rpn(number, value):
    return control(101, 0) + control(100, number) + control(6, value)


@pytest.mark.parametrize(
    ("upper", "lower", "held"),
    [
        (b"", b"", True),
        (named(b"Right hand"), named(b"Left hand"), True),
        (named(b"Piano RH") + program(0), named(b"Piano (L.H.)") + program(0), True),
        (named(b"Piano") + program(0), b"", True),
        (named(b"Treble"), named(b"Bass"), True),
        (named(b"Melody") + program(4), named(b"Chords") + program(4), True),
        (named(b"Flute"), named(b"Piano"), False),
        (named(b"Flute"), named(b"Left hand"), False),
        (named(b"Bass") + program(0), named(b"Piano") + program(0), False),
        (program(73), program(0), False),
        (meta(0x21, b"\0"), meta(0x21, b"\1"), False),
    ],
)
def test_a_pedal_holds_both_staves_but_no_other_instrument(read, upper, lower, held):
    score = read(smf(upper + note(72), lower + control(64, 127) + note(48) + control(64, 0, delay=BEAT)))
    assert spans(score) == [(0, 1 if held else 0.5, 72), (0, 1, 48)]


GS_RHYTHM_ON_2 = sysex("41 10 42 12 40 12 15 01 18")


@pytest.mark.parametrize(
    ("setup", "channel", "drum"),
    [
        (GS_RHYTHM_ON_2, 1, True),
        (GS_RHYTHM_ON_2, 2, False),
        (GS_RHYTHM_ON_2 + sysex("41 10 42 12 40 00 7f 00 41"), 1, False),
        (sysex("41 10 42 12 40 1a 15 02 0f"), 10, True),
        (sysex("41 10 42 12 40 10 15 00 1b"), 9, False),
        (control(0, 120, 3) + program(0, 3), 3, True),
        (control(0, 121, 9) + program(0, 9), 9, False),
        (control(0, 0, 9) + program(0, 9), 9, True),
        (control(0, 127, 3) + program(0, 3), 3, False),
        (sysex("43 10 4c 00 00 7e 00") + control(0, 127, 3) + program(0, 3), 3, True),
        (sysex("43 10 4c 08 03 07 01"), 3, True),
    ],
)
def test_drums_are_where_the_file_puts_them(read, setup, channel, drum):
    for data in (smf(setup + note(channel=channel)), smf(setup + note(channel=15), note(channel=channel))):
        score = read(data)
        assert score.notes["drum"][-1] == drum
        assert (score.names[-1] == "Drums") == drum


BEND_DOWN = event(0, 0xE0, 0, 0)


@pytest.mark.parametrize(
    ("setup", "pitch"),
    [
        (rpn(2, 66), 62),
        (rpn(1, 96), 60.5),
        (BEND_DOWN + control(121, 0), 60),
        (rpn(2, 66) + control(121, 0) + control(6, 0), 62),
        (rpn(0, 12) + control(121, 0) + BEND_DOWN, 48),
        (BEND_DOWN + rpn(0, 1) + control(38, 50), 58.5),
        (rpn(2, 66) + control(99, 0) + control(98, 2) + control(6, 0), 62),
        (sysex("7f 7f 04 04 00 3d"), 57),
    ],
)
def test_tuning_and_its_reset(read, setup, pitch):
    assert spans(read(smf(setup + note(60)))) == [(0, 0.5, pitch)]


def test_the_sostenuto_pedal_holds_only_the_keys_that_were_down(read):
    track = event(0, 0x90, 48, 80) + control(66, 127) + event(0, 0x80, 48, 0) + note(60) + control(66, 0, delay=BEAT)
    assert spans(read(smf(track))) == [(0, 1, 48), (0, 0.5, 60)]


def test_smpte_29_is_drop_frame(read):
    at_frame_1798 = bytes([0x80 | 1798 >> 7, 1798 & 0x7F, 0x90, 60, 80])
    assert read(smf(at_frame_1798, division=-29 << 8 | 1)).notes["start"][0] == pytest.approx(59.9933, abs=1e-4)
