"""From each source's power and position to its audio: the multichannel Wiener filter."""

from __future__ import annotations

import numpy as np

from isscodec.blind.hermitian import Matrices
from isscodec.blind.masks import TINY, Grid, shares
from isscodec.dsp.audio import Samples
from isscodec.dsp.jit import kernel
from isscodec.dsp.stft import Spectra, Stft

SPECTRA_AT_ONCE = 256  # of all sources together


def filtered(stft: Stft, spectra: Spectra, powers: Grid, covariances: Matrices | None, frames: int) -> Samples:
    """(sources, frames, channels), which sum to the mix whose `spectra` these are.

    `powers` may stop short of the highest bin: above it, the sources keep their shares of its last
    octave. A mono mix has no `covariances`.
    """
    sources, instants, modelled = powers.shape
    stems = np.empty((sources, frames, len(spectra)), np.float32)
    stride, margin = max(SPECTRA_AT_ONCE // sources, 2 * stft.overlap), -(-stft.overlap // 2)
    for first in range(0, instants - 1, stride):
        block = slice(max(first - margin, 0), first + stride + margin)
        highs = powers[:, block, modelled // 2 :].mean(2, keepdims=True)
        extended = np.concatenate([powers[:, block], highs.repeat(stft.bins - modelled, 2)], axis=2)
        start, stop = first * stft.hop, min((first + stride) * stft.hop, frames)
        skipped = block.start * stft.hop
        audio = stft.inverse(images(spectra[:, block], extended, covariances), stop - skipped)
        stems[:, start:stop] = audio[:, start - skipped :]
    return stems


def images(spectra: Spectra, powers: Grid, covariances: Matrices | None) -> Spectra:
    """(sources, channels, instants, bins), from powers (sources, instants, bins) and covariances (sources, 4, bins)."""
    if covariances is None:
        return shares(powers)[:, None] * spectra
    result = np.empty((len(powers), *spectra.shape), np.complex64)
    _stereo_images(np.ascontiguousarray(spectra), np.ascontiguousarray(powers), covariances, result)
    return result


@kernel
def _stereo_images(spectra: Spectra, powers: Grid, covariances: Matrices, result: Spectra) -> None:
    """`wiener.wiener_images`, compiled, so that no source's covariances need be held for every cell.

    It works in double precision, because the mix's covariance is nearly singular where one source is loudest.
    """
    sources, instants, bins = powers.shape
    mixed, whitened = np.empty((4, bins)), np.empty((2, bins), np.complex128)
    for instant in range(instants):
        mixed[:] = 0
        for source in range(sources):
            for plane in range(4):
                for cell in range(bins):
                    mixed[plane, cell] += (powers[source, instant, cell] + TINY) * covariances[source, plane, cell]
        for cell in range(bins):
            left, right, cross = (
                spectra[0, instant, cell],
                spectra[1, instant, cell],
                complex(mixed[2, cell], mixed[3, cell]),
            )
            scale = 1 / (mixed[0, cell] * mixed[1, cell] - cross.real**2 - cross.imag**2)
            whitened[0, cell] = scale * (mixed[1, cell] * left - cross * right)
            whitened[1, cell] = scale * (mixed[0, cell] * right - cross.conjugate() * left)
        for source in range(sources):
            own = covariances[source]
            for cell in range(bins):
                level, cross = powers[source, instant, cell] + TINY, complex(own[2, cell], own[3, cell])
                left, right = level * whitened[0, cell], level * whitened[1, cell]
                result[source, 0, instant, cell] = own[0, cell] * left + cross * right
                result[source, 1, instant, cell] = own[1, cell] * right + cross.conjugate() * left
