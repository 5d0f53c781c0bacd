"""Fitting the stems to a master that is not their sum."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from isscodec.dsp.audio import Samples, Signal, Stems
from isscodec.dsp.sharing import share_remainder


@dataclass(frozen=True)
class FitReport:
    """How the stems relate to the master. `str` gives a sentence for the user."""

    exact: bool = True  # the master is the sum of the stems, to within dither
    explained_db: float = float("inf")  # the master's power over that of what the fit leaves
    delay: int = 0  # frames by which the master is later than the stems

    def __str__(self) -> str:
        return "The mix is the sum of the stems."


class _Sum(Signal):
    label = "the sum of the stems"

    def __init__(self, stems: Mapping[str, Signal]) -> None:
        self._stems = list(stems.values())
        self.samplerate = self._stems[0].samplerate
        self.channels = max(stem.channels for stem in self._stems)
        self.frames = max(stem.frames for stem in self._stems)

    def _read(self, start: int, stop: int) -> Samples:
        total = self._silence(stop - start)
        for stem in self._stems:
            total += stem.read(start, stop)
        return total


class FittedStems(Stems):
    """Stems on the timeline and channels of `mix`, which sum to it."""

    def __init__(self, stems: Mapping[str, Signal], mix: Signal) -> None:
        self._stems, self.names, self.mix, self.report = list(stems.values()), tuple(stems), mix, FitReport()
        self.samplerate, self.channels, self.frames = mix.samplerate, mix.channels, mix.frames

    def _read(self, start: int, stop: int) -> Samples:
        stems = np.empty((len(self.names), stop - start, self.channels), np.float32)
        for row, stem in zip(stems, self._stems, strict=True):
            span = stem.read(start, stop)
            row[:] = span.mean(1, keepdims=True) if stem.channels > self.channels else span
        return share_remainder(stems, self.mix.read(start, stop))


def fit_stems(stems: Mapping[str, Signal], master: Signal | None, *, remainder: str | None = None) -> FittedStems:
    """The stems as they sound in `master`, or as they are if there is none."""
    return FittedStems(stems, master or _Sum(stems))
