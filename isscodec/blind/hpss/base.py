"""What the harmonic/percussive methods share: each looks only at the audio near the span that is read."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from isscodec.blind.masks import at_unit_level
from isscodec.blind.method import Method
from isscodec.blind.separation import Chunking, Separation
from isscodec.dsp.audio import Progress, Samples, Signal
from isscodec.dsp.stft import Stft

NAMES = ("harmonic", "percussive")


@dataclass(frozen=True, kw_only=True)
class HarmonicPercussive(Method):
    @abstractmethod
    def stft(self, samplerate: int) -> Stft:
        """The transform with the longest hop that the method uses."""

    @abstractmethod
    def split(self, samples: Samples, samplerate: int) -> Samples:
        """(frames, channels) at unit level -> (2, frames, channels): the harmonic part, then the percussive."""

    @property
    def chunking(self) -> Chunking:
        return Chunking(length=8.0, context=1.0)

    @property
    def sums_to_mix(self) -> bool:
        return True

    def open(self, mix: Signal, progress: Progress | None = None) -> Separation:
        return _Split(mix, self)


def with_the_rest(samples: Samples, percussive: Samples) -> Samples:
    """Both parts, where the harmonic one is what `percussive` leaves of the mix. It saves an inverse transform."""
    return np.stack([samples - percussive, percussive])


class _Split(Separation):
    def __init__(self, mix: Signal, settings: HarmonicPercussive) -> None:
        super().__init__(mix, settings.name, NAMES, settings.chunking, align=settings.stft(mix.samplerate).hop)
        self.settings, self.sums_to_mix = settings, settings.sums_to_mix

    def _separate(self, samples: Samples, start: int) -> Samples:
        if not samples.any():
            return self._silence(len(samples))
        levelled, level = at_unit_level(samples)
        return self.settings.split(levelled, self.samplerate) * np.float32(level)
