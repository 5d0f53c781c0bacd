"""From masks to sources. In stereo a 2×2 Wiener filter also parts what one cell holds from two places."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.ndimage import convolve1d

from isscodec.blind import hermitian
from isscodec.blind.bands import Bands
from isscodec.blind.hermitian import STEREO, Matrices
from isscodec.blind.masks import TINY, Grid
from isscodec.dsp.stft import Spectra

CERTAINTY = 5  # exponent on a mask, so that only the cells that clearly belong to a source tell its place
PLACE_BANDS = 3  # neighbours that share their evidence
PLACE_DOUBT = 1e-3  # of a place's power, added to each channel; bounds the gain between two close places


def unmixed(spectra: Spectra, masks: Grid, bands: Bands) -> Iterator[Spectra]:
    """The spectra of each source in turn, given `masks` of shape (sources, steps, bands) that add up to one.

    Where all sources have one place, this is each mask times the mix.
    """
    if len(spectra) != STEREO:
        return (bands.spread(mask) * spectra for mask in masks)
    observed = bands.pool(hermitian.outer(spectra[..., : bands.top]))
    covariances = [mask * _place(observed, mask) for mask in masks]
    whitened = hermitian.times(bands.spread(hermitian.inverse(np.sum(covariances, axis=0))), spectra)
    return (hermitian.times(bands.spread(covariance), whitened) for covariance in covariances)


def _place(observed: Matrices, mask: Grid) -> Matrices:
    """(4, 1, bands): a source's spatial covariance over all steps, at a trace of one."""
    clear = (observed * mask.astype(np.float64) ** CERTAINTY).sum(axis=1, keepdims=True)
    clear += TINY * observed.sum(axis=1, keepdims=True)  # a source with no clear cell takes the place of the mix
    pooled = convolve1d(clear, np.ones(PLACE_BANDS))
    place = hermitian.loaded(pooled, PLACE_DOUBT * hermitian.trace(pooled) + TINY**2)
    return (place / hermitian.trace(place)).astype(np.float32)
