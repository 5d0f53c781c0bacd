"""The one-channel method of Duong and others (2011), whose equations are cited here.

Each part is Gaussian in each cell. Inverse-gamma Markov chains keep its variance v smooth: along time
for the harmonic part, along frequency for the percussive. EM finds the most probable v, and a Wiener
filter gives the parts.

A chain's links are updated in two turns, even and then odd. Each update is then exact given its
neighbours, so the posterior never falls.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.ndimage import correlate1d

from isscodec.blind.hermitian import Scalars
from isscodec.blind.hpss.base import HarmonicPercussive, with_the_rest
from isscodec.blind.method import number, whole
from isscodec.blind.separation import Chunking
from isscodec.dsp.audio import Samples
from isscodec.dsp.stft import Stft, power

NOISE_FLOOR = 1e-7  # power added to each cell at unit level, so that silence has a variance
LEAST_UNCERTAINTY = 1e-6  # of a cell's power; many iterations would otherwise shrink a part to nothing


@dataclass(frozen=True, kw_only=True)
class InverseGamma(HarmonicPercussive):
    """Each channel alone, with inverse-gamma priors on the variances (Duong and others 2011)."""

    name = "ig"
    frame: float = number(0.128, 0.004, 0.5, "length of a frame in seconds (paper: 0.093)")
    overlap: int = whole(2, 2, 8, "hops in a frame")
    iterations: int = whole(5, 1, 100, "number of EM iterations")
    alpha_h: float = number(10, 1.01, 1000, "shape of the harmonic variance's prior; higher is smoother")
    alpha_p: float = number(10, 1.01, 1000, "shape of the percussive variance's prior; higher is smoother")
    gamma2: float = number(1, 0.001, 100, "weight of the priors on the variances")
    neighbourhood: int = whole(1, 0, 8, "cells on each side that the observed covariance averages over")

    paper: ClassVar[dict[str, object]] = {"frame": 0.093}  # Table 1, whose other values are the defaults

    @property
    def chunking(self) -> Chunking:
        return Chunking(length=6.0, context=8 * self.frame)  # no estimate reaches much further

    def stft(self, samplerate: int) -> Stft:
        return Stft.lasting(self.frame, samplerate, self.overlap, "sine")

    def split(self, samples: Samples, samplerate: int) -> Samples:
        stft = self.stft(samplerate)
        spectra = stft.forward(samples)
        for channel in spectra:
            v_h, v_p = self.variances(self._averaged(power(channel)) + NOISE_FLOOR)
            channel *= v_p / (v_h + v_p)
        return with_the_rest(samples, stft.inverse(spectra, len(samples)))

    def variances(self, observed: Scalars) -> tuple[Scalars, Scalars]:
        """The observed power (instants, bins) -> the harmonic and the percussive variance: EM with R = 1."""
        v_h, v_p = observed / 2, observed / 2
        for _ in range(self.iterations):
            w_h, w_p = v_h / (v_h + v_p), v_p / (v_h + v_p)
            uncertainty = w_p * v_h + LEAST_UNCERTAINTY * observed
            self._update_variances(v_h, v_p, w_h**2 * observed + uncertainty, w_p**2 * observed + uncertainty, 1)
        return v_h, v_p

    def _averaged(self, cells: Scalars) -> Scalars:
        """The mean over a Hann window on the last two axes, which makes an empirical covariance."""
        taps = np.hanning(2 * self.neighbourhood + 3)[1:-1]
        along_frequency = correlate1d(cells, taps / taps.sum(), -1, np.float64)  # point sources need the precision
        return correlate1d(along_frequency, taps / taps.sum(), -2)

    def _update_variances(self, v_h: Scalars, v_p: Scalars, seen_h: Scalars, seen_p: Scalars, channels: int) -> None:
        _update_variance_chain(v_h, seen_h, channels, self.alpha_h, self.gamma2)
        _update_variance_chain(v_p.T, seen_p.T, channels, self.alpha_p, self.gamma2)


def _turns(length: int) -> Iterator[tuple[slice, slice, slice]]:
    """The even, then the odd inner links of a chain, each with the links before and after them."""
    for first in (2, 1):
        yield slice(first, length - 1, 2), slice(first - 1, length - 2, 2), slice(first + 1, length, 2)


def _update_variance_chain(v: Scalars, seen: Scalars, channels: int, alpha: float, weight: float) -> None:
    """Eq. 19 and 20 in place, along the first axis. `seen` is tr(R⁻¹ Σ). The end links have one neighbour."""
    pull = weight * (alpha - 1)

    def root(q: Scalars, b: float, d: Scalars) -> Scalars:
        radical = np.sqrt(b**2 + 4 * d / q)
        return 2 * d / (radical + b) if b > 0 else q * (radical - b) / 2  # whichever form does not cancel

    v[0] = root(v[1] / pull, channels - weight * alpha, seen[0])
    for here, before, after in _turns(len(v)):
        v[here] = root(v[after] / pull, channels + weight, seen[here] + pull * v[before])
    v[-1] = (seen[-1] + pull * v[-2]) / (channels + weight * (alpha + 1))
