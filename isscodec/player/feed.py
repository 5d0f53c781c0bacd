"""A song in the numbered pieces that the page asks for: chunks to play, and sections of waveform to draw."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from isscodec.api.song import Song
from isscodec.codec.spans import MOST_PIECE_VALUES
from isscodec.media.names import printable, stem_name

CHUNK_SECONDS = 0.5  # a seek waits for one or two
MOST_CHUNK_VALUES = 1 << 20  # which shortens the chunks of many stems at a high sample rate
COLUMNS = 2048  # of a waveform, however long the song
SECTION_SECONDS = 4  # of waveform in one answer; short enough to give way to a seek


class NoSuchPiece(LookupError):
    """A chunk or a section past the end of the song."""


class Feed:
    """Each piece is an array of little-endian float32, and is decoded only when it is asked for."""

    def __init__(self, song: Song, file: Path) -> None:
        self._song, self._file = song, file
        self._frame_values = len(song.names) * song.channels
        self.chunk_frames = min(round(CHUNK_SECONDS * song.samplerate), MOST_CHUNK_VALUES // self._frame_values)
        self.column_frames = math.ceil(song.frames / COLUMNS)
        self.section_columns = math.ceil(SECTION_SECONDS * song.samplerate / self.column_frames)
        self.sections = math.ceil(song.frames / (self.section_columns * self.column_frames))

    def warm_up(self) -> None:
        """The first read loads the compiled kernels, which the first click should not wait for."""
        self._song.stems(0, self.chunk_frames)

    def description(self) -> dict[str, object]:
        song = self._song
        return {
            "title": printable(song.tags.get("title", "").strip() or stem_name(self._file.stem)),
            "artist": printable(song.tags.get("artist", "")),
            "names": [printable(name) for name in song.names],
            "samplerate": song.samplerate,
            "channels": song.channels,
            "frames": song.frames,
            "profile": song.info and song.info.profile,
            "kbps": song.info and song.info.kbps,
            "method": song.method,
            "chunkFrames": self.chunk_frames,
            "columnFrames": self.column_frames,
            "sectionColumns": self.section_columns,
        }

    def damage(self) -> list[list[int]]:
        """The spans of frames whose side information is lost."""
        return [[round(seconds * self._song.samplerate) for seconds in span] for span in self._song.damaged()]

    def changes(self) -> list[dict[str, object]]:
        """The spans of frames in which the audio is not the mix that was encoded, each with its likely cause."""
        return [
            {
                "start": round(change.start * self._song.samplerate),
                "stop": round(change.stop * self._song.samplerate),
                "cause": change.cause,
                "description": change.description,
            }
            for change in self._song.changes()
        ]

    def mix(self, number: int) -> bytes:
        """(frames, channels)"""
        return _packed(self._song.mix(*self._span(number, self.chunk_frames)))

    def stems(self, number: int) -> bytes:
        """(stems, frames, channels)"""
        return b"".join(map(_packed, self._song.stems(*self._span(number, self.chunk_frames)).values()))

    def waveforms(self, number: int) -> bytes:
        """(1 + stems, columns, 2): the peak and the RMS of each column, for the mix and then for each stem."""
        song, width = self._song, self.column_frames
        start, stop = self._span(number, self.section_columns * width)
        bounds = np.append(np.arange(start, stop, width), stop)
        highest, total = np.zeros((2, 1 + len(song.names), len(bounds) - 1))
        step = MOST_PIECE_VALUES // self._frame_values  # in a very long song, even one column is too much to hold
        for first in range(start, stop, step):
            last = min(first + step, stop)
            columns = slice((first - start) // width, math.ceil((last - start) / width))
            edges = np.maximum(bounds[columns] - first, 0) * song.channels
            for track, samples in enumerate([song.mix(first, last), *song.stems(first, last).values()]):
                squares = np.square(samples).ravel()
                highest[track, columns] = np.maximum(highest[track, columns], np.maximum.reduceat(squares, edges))
                total[track, columns] += np.add.reduceat(squares, edges)
        return _packed(np.sqrt(np.stack([highest, total / (np.diff(bounds) * song.channels)], axis=-1)))

    def _span(self, number: int, length: int) -> tuple[int, int]:
        if number * length >= self._song.frames:
            raise NoSuchPiece(f"The song ends before piece {number}.")
        return number * length, min((number + 1) * length, self._song.frames)


def _packed(values: ArrayLike) -> bytes:
    return np.asarray(values, "<f4").tobytes()
