"""A MIDI file as a score: named parts and their notes."""

from __future__ import annotations

import os
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from isscodec.errors import InputError
from isscodec.media.midi_events import (
    INSTRUMENT_NAME,
    TRACK_NAME,
    Event,
    MalformedMidiError,
    Track,
    parse_tracks,
    write_tracks,
)
from isscodec.media.midi_instruments import INSTRUMENTS
from isscodec.media.names import decode_text, folded, stem_name

# Times are in seconds. A pitch is a MIDI note number, bends included; for a drum, it says which drum.
NOTE = np.dtype([("start", "f8"), ("end", "f8"), ("pitch", "f8"), ("velocity", "f8"), ("part", "i8"), ("drum", "?")])
Notes = NDArray[np.void]
Times = NDArray[np.float64]

LARGEST_FILE = 2 << 20  # bytes: some 300,000 notes, which take seconds to read
MOST_PARTS = 64
LATEST_EVENT = 24 * 3600  # seconds; a longer delay than this would not fit in a written file
SHORTEST_NOTE = 0.02  # seconds; some editors give drum hits and grace notes no length at all
DRUM_CHANNEL = 9  # "channel 10"
SUSTAIN_PEDAL, ALL_SOUND_OFF, RESET_CONTROLLERS, ALL_NOTES_OFF = 64, 120, 121, 123
DATA_ENTRY, BEND_RANGE_SELECTORS, OTHER_SELECTORS = 6, (100, 101), (98, 99)


@dataclass(frozen=True)
class Score:
    label: str  # what a message calls it
    names: tuple[str, ...]  # of the parts, in the file's order
    notes: Notes  # in order of their starts
    tracks: list[Track]

    def retimed(self, warp: Callable[[Times], Times]) -> bytes:
        """The MIDI file with every event moved by `warp`, which must never decrease."""
        moved = []
        for track in self.tracks:
            times = np.array([event.time for event in track])
            # Names and instruments belong at the very start, however late the music begins.
            setting_up = np.logical_and.accumulate([event.message.type != "note_on" for event in track], dtype=bool)
            times = np.where(setting_up & (times == 0), 0, np.clip(warp(times), 0, LATEST_EVENT))
            moved.append([Event(time, event.message) for time, event in zip(times.tolist(), track, strict=True)])
        return write_tracks(moved)


def read_score(path: str | os.PathLike[str]) -> Score:
    try:
        with Path(path).open("rb") as file:
            data = file.read(LARGEST_FILE + 1)
        if len(data) > LARGEST_FILE and data.startswith(b"MThd"):
            raise InputError(f"{path} is larger than {LARGEST_FILE >> 20} MB; export one movement of it at a time.")
        tracks = parse_tracks(data)
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}); give the path of a MIDI file.") from None
    except MalformedMidiError as error:
        raise InputError(f"{path} {error}; export the score as a standard MIDI file of type 0 or 1.") from None

    parts = list(islice(_parts(tracks), MOST_PARTS + 1))
    if not parts:
        raise InputError(f"{path} has no notes; export the score again, with its parts.")
    if len(parts) > MOST_PARTS:
        raise InputError(f"{path} has over {MOST_PARTS} parts; merge some of its tracks.")
    for number, (_, notes) in enumerate(parts):
        notes["part"] = number
    notes = np.sort(np.concatenate([notes for _, notes in parts]), order=["start", "part", "pitch"])
    return Score(str(path), _unique(name for name, _ in parts), notes, tracks)


def _parts(tracks: list[Track]) -> Iterator[tuple[str, Notes]]:
    """A named track is one part. A track with no name, or the only one with notes, has a part on each channel."""
    playing = [track for track in tracks if _channels(track)]
    silent = [event for track in tracks if not _channels(track) for event in track]
    for track in playing:
        # Some editors keep a channel's instrument and pedal on a track of their own.
        events = sorted(silent + track, key=lambda event: event.time)
        channels = {number: _Channel(number).play(events) for number in _channels(track)}
        name = _text(track, TRACK_NAME) or _text(track, INSTRUMENT_NAME)
        if name and (len(channels) == 1 or len(playing) > 1):
            yield name, np.concatenate([channel.notes() for channel in channels.values()])
        else:
            yield from ((channel.instrument(), channel.notes()) for channel in channels.values())


def _channels(track: Track) -> list[int]:
    return sorted({message.channel for _, message in track if message.type == "note_on" and message.velocity})


def _text(track: Track, kind: int) -> str:
    """The first text of a kind. MIDI declares no encoding: it is UTF-8 if valid as that, else Western European."""
    for event in track:
        text = stem_name(decode_text(event.meta(kind) or b""))
        if words := "".join(letter if letter.isprintable() else " " for letter in text).split():
            return " ".join(words)
    return ""


def _unique(names: Iterable[str]) -> tuple[str, ...]:
    taken: dict[str, str] = {}
    for name in names:
        candidate, number = name, 1
        while folded(candidate) in taken:
            number += 1
            candidate = f"{name} {number}"
        taken[folded(candidate)] = candidate
    return tuple(taken.values())


@dataclass
class _Note:
    start: float
    key: int
    velocity: int
    end: float = 0.0


class _Channel:
    """Follows one channel's messages as a synthesiser would."""

    def __init__(self, number: int) -> None:
        self.number, self.program, self.pedal_down = number, 0, False
        self.played: list[_Note] = []
        self.pressed: defaultdict[int, deque[_Note]] = defaultdict(deque)  # equal notes end in the order they began
        self.sustained: dict[int, _Note] = {}
        self.bends, self.bend_range = [(0.0, 0.0)], 2  # times and semitones
        self.selectors: dict[int, int] = {}

    def play(self, events: Track) -> _Channel:
        for time, message in events:
            if getattr(message, "channel", None) != self.number:
                continue
            if message.type == "note_on" and message.velocity:
                self._press(_Note(time, message.note, message.velocity))
            elif message.type in ("note_on", "note_off"):
                self._release(message.note, time)
            elif message.type == "control_change":
                self._control(message.control, message.value, time)
            elif message.type == "pitchwheel":
                self.bends.append((time, self.bend_range * message.pitch / 8192))
            elif message.type == "program_change" and not self.played:
                self.program = message.program
        self._control(ALL_SOUND_OFF, 0, events[-1].time)
        return self

    def instrument(self) -> str:
        return "Drums" if self.number == DRUM_CHANNEL else INSTRUMENTS[self.program]

    def notes(self) -> Notes:
        drum = self.number == DRUM_CHANNEL
        notes = np.array([(note.start, note.end, note.key, note.velocity, 0, drum) for note in self.played], NOTE)
        notes["end"] = np.maximum(notes["end"], notes["start"] + SHORTEST_NOTE)
        if not drum:
            times, semitones = np.array(self.bends).T
            notes["pitch"] += semitones[np.searchsorted(times, (notes["start"] + notes["end"]) / 2, "right") - 1]
        return notes

    def _press(self, note: _Note) -> None:
        self._damp(note.key, note.start)
        self.played.append(note)
        self.pressed[note.key].append(note)

    def _release(self, key: int, time: float) -> None:
        if self.pressed[key]:
            note = self.pressed[key].popleft()
            note.end = time
            if self.pedal_down:
                self.sustained[key] = note

    def _damp(self, key: int, time: float) -> None:
        if note := self.sustained.pop(key, None):
            note.end = time

    def _control(self, control: int, value: int, time: float) -> None:
        if control in (ALL_SOUND_OFF, ALL_NOTES_OFF):
            for key, notes in self.pressed.items():
                while notes:
                    self._release(key, time)
        if control in (SUSTAIN_PEDAL, ALL_SOUND_OFF, RESET_CONTROLLERS):
            self.pedal_down = control == SUSTAIN_PEDAL and value >= 64
            if not self.pedal_down:
                for key in list(self.sustained):
                    self._damp(key, time)
        elif control in BEND_RANGE_SELECTORS:
            self.selectors[control] = value
        elif control in OTHER_SELECTORS:
            self.selectors.clear()
        elif control == DATA_ENTRY and self.selectors == dict.fromkeys(BEND_RANGE_SELECTORS, 0):
            self.bend_range = value
