"""The multichannel Wiener filter. Unlike a mask, it also parts sources that share a cell from two positions."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from typing import Any

import numpy as np
from scipy.ndimage import convolve1d

from isscodec.blind import hermitian
from isscodec.blind.bands import Bands
from isscodec.blind.hermitian import STEREO, Matrices
from isscodec.blind.masks import TINY, Grid
from isscodec.dsp.stft import Spectra

CERTAINTY = 5  # exponent on a mask, so that only the cells that clearly belong to a source tell its position
POOLED_BANDS = 3  # neighbours that share their evidence
DIAGONAL_LOADING = 1e-3  # of the trace, added to each channel; bounds the gain between two close positions


def wiener_images(
    covariances: Sequence[Matrices], spectra: Spectra, per_bin: Callable[[Any], Matrices] = np.asarray
) -> Iterator[Spectra]:
    """The image of each source in turn: its covariance, times the inverse of their sum, times the mix.

    Covariances that hold for whole bands are inverted there, and `per_bin` then spreads them over the bins.
    """
    whitened = hermitian.times(per_bin(hermitian.inverse(reduce(np.add, covariances))), spectra)
    return (hermitian.times(per_bin(covariance), whitened) for covariance in covariances)


def masked(spectra: Spectra, masks: Grid, bands: Bands) -> Iterator[Spectra]:
    """The spectra of each source in turn, given `masks` of shape (sources, instants, bands) that add up to one."""
    return (bands.spread(mask) * spectra for mask in masks)


def unmixed(spectra: Spectra, masks: Grid, bands: Bands) -> Iterator[Spectra]:
    """As `masked`, but in stereo the masks are the variances of a Wiener filter, and tell each source's position."""
    if len(spectra) != STEREO:
        return masked(spectra, masks, bands)
    observed = bands.pool(hermitian.outer(spectra[..., : bands.top]))
    return wiener_images([mask * _spatial_covariance(observed, mask) for mask in masks], spectra, bands.spread)


def _spatial_covariance(observed: Matrices, mask: Grid) -> Matrices:
    """(4, 1, bands): a source's spatial covariance over all instants, at a trace of one."""
    clear = (observed * mask.astype(np.float64) ** CERTAINTY).sum(axis=1, keepdims=True)
    clear += TINY * observed.sum(axis=1, keepdims=True)  # a source with no clear cell takes the mix's covariance
    pooled = convolve1d(clear, np.ones(POOLED_BANDS))
    loaded = hermitian.loaded(pooled, DIAGONAL_LOADING * hermitian.trace(pooled) + TINY**2)
    return (loaded / hermitian.trace(loaded)).astype(np.float32)
