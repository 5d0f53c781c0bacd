"""The stems before the fit, side by side on one timeline."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from isscodec.codec.probes import sounding_starts
from isscodec.dsp.audio import Samples, Signal


class StemSum(Signal):
    """The sum of stems of any lengths. A mono stem among stereo ones goes to both channels."""

    label = "the sum of the stems"

    def __init__(self, stems: Sequence[Signal]) -> None:
        self._stems = stems
        self.samplerate = stems[0].samplerate
        self.channels = max(stem.channels for stem in stems)
        self.frames = max(stem.frames for stem in stems)

    def _read(self, start: int, stop: int) -> Samples:
        total = self._silence(stop - start)
        for stem in self._stems:
            total += stem.read(start, stop)
        return total


@dataclass(frozen=True)
class Sources:
    """Stems that start `delay` frames into the master, and are `scale` times as loud there."""

    stems: Sequence[Signal]
    delay: int = 0
    scale: float = 1.0

    @property
    def channels(self) -> int:
        return max(stem.channels for stem in self.stems)

    def stacked(self, start: int, stop: int, channels: int) -> Samples:
        """(stems, frames, channels). Stereo folds to mono as the mean of its channels."""
        stack = np.empty((len(self.stems), stop - start, channels), np.float32)
        for row, stem in zip(stack, self.stems, strict=True):
            span = stem.read(start - self.delay, stop - self.delay)
            row[:] = span.mean(1, keepdims=True) if stem.channels > channels else span
        return self._scaled(stack)

    def planar(self, start: int, stop: int) -> Samples:
        """(stems, channels, frames), the layout in which transforms are quick."""
        stack = np.empty((len(self.stems), self.channels, stop - start), np.float32)
        for plane, stem in zip(stack, self.stems, strict=True):
            plane[:] = stem.read(start - self.delay, stop - self.delay).T
        return self._scaled(stack)

    def _scaled(self, stack: Samples) -> Samples:
        if self.scale != 1:
            stack *= np.float32(self.scale)
        return stack


def energy(samples: Samples) -> float:
    """The sum of squares."""
    flat = samples.ravel("K")
    return float(np.einsum("i,i", flat, flat))


def probe_starts(signal: Signal, span: int, count: int) -> list[int]:
    """The starts of up to `count` spans of `signal` that are not silent."""

    def power(start: int) -> float:
        return energy(signal.read(start, start + span)) / (min(span, signal.frames) * signal.channels)

    return sounding_starts(power, signal.frames, span, count)
