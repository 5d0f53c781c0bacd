"""M-HPSS, by Duong and others (2011), whose equations are cited here.

Each part is Gaussian in each cell, with the covariance v R. The variance v has the priors of the
one-channel form, and an inverse-Wishart Markov chain keeps the spatial covariance R smooth along time.
"""

from __future__ import annotations

import logging
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.ndimage import uniform_filter

from isscodec.blind import hermitian
from isscodec.blind.hermitian import STEREO, Matrices, Scalars
from isscodec.blind.hpss.base import with_the_rest
from isscodec.blind.hpss.covariances import expect, update_spatial_covariances
from isscodec.blind.hpss.gaussian import LEAST_UNCERTAINTY, NOISE_FLOOR, InverseGamma
from isscodec.blind.method import choice, number
from isscodec.blind.separation import Separation
from isscodec.blind.wiener import wiener_images
from isscodec.dsp.audio import Progress, Samples, Signal

log = logging.getLogger(__name__)

DIAGONAL_LOAD = 1e-3  # of a cell's power; keeps the covariance invertible when the channels are equal
HIGHEST_AUDIBLE = 25_000  # Hz; what is above stays in the harmonic part, which bounds the memory

POOLED_INSTANTS, POOLED_BINS = 21, 15  # the cells that a first position is pooled from: a few hits, and a few partials
SHARE_EXPONENT = 3  # lets only the cells that clearly belong to a part count
LEAST_WEIGHT = 1e-6  # gives a part a position even where it has no such cell
FIRST_LOADING = 0.1  # of the power, added to each channel; EM could not widen a position that starts as a point

Part = tuple[Scalars, Matrices]  # v of shape (instants, bins), and R of shape (4, instants, bins)


@dataclass(frozen=True, kw_only=True)
class Multichannel(InverseGamma):
    """As ig, with a smoothly changing position in the stereo image for each part (Duong and others 2011)."""

    name = "mhpss"
    m_h: float = number(5, 2.01, 1000, "degrees of freedom of the harmonic spatial prior; higher is smoother")
    m_p: float = number(5, 2.01, 1000, "degrees of freedom of the percussive spatial prior; higher is smoother")
    gamma1: float = number(0.5, 0.001, 100, "weight of the spatial priors")
    start: str = choice("ig", ("ig", "mix", "paper"), "first positions: of ig's parts, of the mix, or as in the paper")
    level_in: str = choice("both", ("both", "v"), "with v, each iteration moves R's level into the variance")

    paper: ClassVar = InverseGamma.paper | {"start": "paper", "level_in": "v"}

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
        percussive = np.zeros_like(spectra)
        percussive[..., : audible.shape[-1]] = next(wiener_images([v_p * r_p, v_h * r_h], audible))  # eq. 21
        return with_the_rest(samples, stft.inverse(percussive, len(samples)))

    def observed_covariance(self, spectra: hermitian.Vectors) -> Matrices:
        """(2, instants, bins) -> (4, instants, bins)."""
        covariance = self._averaged(hermitian.outer(spectra))
        return hermitian.loaded(covariance, DIAGONAL_LOAD * hermitian.trace(covariance) + NOISE_FLOOR)

    def model(self, observed: Matrices) -> tuple[Part, Part]:
        """The observed covariance -> the harmonic and the percussive part, by MAP EM."""
        (v_h, r_h), (v_p, r_p) = self._first_model(observed)
        expected, seen = np.empty((2, *observed.shape)), np.empty((2, *v_h.shape))
        for _ in range(self.iterations):
            expect(v_h, r_h, v_p, r_p, observed, LEAST_UNCERTAINTY, expected)
            update_spatial_covariances(r_h, v_h, expected[0], self.m_h, self.gamma1, seen[0])
            update_spatial_covariances(r_p, v_p, expected[1], self.m_p, self.gamma1, seen[1])
            self._update_variances(v_h, v_p, seen[0], seen[1], STEREO)
            if self.level_in == "v":
                _normalise(v_h, r_h)
                _normalise(v_p, r_p)
        return (v_h, r_h), (v_p, r_p)

    def _first_model(self, observed: Matrices) -> tuple[Part, Part]:
        """Where EM starts, which decides much: a few iterations only move it locally.

        The paper gives both parts the same position, and leaves the level in R, whose prior then smooths
        the percussive part along time too. "mix" is the same start with the level in v. By default
        each R is also the position of the cells nearby that the one-channel method gives to that part.
        """
        level = hermitian.trace(observed) / STEREO
        if self.start == "paper":
            return (np.ones_like(level), observed / 2), (np.ones_like(level), observed / 2)
        spatial = observed / level
        if self.start == "mix":
            return (level / 2, spatial), (level / 2, spatial.copy())
        v_h, v_p = self.variances(level)
        share = v_p / (v_h + v_p)
        return (level / 2, _local_covariance(spatial, 1 - share)), (level / 2, _local_covariance(spatial, share))


def _normalise(v: Scalars, r: Matrices) -> None:
    """Scale R to a trace of 2 in place, and keep v R. The paper does not say how it settles this scale.

    From the paper's start all of the level is in R, where the priors that tell the parts apart cannot act on it.
    """
    level = hermitian.trace(r) / STEREO
    r /= level
    v *= level


def _local_covariance(spatial: Matrices, share: Scalars) -> Matrices:
    """The local mean of `spatial` over the cells in which a part has a large `share`, at a trace of 2."""
    total = uniform_filter(spatial * (share**SHARE_EXPONENT + LEAST_WEIGHT), (1, POOLED_INSTANTS, POOLED_BINS))
    widened = hermitian.loaded(total, FIRST_LOADING * hermitian.trace(total))
    return widened * (STEREO / hermitian.trace(widened))
