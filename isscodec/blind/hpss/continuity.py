"""The five methods of Tachibana, Kameoka, Ono and Sagayama (2012), whose equations are cited here.

Each splits a power spectrogram W of shape (instants, bins) into H, which is smooth in time, and P, which
is smooth in frequency. Lower-case names are those raised to the power gamma. The paper's methods
take one channel; here W is the mean over the channels, which then share one mask.
"""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from scipy.ndimage import correlate1d

from isscodec.blind.hpss.base import HarmonicPercussive, with_the_rest
from isscodec.blind.masks import TINY, Grid, shares
from isscodec.blind.method import choice, number, whole
from isscodec.dsp.audio import Samples
from isscodec.dsp.stft import Stft, power

TIME, FREQUENCY = 0, 1  # the axes of a spectrogram


def _frame(default: float) -> Any:
    return number(default, 0.004, 0.5, "length of a frame in seconds (L)")


def _gamma(default: float) -> Any:
    return number(default, 0.1, 1, "exponent that compresses the power spectrogram")


def _iterations(default: int) -> Any:
    return whole(default, 1, 1000, "number of updates")


def neighbours(values: Grid, axis: int) -> Grid:
    """The sum of each cell's two neighbours along `axis`. At an edge the cell stands in for the missing one."""
    total = np.empty_like(values)
    line, sums = values.swapaxes(0, axis), total.swapaxes(0, axis)
    np.add(line[:-2], line[2:], out=sums[1:-1])
    sums[0], sums[-1] = line[0] + line[1], line[-2] + line[-1]
    return total


@dataclass(frozen=True, kw_only=True)
class Continuity(HarmonicPercussive):
    """A subclass's `paper` settings are those of Table 2, for the best average SDR."""

    frame: float = _frame(0.064)
    mask: str = choice("wiener", ("none", "wiener", "binary"), "how the estimated powers filter the mix")

    @abstractmethod
    def powers(self, mixture: Grid, samplerate: int) -> Grid:
        """W -> H and P, of shape (2, instants, bins)."""

    def stft(self, samplerate: int) -> Stft:
        return Stft.lasting(self.frame, samplerate, overlap=2, window="sine")

    @property
    def sums_to_mix(self) -> bool:
        return self.mask != "none"

    def split(self, samples: Samples, samplerate: int) -> Samples:
        stft = self.stft(samplerate)
        spectra = stft.forward(samples)
        mixture = power(spectra).mean(axis=0)
        powers = self.powers(mixture, samplerate)
        if self.mask == "none":  # the estimated amplitudes, with the phase of the mix
            return stft.inverse(np.sqrt(powers / (mixture + TINY))[:, None] * spectra, len(samples))
        mask = powers[1] > powers[0] if self.mask == "binary" else shares(powers)[1]
        return with_the_rest(samples, stft.inverse(mask * spectra, len(samples)))


@dataclass(frozen=True, kw_only=True)
class LowPass(Continuity):
    """Low-pass filters along time and along frequency (Tachibana and others 2012)."""

    name = "2df"
    paper: ClassVar = {"frame": 0.016, "gamma": 0.5, "c": 4, "time_reach": 0.08, "frequency_reach": 625}
    frame: float = _frame(0.093)
    gamma: float = _gamma(0.3)
    time_reach: float = number(0.32, 0.001, 1, "half the length of the filter along time, in seconds (I)")
    frequency_reach: float = number(150, 1, 5000, "half the width of the filter along frequency, in hertz (J)")
    c: float = number(0.9, 0.01, 100, "gain of the filter along frequency")

    def powers(self, mixture: Grid, samplerate: int) -> Grid:
        """Eq. 1."""
        stft, w = self.stft(samplerate), mixture**self.gamma
        h = correlate1d(w, _hann(self.time_reach * samplerate / stft.hop), TIME)
        p = correlate1d(w, _hann(self.frequency_reach * stft.size / samplerate), FREQUENCY)
        return np.stack([h, self.c * p]) ** (1 / self.gamma)


def _hann(reach: float) -> Grid:
    """Eq. 2 and 3, at unit gain. As printed they vanish at their centre; a low-pass filter must peak there."""
    taps = 1 + np.cos(np.pi * np.arange(-int(reach), int(reach) + 1) / reach)
    return (taps / taps.sum()).astype(np.float32)


@dataclass(frozen=True, kw_only=True)
class HardMixing1(Continuity):
    """Smoothest parts whose compressed powers add up to the mix's (Tachibana and others 2012)."""

    name = "hm1"
    paper: ClassVar = {"frame": 0.064, "gamma": 0.5, "kappa": 1.2}
    gamma: float = _gamma(0.5)
    kappa: float = number(1.5, 0.01, 100, "weight of the percussive part's smoothness")
    iterations: int = _iterations(60)

    def powers(self, mixture: Grid, samplerate: int) -> Grid:
        """Eq. 9 to 11: projected gradient descent on eq. 4."""
        w = mixture**self.gamma
        h = p = w / 2
        for _ in range(self.iterations):
            beta = (neighbours(h, TIME) - 2 * h - self.kappa * (neighbours(p, FREQUENCY) - 2 * p)) / (1 + self.kappa)
            h = np.clip(h + beta / 4, 0, w)
            p = w - h
        return np.stack([h, p]) ** (1 / self.gamma)


@dataclass(frozen=True, kw_only=True)
class HardMixing2(Continuity):
    """As hm1, but the squares of the compressed powers add up (Tachibana and others 2012)."""

    name = "hm2"
    paper: ClassVar = {"frame": 0.064, "gamma": 1, "kappa": 1}
    gamma: float = _gamma(0.5)
    kappa: float = number(0.92, 0.1, 10, "weight of the percussive part's smoothness; the updates assume about 1")
    iterations: int = _iterations(20)

    def powers(self, mixture: Grid, samplerate: int) -> Grid:
        """Eq. 12 to 15, solved for h and p and not for their squares, which single precision may not hold."""
        w = mixture**self.gamma
        h = p = w * np.float32(np.sqrt(0.5))
        for _ in range(self.iterations):
            root_alpha, root_beta = neighbours(h, TIME) + TINY, self.kappa * neighbours(p, FREQUENCY) + TINY
            scale = w / np.hypot(root_alpha, root_beta)
            h, p = root_alpha * scale, root_beta * scale
        return np.stack([h, p]) ** (1 / self.gamma)


@dataclass(frozen=True, kw_only=True)
class SquaredError(Continuity):
    """Smoothness traded against the squared error of the sum (Tachibana and others 2012)."""

    name = "se"
    paper: ClassVar = {"frame": 0.032, "gamma": 1, "a": 2, "b": 4}  # printed as a = 4, which is no candidate
    gamma: float = _gamma(0.5)
    a: float = number(2, 0.01, 100, "weight of the percussive part's smoothness")
    b: float = number(3, 0.01, 100, "weight of the error")
    iterations: int = _iterations(60)

    def powers(self, mixture: Grid, samplerate: int) -> Grid:
        """Eq. 16 and 17, which descend on eq. 5, kept non-negative as section 2 demands."""
        w = mixture**self.gamma
        h = p = w / 2
        for _ in range(self.iterations):
            h = np.maximum((neighbours(h, TIME) + self.b * (w - p)) / (2 + self.b), 0)
            p = np.maximum((self.a * neighbours(p, FREQUENCY) + self.b * (w - h)) / (2 * self.a + self.b), 0)
        return np.stack([h, p]) ** (1 / self.gamma)


@dataclass(frozen=True, kw_only=True)
class IDivergence(Continuity):
    """Smoothness traded against the I-divergence of the sum (Tachibana and others 2012)."""

    name = "idiv"
    paper: ClassVar = {"frame": 0.064, "sigma_h": 0.1, "sigma_p": 0.5}
    sigma_h: float = number(0.35, 0.01, 100, "how much the harmonic part may change along time")
    sigma_p: float = number(0.3, 0.01, 100, "how much the percussive part may change along frequency")
    iterations: int = _iterations(60)

    def powers(self, mixture: Grid, samplerate: int) -> Grid:
        """Eq. 18 to 24, with gamma at 0.5. They descend on eq. 6 with twice each sigma squared."""
        h = p = np.sqrt(mixture / 2)
        for _ in range(self.iterations):
            m = (h**2 + TINY) / (h**2 + p**2 + 2 * TINY)
            h = _smoothed_root(neighbours(h, TIME), m * mixture, self.sigma_h)
            p = _smoothed_root(neighbours(p, FREQUENCY), (1 - m) * mixture, self.sigma_p)
        return np.stack([h, p]) ** 2


def _smoothed_root(beside: Grid, share: Grid, sigma: float) -> Grid:
    """The positive root of A x² - B x - C. Eq. 18 and 19 misplace its bracket."""
    a, b, c = 2 / sigma**2 + 2, beside / sigma**2, 2 * share
    return (b + np.sqrt(b**2 + 4 * a * c)) / (2 * a)
