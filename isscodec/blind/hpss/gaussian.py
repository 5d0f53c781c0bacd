"""M-HPSS and its one-channel form, by Duong and others (2011), whose equations are cited here.

Each part is Gaussian in each cell, with the covariance v R. Markov chains keep the variance v smooth
(along time for the harmonic part, along frequency for the percussive) and the spatial covariance R
smooth along time. EM finds the most probable v and R, and a Wiener filter gives the parts.

A chain's links are updated in two turns, even and then odd. Each update is then exact given its
neighbours, so the posterior never falls.
"""

from __future__ import annotations

import logging
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import correlate1d, uniform_filter

from isscodec.blind import hermitian
from isscodec.blind.hermitian import Matrices, Scalars
from isscodec.blind.hpss.base import HarmonicPercussive, with_the_rest
from isscodec.blind.method import choice, number, whole
from isscodec.blind.separation import Chunking, Separation
from isscodec.dsp.audio import Progress, Samples, Signal
from isscodec.dsp.stft import Stft, power

log = logging.getLogger(__name__)

STEREO = 2
DIAGONAL_LOAD = 1e-3  # of a cell's power; keeps the covariance invertible when the channels are equal
NOISE_FLOOR = 1e-7  # power added to each cell at unit level, so that silence has a variance
LEAST_UNCERTAINTY = 1e-6  # of a cell's power; many iterations would otherwise shrink a part to nothing
HIGHEST_AUDIBLE = 25_000  # Hz; mhpss leaves what is above in the harmonic part, which bounds its memory

PLACE_STEPS, PLACE_BINS = 21, 15  # the cells that a first place is pooled from: a few hits, and a few partials
PLACE_EXPONENT = 3  # lets only the cells that clearly belong to a part count
LEAST_WEIGHT = 1e-6  # gives a part a place even where it has no such cell
PLACE_DOUBT = 0.1  # of the power, added to each channel; EM could not widen a place that starts as a point

Part = tuple[Scalars, Matrices]  # v of shape (steps, bins), and R of shape (4, steps, bins)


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
        """The observed power (steps, bins) -> the harmonic and the percussive variance: EM with R = 1."""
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


@dataclass(frozen=True, kw_only=True)
class Multichannel(InverseGamma):
    """As ig, with a smoothly changing place in the stereo image for each part (Duong and others 2011)."""

    name = "mhpss"
    m_h: float = number(5, 2.01, 1000, "degrees of freedom of the harmonic spatial prior; higher is smoother")
    m_p: float = number(5, 2.01, 1000, "degrees of freedom of the percussive spatial prior; higher is smoother")
    gamma1: float = number(0.5, 0.001, 100, "weight of the spatial priors")
    start: str = choice("ig", ("ig", "paper"), "EM starts from the places that ig's parts have, or as in the paper")

    def open(self, mix: Signal, progress: Progress | None = None) -> Separation:
        if mix.channels != STEREO:
            log.info("%s is not in stereo, so mhpss works on each channel alone, as ig does.", mix.label)
        return super().open(mix, progress)

    def split(self, samples: Samples, samplerate: int) -> Samples:
        if samples.shape[1] != STEREO:
            return super().split(samples, samplerate)
        stft = self.stft(samplerate)
        spectra = stft.forward(samples)
        audible = spectra[..., : round(HIGHEST_AUDIBLE * stft.size / samplerate)]
        (v_h, r_h), (v_p, r_p) = self.model(self.observed_covariance(audible))
        whitened = hermitian.times(hermitian.inverse(v_h * r_h + v_p * r_p), audible)
        percussive = np.zeros_like(spectra)
        percussive[..., : audible.shape[-1]] = hermitian.times(v_p * r_p, whitened)  # eq. 21
        return with_the_rest(samples, stft.inverse(percussive, len(samples)))

    def observed_covariance(self, spectra: hermitian.Vectors) -> Matrices:
        """(2, steps, bins) -> (4, steps, bins)."""
        covariance = self._averaged(hermitian.outer(spectra))
        return hermitian.loaded(covariance, DIAGONAL_LOAD * hermitian.trace(covariance) + NOISE_FLOOR)

    def model(self, observed: Matrices) -> tuple[Part, Part]:
        """The observed covariance -> the harmonic and the percussive part, by MAP EM."""
        (v_h, r_h), (v_p, r_p) = self._first_model(observed)
        for _ in range(self.iterations):
            expected_h, expected_p = _expected_covariances(v_h * r_h, v_p * r_p, observed)
            _update_spatial_chain(r_h, expected_h / v_h, self.m_h, self.gamma1)
            _update_spatial_chain(r_p, expected_p / v_p, self.m_p, self.gamma1)
            seen_h = hermitian.trace_of_product(hermitian.inverse(r_h), expected_h)
            seen_p = hermitian.trace_of_product(hermitian.inverse(r_p), expected_p)
            self._update_variances(v_h, v_p, seen_h, seen_p, STEREO)
        return (v_h, r_h), (v_p, r_p)

    def _first_model(self, observed: Matrices) -> tuple[Part, Part]:
        """Where EM starts, which decides much: a few iterations only move it locally.

        The paper gives both parts the same place, and leaves the level in R, whose prior then smooths
        the percussive part along time too. By default v holds the level, and each R is the place of
        the cells nearby that the one-channel method gives to that part.
        """
        level = hermitian.trace(observed) / STEREO
        if self.start == "paper":
            return (np.ones_like(level), observed / 2), (np.ones_like(level), observed / 2)
        v_h, v_p = self.variances(level)
        places, share = observed / level, v_p / (v_h + v_p)
        return (level / 2, _typical_place(places, 1 - share)), (level / 2, _typical_place(places, share))


def _typical_place(places: Matrices, share: Scalars) -> Matrices:
    """The local mean of `places` over the cells in which a part has a large `share`, at a trace of 2."""
    total = uniform_filter(places * (share**PLACE_EXPONENT + LEAST_WEIGHT), (1, PLACE_STEPS, PLACE_BINS))
    widened = hermitian.loaded(total, PLACE_DOUBT * hermitian.trace(total))
    return widened * (STEREO / hermitian.trace(widened))


def _expected_covariances(sigma_h: Matrices, sigma_p: Matrices, observed: Matrices) -> tuple[Matrices, Matrices]:
    """The E step, eq. 9 to 12. Both parts have the same posterior covariance, since their sum is known."""
    whitened = hermitian.sandwich(hermitian.inverse(sigma_h + sigma_p), observed)
    uncertainty = hermitian.inverse(hermitian.inverse(sigma_h) + hermitian.inverse(sigma_p))
    uncertainty = hermitian.loaded(uncertainty, LEAST_UNCERTAINTY * hermitian.trace(sigma_h + sigma_p))
    return hermitian.sandwich(sigma_h, whitened) + uncertainty, hermitian.sandwich(sigma_p, whitened) + uncertainty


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


def _update_spatial_chain(r: Matrices, seen: Matrices, freedom: float, weight: float) -> None:
    """Eq. 17 and 18 in place, along time. `seen` is Σ / v. The end links have one neighbour."""
    pull = weight * (freedom - STEREO)
    r[:, 0] = hermitian.solve_quadratic(r[:, 1] / pull, 1 - weight * freedom, seen[:, 0])
    for here, before, after in _turns(r.shape[1]):
        evidence = seen[:, here] + pull * r[:, before]
        r[:, here] = hermitian.solve_quadratic(r[:, after] / pull, 1 + weight * STEREO, evidence)
    r[:, -1] = (seen[:, -1] + pull * r[:, -2]) / (1 + weight * (freedom + STEREO))
