"""The stems before the fit, side by side on one timeline."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from isscodec.codec.fit.timing import Timing
from isscodec.codec.probes import sounding_starts
from isscodec.dsp.audio import Samples, Signal

MOST_TRACKS_APART = 64  # the memory that their own filters take to learn grows with the square of this
READ_FRAMES = 1 << 17  # long spans are read in pieces, to bound the memory that a sum of many stems takes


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


class Group(StemSum):
    """Tracks that become one stem. The fit sees each of them, as each may have had a fader of its own."""

    def __init__(self, tracks: Sequence[Signal], label: str) -> None:
        super().__init__(tracks)
        self.tracks, self.label = tracks, label


def _tracks_of(stem: Signal) -> Sequence[Signal]:
    return stem.tracks if isinstance(stem, Group) else [stem]


@dataclass(frozen=True)
class Sources:
    """Stems that start `delay` frames into the master, and are `scale` times as loud there.

    With `group_sizes` they are the tracks of groups, so many for each group, to be summed after the fit.
    """

    stems: Sequence[Signal]
    delay: int = 0
    scale: float = 1.0
    group_sizes: tuple[int, ...] = ()

    @property
    def track_count(self) -> int:
        return sum(len(_tracks_of(stem)) for stem in self.stems)

    def ungrouped(self) -> Sources:
        if not len(self.stems) < self.track_count <= MOST_TRACKS_APART:
            return self
        groups = [_tracks_of(stem) for stem in self.stems]
        return replace(self, stems=[track for group in groups for track in group], group_sizes=(*map(len, groups),))

    def regrouped(self, tracks: NDArray[Any]) -> NDArray[Any]:
        """(tracks, ...) -> (stems, ...)."""
        if not self.group_sizes:
            return tracks
        return np.stack([group.sum(0) for group in np.split(tracks, np.cumsum(self.group_sizes)[:-1])])

    def timed(self, timing: Timing) -> Sources:
        if timing.drift:
            return replace(self, stems=[timing.as_in_master(stem) for stem in self.stems])
        return replace(self, delay=round(timing.delay))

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


def energies(stems: Samples) -> NDArray[np.float64]:
    return np.array([energy(stem) for stem in stems])


def mid_channel(signal: Signal, start: int, stop: int, polarity: int = 1) -> Samples:
    """(frames,): the mean of the channels, or half their difference if `polarity` is -1."""
    mid = np.zeros(stop - start, np.float32)
    for first in range(max(start, 0), min(stop, signal.frames), READ_FRAMES):
        span = signal.read(first, min(first + READ_FRAMES, stop))
        mono = span[:, 0] if signal.channels == 1 else (span[:, 0] + polarity * span[:, 1]) / 2
        mid[first - start :][: len(mono)] = mono
    return mid


def probe_starts(signal: Signal, span: int, count: int) -> list[int]:
    """The starts of up to `count` spans of `signal` that are not silent."""

    def power(start: int) -> float:
        return energy(signal.read(start, start + span)) / (min(span, signal.frames) * signal.channels)

    return sounding_starts(power, signal.frames, span, count)
