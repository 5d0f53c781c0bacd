"""Standard MIDI files as tracks of events timed in seconds, and back.

mido decodes the messages and writes the file. The walk through a track is done here, because
mido 1.3 refuses files with foreign chunks or odd key signatures, and drops the delay before a
meta event that it does not know, which shifts every later note.
"""

from __future__ import annotations

import io
import struct
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import mido
import numpy as np
from numpy.typing import NDArray

META, SYSTEM_EXCLUSIVE, ESCAPE = 0xFF, 0xF0, 0xF7
TRACK_NAME, INSTRUMENT_NAME, END_OF_TRACK, SET_TEMPO, SMPTE_OFFSET = 0x03, 0x04, 0x2F, 0x51, 0x54
ONE_DATA_BYTE = range(0xC0, 0xE0)  # program change and channel pressure; other channel messages have two
DEFAULT_TEMPO = 500_000  # microseconds a beat
TICKS_PER_BEAT = 960  # of the files written: half a millisecond a tick at the default tempo
DROP_FRAME_RATE = 30_000 / 1001  # frames a second, for which an SMPTE division says 29
INDEPENDENT_TRACKS = 2  # the file type whose tracks are separate pieces


class MalformedMidiError(Exception):
    """The message completes a sentence that starts with the file's name."""


class Event(NamedTuple):
    time: float
    message: mido.Message | mido.UnknownMetaMessage  # meta events stay undecoded, so that they are copied exactly

    def meta(self, kind: int) -> bytes | None:
        """The data of a meta event of this kind."""
        return bytes(self.message.data) if self.message.is_meta and self.message.type_byte == kind else None


Track = list[Event]


def parse_tracks(data: bytes) -> list[Track]:
    """The tracks of a MIDI file, which may be wrapped, as in RIFF (.rmi) and MacBinary files."""
    start = data.find(b"MThd", 0, 1024)
    if start < 0:
        raise MalformedMidiError("is not a MIDI file")
    try:
        size, kind, count, division = struct.unpack_from(">LHHh", data, start + 4)
        tracks = [list(_events(chunk)) for chunk in _track_chunks(data, start + 8 + size, count)]
    except (struct.error, IndexError, ValueError):
        raise MalformedMidiError("is a damaged or incomplete MIDI file") from None
    if kind == INDEPENDENT_TRACKS and len(tracks) > 1:
        raise MalformedMidiError("holds several independent pieces (MIDI type 2)")
    return _in_seconds(tracks, division)


def write_tracks(tracks: Sequence[Track]) -> bytes:
    """A MIDI file at a constant tempo. Each track's events must be in order."""
    file = mido.MidiFile(type=0 if len(tracks) == 1 else 1, ticks_per_beat=TICKS_PER_BEAT)
    for events in tracks:
        track, now = file.add_track(), 0
        for event in events:
            if event.meta(SET_TEMPO) is None and event.meta(SMPTE_OFFSET) is None:
                tick = mido.second2tick(event.time, TICKS_PER_BEAT, DEFAULT_TEMPO)
                track.append(_delayed(event.message, tick - now))
                now = tick
    file.tracks[0].insert(0, mido.MetaMessage("set_tempo", tempo=DEFAULT_TEMPO))
    file.save(file=(written := io.BytesIO()))
    return written.getvalue()


def _delayed(message: mido.Message | mido.UnknownMetaMessage, ticks: int) -> mido.Message | mido.UnknownMetaMessage:
    if message.is_meta:
        return mido.UnknownMetaMessage(message.type_byte, message.data, time=ticks)
    return message.copy(time=ticks)


def _track_chunks(data: bytes, position: int, count: int) -> Iterator[bytes]:
    while count:
        name, size = struct.unpack_from(">4sL", data, position)
        position += 8 + size
        if name == b"MTrk":
            if position > len(data):
                raise ValueError("the track is cut short")
            yield data[position - size : position]
            count -= 1


def _events(chunk: bytes) -> Iterator[Event]:
    """One track's events, timed in ticks."""
    stream, tick, running_status = io.BytesIO(chunk), 0, 0
    while stream.tell() < len(chunk):
        tick += _quantity(stream)
        status = stream.read(1)[0]
        if status == META:
            kind, data = stream.read(1)[0], stream.read(_quantity(stream))
            if kind == END_OF_TRACK:
                return
            yield Event(tick, mido.UnknownMetaMessage(kind, data))
        elif status in (SYSTEM_EXCLUSIVE, ESCAPE):
            data = stream.read(_quantity(stream)).removesuffix(bytes([ESCAPE]))
            if status == SYSTEM_EXCLUSIVE and data.isascii():
                yield Event(tick, mido.Message("sysex", data=data))
        else:
            if status < 0x80:
                stream.seek(-1, io.SEEK_CUR)
            else:
                running_status = status
            if not 0x80 <= running_status < SYSTEM_EXCLUSIVE:
                raise ValueError("not a channel message")
            data = stream.read(1 if running_status in ONE_DATA_BYTE else 2)
            yield Event(tick, mido.Message.from_bytes([running_status, *(min(byte, 0x7F) for byte in data)]))


def _quantity(stream: io.BytesIO) -> int:
    """A variable-length number: up to four bytes of seven bits each."""
    value = 0
    for _ in range(4):
        byte = stream.read(1)[0]
        value = value << 7 | byte & 0x7F
        if byte < 0x80:
            return value
    raise ValueError("the number is too long")


def _in_seconds(tracks: list[Track], division: int) -> list[Track]:
    changes, seconds_per_tick = _tempo_map(tracks, division)
    starts = np.concatenate([[0], np.cumsum(np.diff(changes) * seconds_per_tick[:-1])])
    timed = []
    for track in tracks:
        ticks = np.array([event.time for event in track])
        last = np.searchsorted(changes, ticks, side="right") - 1
        seconds = starts[last] + (ticks - changes[last]) * seconds_per_tick[last]
        timed.append([Event(time, event.message) for time, event in zip(seconds.tolist(), track, strict=True)])
    return timed


def _tempo_map(tracks: list[Track], division: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The ticks at which the tempo changes, on whichever track, and the length of a tick from each on."""
    frame_rate = DROP_FRAME_RATE if division >> 8 == -29 else -(division >> 8)
    ticks_per_unit = division if division >= 0 else frame_rate * (division & 0xFF)
    if ticks_per_unit == 0:
        raise MalformedMidiError("is a damaged MIDI file, with no time base")
    if division < 0:  # SMPTE frames a second and ticks a frame, which tempo does not affect
        return np.zeros(1), np.array([1 / ticks_per_unit])
    tempos = {0.0: DEFAULT_TEMPO}
    for track in tracks:
        for event in track:
            if tempo := int.from_bytes((event.meta(SET_TEMPO) or b"")[:3]):
                tempos[event.time] = tempo
    changes, microseconds = np.array(sorted(tempos.items()), float).T
    return changes, microseconds * 1e-6 / ticks_per_unit
