"""Audio that is read span by span, so that memory does not grow with a song's length."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Self

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.float32]
Progress = Callable[[float], None]  # told the share of the work that is done, from 0 to 1


class Spans(ABC):
    """Samples in random access. A span is the same whatever was read before, and from any thread."""

    samplerate: int
    channels: int
    frames: int

    @abstractmethod
    def _read(self, start: int, stop: int) -> Samples:
        """The frames from `start` up to `stop`, where 0 <= start < stop <= frames."""

    @abstractmethod
    def _silence(self, frames: int) -> Samples: ...

    def read(self, start: int, stop: int) -> Samples:
        """The frames from `start` up to `stop`, silent outside the audio. Treat them as read-only."""
        first, last = max(start, 0), min(stop, self.frames)
        if first >= last:
            return self._silence(max(stop - start, 0))
        inside = self._read(first, last)
        if (first, last) == (start, stop):
            return inside
        padded = self._silence(stop - start)
        padded[..., first - start : last - start, :] = inside
        return padded

    def close(self) -> None:  # noqa: B027 - most kinds hold nothing open
        """Release the files that this object opened itself."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class Signal(Spans):
    """One recording. Spans have the shape (frames, channels)."""

    label: str = "the audio"  # what a message calls it: a file's name, say

    def _silence(self, frames: int) -> Samples:
        return np.zeros((frames, self.channels), np.float32)


class Stems(Spans):
    """Named recordings on one timeline. Spans have the shape (stems, frames, channels)."""

    names: tuple[str, ...]
    sums_to_mix: bool = True

    def _silence(self, frames: int) -> Samples:
        return np.zeros((len(self.names), frames, self.channels), np.float32)


class ArraySignal(Signal):
    """An array of shape (frames, channels)."""

    def __init__(self, samples: NDArray[np.floating], samplerate: int, label: str = "the audio") -> None:
        self.samples, self.samplerate, self.label = samples, samplerate, label
        self.frames, self.channels = samples.shape

    def _read(self, start: int, stop: int) -> Samples:
        return np.ascontiguousarray(self.samples[start:stop], np.float32)
