"""What one gain cannot explain: a multiband compressor, a clipper, reverb on the bus."""

from __future__ import annotations

from functools import cache

import numpy as np
from numpy.typing import NDArray

from isscodec.codec.fit.regression import hat_weights, spaced_knots
from isscodec.dsp.audio import Samples
from isscodec.dsp.stft import Stft, power

FRAME_SECONDS = 0.023
BAND_SPACING = (2, 1.6)  # the least distance in bins of 43 Hz, and the ratio of neighbours
CAUTION = 1.0  # how strongly a band's gain is held at 1 by the error in that band


def band_transform(samplerate: int) -> Stft:
    return Stft(1 << round(np.log2(FRAME_SECONDS * samplerate / 2)), overlap=2, window="sine")


def share_by_band(stems: Samples, error: Samples, stft: Stft) -> None:
    """Add `error` (channels, frames) to `stems` (stems, channels, frames), in place.

    The part that a gain for each band and step explains goes to the stems through that gain. The rest
    goes to them by their power in each cell, as a Wiener filter would share it.
    """
    spectra, rest = stft.forward(stems.swapaxes(1, 2)), stft.forward(error.T)
    total, hats, tiny = spectra.sum(0), _bands(stft.bins), np.finfo(np.float32).tiny
    along = (rest * total.conj()).real.sum(0) @ hats.T
    weight = (power(total) + CAUTION * power(rest)).sum(0) @ hats.T
    gain = (along / (weight + tiny)) @ hats
    rest -= gain * total
    powers = np.square(np.abs(spectra))
    everyone, gain = powers.sum(0) + tiny, gain.astype(np.complex64)
    for stem, spectrum, own in zip(stems, spectra, powers, strict=True):
        spectrum *= gain
        spectrum += own / everyone * rest
        stem += stft.inverse(spectrum, error.shape[1]).T


@cache
def _bands(bins: int) -> NDArray[np.float32]:
    return hat_weights(spaced_knots(bins, *BAND_SPACING))
