"""What the encoder achieves, measured by decoding every block with the PCMV filter."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from isscodec.dsp.audio import Samples
from isscodec.parametric.analysis import Analysis
from isscodec.parametric.decoding import Decoder


class Meter:
    def __init__(self, analysis: Analysis) -> None:
        self._stft, self._decoder = analysis.stft, Decoder(analysis.shape, analysis.settings, "pcmv")

    def energies(self, number: int, payload: bytes, images: Samples) -> NDArray[np.float64]:
        """(2, stems): of a block's `images` and of their errors, both faded in and out as the block is."""
        decoded = self._decoder.decode(number, payload, images.sum(0))
        fade = np.repeat(self._stft.overlap_gain(number), images.shape[-1])
        energies = np.empty((2, len(images)))
        for stem, (image, estimate) in enumerate(zip(images, decoded, strict=True)):
            truth = np.multiply(image.ravel(), fade, dtype=np.float64)
            error = truth - estimate.ravel()
            energies[:, stem] = np.einsum("n,n", truth, truth), np.einsum("n,n", error, error)
        return energies
