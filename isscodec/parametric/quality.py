"""An estimate of each stem's SDR, from decoding a sample of the blocks."""

from __future__ import annotations

from math import log10

import numpy as np
from numpy.typing import NDArray

from isscodec.dsp.threads import ordered_map
from isscodec.parametric.analysis import Analysis
from isscodec.parametric.decoding import Decoder

SPACED_BLOCKS = 12  # at most this many, evenly through the song
LEAST_ERROR = 1e-14  # of a stem's energy: single precision resolves no less


class QualitySample:
    """Blocks from all through the song, and each stem's loudest, so that one which seldom plays is still measured."""

    def __init__(self, analysis: Analysis) -> None:
        self._analysis = analysis
        self._stride = -(-analysis.shape.blocks // SPACED_BLOCKS)
        self._evenly_spaced: dict[int, bytes] = {}
        self._loudest: dict[int, tuple[int, bytes]] = {}
        self._highest_energies = np.zeros(analysis.shape.stems)

    def offer(self, number: int, payload: bytes, energies: NDArray[np.float64]) -> None:
        if number % self._stride == 0:
            self._evenly_spaced[number] = payload
        for stem in np.flatnonzero(energies > self._highest_energies):
            self._loudest[int(stem)] = number, payload
            self._highest_energies[stem] = energies[stem]

    def sdr(self) -> list[float | None]:
        """In dB with the PCMV filter, or None for a silent stem."""
        decoder = Decoder(self._analysis.shape, self._analysis.settings, "pcmv")
        loudest = dict(self._loudest.values())

        def weighted(block: tuple[int, bytes]) -> NDArray[np.float64]:
            weight = 1 if block[0] in loudest else self._stride
            return weight * self._energies(decoder, *block)

        signals, errors = np.sum(list(ordered_map(weighted, (self._evenly_spaced | loudest).items())), axis=0)
        return [
            -10 * log10(max(error / signal, LEAST_ERROR)) if signal else None
            for signal, error in zip(signals, errors, strict=True)
        ]

    def _energies(self, decoder: Decoder, number: int, payload: bytes) -> NDArray[np.float64]:
        """Of the stems and of their errors, (2, stems), both faded in and out as the block is."""
        analysis, start = self._analysis, number * self._analysis.shape.block_frames
        stems = analysis.stems.read(start - decoder.margin, start + analysis.shape.block_frames + decoder.margin)
        decoded = decoder.decode(number, payload, stems.sum(0))
        fade = analysis.stft.overlap_gain(number)[:, None]
        energies = np.empty((2, len(stems)))
        for stem, (image, estimate) in enumerate(zip(stems, decoded, strict=True)):
            truth = np.multiply(image[: len(fade)], fade, dtype=np.float64)
            error = truth - estimate[: len(fade)]
            energies[:, stem] = np.vdot(truth, truth), np.vdot(error, error)
        return energies
