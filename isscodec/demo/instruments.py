"""The synthesiser's voices. Each returns one mono note, which starts and ends in silence."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

Wave = NDArray[np.float64]

HIGHEST_PARTIAL = 0.45  # of the sample rate, which leaves room for vibrato under the Nyquist limit


def hertz(pitch: float) -> float:
    """The frequency of a MIDI note number."""
    return 440 * 2 ** ((pitch - 69) / 12)


class Instruments:
    """Times are in seconds, decays in nepers per second, and pitches are MIDI note numbers."""

    def __init__(self, samplerate: int, random: np.random.Generator) -> None:
        self.samplerate, self.random = samplerate, random

    def kick(self) -> Wave:
        """A sine that drops in pitch, under the click of the beater."""
        time = self._time(0.35)
        skin = np.sin(self._phase(52 + 110 * np.exp(-38 * time))) * np.exp(-11 * time)
        beater = self._noise(time, low=800, high=3500) * np.exp(-180 * time)
        return (skin + 0.12 * beater) * _gate(time, attack=0.001, release=0.08)

    def snare(self) -> Wave:
        time = self._time(0.3)
        shell = np.sin(self._phase(180 + 50 * np.exp(-60 * time))) * np.exp(-28 * time)
        wires = self._noise(time, low=1100, high=7000) * np.exp(-20 * time)
        return (0.55 * shell + 0.26 * wires) * _gate(time, attack=0.001, release=0.08)

    def cymbal(self, seconds: float) -> Wave:
        """A closed hi-hat when short, and a crash when long."""
        time = self._time(seconds)
        ring = self._noise(time, low=6500, high=12_000) * np.exp(-5 * time / seconds)
        return ring * _gate(time, attack=0.001, release=seconds / 3)

    def bass(self, pitch: float, seconds: float) -> Wave:
        """A plucked string, whose higher partials die sooner."""
        time = self._time(seconds)
        partials = (np.exp(-(0.6 + 0.9 * number) * time) / number**1.4 for number in range(1, 15))
        return self._harmonics(np.full_like(time, hertz(pitch)), partials) * _gate(time, attack=0.005, release=0.05)

    def keys(self, pitch: float, seconds: float) -> Wave:
        """An electric piano: a round tone with a bright, short strike."""
        time = self._time(seconds)
        levels = (1, 0.42, 0.2, 0.14, 0.05, 0.03, 0.06, 0.02)
        partials = (level * np.exp(-(0.5 + 0.8 * number) * time) for number, level in enumerate(levels, 1))
        return self._harmonics(np.full_like(time, hertz(pitch)), partials) * _gate(time, attack=0.004, release=0.12)

    def lead(self, pitch: float, seconds: float) -> Wave:
        """A breathy reed that slides up to its note, and adds vibrato as it holds it."""
        time = self._time(seconds)
        slide = -0.35 * np.exp(-40 * time)
        vibrato = 0.16 * np.clip((time - 0.18) / 0.3, 0, 1) * np.sin(2 * np.pi * 5.4 * time)
        levels = (1, 0.3, 0.34, 0.12, 0.11, 0.05, 0.035, 0.015, 0.01)
        tone = self._harmonics(hertz(pitch) * 2 ** ((slide + vibrato) / 12), levels)
        breath = 0.015 * self._noise(time, low=1500, high=5000)
        return (tone + breath) * (0.8 + 0.2 * np.exp(-6 * time)) * _gate(time, attack=0.025, release=0.07)

    def _time(self, seconds: float) -> Wave:
        return np.arange(round(seconds * self.samplerate), dtype=np.float64) / self.samplerate

    def _phase(self, frequency: Wave) -> Wave:
        return 2 * np.pi * np.cumsum(frequency) / self.samplerate

    def _harmonics(self, fundamental: Wave, levels: Iterable[Wave | float]) -> Wave:
        """The sum of the partials that the sample rate can hold."""
        phase, tone = self._phase(fundamental), np.zeros_like(fundamental)
        fitting = int(HIGHEST_PARTIAL * self.samplerate / fundamental.max())
        for number, level in zip(range(1, fitting + 1), levels, strict=False):
            tone += level * np.sin(number * phase)
        return tone

    def _noise(self, time: Wave, *, low: float, high: float) -> Wave:
        """Noise of unit power, with gentle slopes outside the band from `low` to `high` Hz."""
        frequency = np.fft.rfftfreq(len(time), 1 / self.samplerate)
        rising = (frequency / low) ** 3
        response = rising / (1 + rising) / (1 + (frequency / high) ** 4)
        noise = np.fft.irfft(np.fft.rfft(self.random.standard_normal(len(time))) * response, len(time))
        return noise / noise.std()


def _gate(time: Wave, *, attack: float, release: float) -> Wave:
    """Smooth fades at both ends of a note, against clicks."""
    opening = np.clip(np.minimum(time / attack, (time[-1] - time) / release), 0, 1)
    return np.sin(np.pi / 2 * opening) ** 2
