"""Excerpts of audio, and reading them on every core."""

from __future__ import annotations

import numpy as np

from isscodec.dsp.audio import Samples, Signal, Spans, Stems
from isscodec.dsp.threads import ordered_map

PIECE_SECONDS = 2  # about a block, so that each thread has one of its own to decode
MOST_PIECE_VALUES = 1 << 22  # which bounds the memory of many stems at a high sample rate


class Excerpt(Signal):
    """The frames of `signal` from `start` up to `stop`."""

    def __init__(self, signal: Signal, start: int, stop: int) -> None:
        self.samplerate, self.channels, self.label = signal.samplerate, signal.channels, signal.label
        self.frames = stop - start
        self._signal, self._start = signal, start

    def _read(self, start: int, stop: int) -> Samples:
        return self._signal.read(self._start + start, self._start + stop)


class StemExcerpt(Stems):
    """The frames from `start` up to `stop` of all stems, or of those with the indices `chosen`."""

    def __init__(self, stems: Stems, start: int, stop: int, chosen: list[int] | None = None) -> None:
        self.samplerate, self.channels, self.frames = stems.samplerate, stems.channels, stop - start
        self.names = stems.names if chosen is None else tuple(stems.names[index] for index in chosen)
        self._stems, self._start, self._chosen = stems, start, chosen

    def _read(self, start: int, stop: int) -> Samples:
        stems = self._stems.read(self._start + start, self._start + stop)
        return stems if self._chosen is None else stems[self._chosen]


def piece_frames(audio: Spans) -> int:
    """How much of `audio` one thread should read at a time."""
    tracks = len(audio.names) if isinstance(audio, Stems) else 1
    return min(PIECE_SECONDS * audio.samplerate, MOST_PIECE_VALUES // (tracks * audio.channels))


def read_whole(audio: Spans) -> Samples:
    """All of `audio`, in an array that the caller may change."""
    length = piece_frames(audio)
    if audio.frames <= length:
        return audio.read(0, audio.frames).copy()
    whole = np.empty((*audio.read(0, 0).shape[:-2], audio.frames, audio.channels), np.float32)

    def fill(start: int) -> None:
        whole[..., start : start + length, :] = audio.read(start, min(start + length, audio.frames))

    for _ in ordered_map(fill, range(0, audio.frames, length)):
        pass
    return whole
