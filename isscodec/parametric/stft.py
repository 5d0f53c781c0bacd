"""The STFT of one block, with a Kaiser-Bessel derived window and an overlap of one half (section 5.2).

A block's spectra are its own, so that the outputs of neighbouring blocks simply add.
"""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from isscodec.container.profile import Shape
from isscodec.dsp.audio import Samples
from isscodec.dsp.stft import Spectra

KAISER_ALPHA = 4  # the paper gives none; this is AAC's for the same length
SAFE_EXPONENT = 20  # with a peak within 2 ** ±20, the squares of a spectrum stay inside single precision


class BlockStft:
    """Spectrum `t` of a block is centred `t` hops after its start, so windows reach one hop past either end."""

    def __init__(self, shape: Shape, frame_length: int) -> None:
        self._shape, self.hop = shape, frame_length // 2
        kaiser = np.kaiser(self.hop + 1, np.pi * KAISER_ALPHA)
        rising = np.sqrt(np.cumsum(kaiser[:-1]) / kaiser.sum())
        self._window = np.concatenate([rising, rising[::-1]]).astype(np.float32)

    def instants(self, block: int) -> int:
        """How many STFT frames a block has. The last block goes on until one is centred at or past the end."""
        left = self._shape.frames - block * self._shape.block_frames
        return self._shape.block_frames // self.hop if left > self._shape.block_frames else -(-left // self.hop) + 1

    def forward(self, samples: Samples) -> Spectra:
        """(..., (instants + 1) * hop) -> (..., instants, bins)."""
        pieces = sliding_window_view(samples, 2 * self.hop, axis=-1)[..., :: self.hop, :]
        return fft.rfft(np.multiply(pieces, self._window, order="C"))

    def inverse(self, spectra: Spectra) -> Samples:
        """(instants, bins) -> ((instants + 1) * hop,)."""
        pieces = fft.irfft(spectra)
        pieces *= self._window
        hops = np.zeros((len(pieces) + 1, self.hop), np.float32)
        hops[:-1] = pieces[:, : self.hop]
        hops[1:] += pieces[:, self.hop :]
        return hops.ravel()

    def overlap_gain(self, block: int) -> Samples:
        """What `forward` and then `inverse` multiply a block's samples by, ((instants + 1) * hop,)."""
        rising, falling = np.split(self._window**2, 2)
        return np.concatenate([rising, np.ones((self.instants(block) - 1) * self.hop, np.float32), falling])


def normalised(samples: Samples) -> tuple[Samples, int]:
    """`samples` at a level that is safe to transform and square, and the power of two that they were divided by."""
    exponent = int(np.frexp(max(samples.max(), -samples.min()))[1])
    return (samples, 0) if abs(exponent) <= SAFE_EXPONENT else (np.ldexp(samples, -exponent), exponent)
