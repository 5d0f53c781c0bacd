"""A MIDI file as a score: named parts and their notes."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from isscodec.errors import InputError
from isscodec.media.midi_channel import NOTE as NOTE
from isscodec.media.midi_channel import Channel
from isscodec.media.midi_channel import Notes as Notes
from isscodec.media.midi_events import (
    INSTRUMENT_NAME,
    TRACK_NAME,
    Event,
    MalformedMidiError,
    Track,
    parse_tracks,
    write_tracks,
)
from isscodec.media.midi_sharing import Sharing, channels_of
from isscodec.media.names import decode_text, folded, stem_name
from isscodec.media.outputs import AnyPath

Times = NDArray[np.float64]

LARGEST_FILE = 2 << 20  # bytes: some 300,000 notes, which take seconds to read
MOST_PARTS = 64
LATEST_EVENT = 24 * 3600  # seconds; a longer delay than this would not fit in a written file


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


def read_score(path: AnyPath) -> Score:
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
    names = [_text(track, TRACK_NAME) or _text(track, INSTRUMENT_NAME) for track in tracks]
    playing = {number: used for number, track in enumerate(tracks) if (used := channels_of(track))}
    sharing = Sharing(tracks, names)
    for number, used in playing.items():
        channels = [Channel(channel, sharing.events(number, channel)) for channel in used]
        if names[number] and (len(channels) == 1 or len(playing) > 1):
            yield names[number], np.concatenate([channel.notes() for channel in channels])
        else:
            yield from ((channel.instrument(), channel.notes()) for channel in channels)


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
