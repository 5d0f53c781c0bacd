"""The two baselines that share a signal among the stems by ratio masks."""

from __future__ import annotations

from abc import abstractmethod

import numpy as np

from isscodec.dsp.audio import Samples, Signal, Stems
from isscodec.dsp.stft import Stft, power

FRAME_SECONDS = 2048 / 44_100  # as in the parametric profile, whose ceiling the oracle is meant to show
FLOOR = np.finfo(np.float32).tiny  # where every stem is silent, they share equally


class _Masked(Stems):
    """Each cell of each channel is shared in proportion to the powers of the `guides` there."""

    def __init__(self, guides: Stems, mix: Signal) -> None:
        self.names, self.samplerate = guides.names, guides.samplerate
        self.channels, self.frames = guides.channels, guides.frames
        self._guides, self._mix, self._stft = guides, mix, Stft.lasting(FRAME_SECONDS, guides.samplerate)

    @abstractmethod
    def _estimate(self, guides: Samples, mix: Samples) -> Samples: ...

    def _read(self, start: int, stop: int) -> Samples:
        first, last = start - start % self._stft.hop - self._stft.size, stop + self._stft.size
        return self._estimate(self._guides.read(first, last), self._mix.read(first, last))[
            :, start - first : stop - first
        ]

    def _shares(self, whole: Samples, guides: Samples) -> Samples:
        powers = [power(self._stft.forward(guide)) + FLOOR for guide in guides]
        spectra, total = self._stft.forward(whole), sum(powers)
        return np.stack([self._stft.inverse(spectra * (each / total), len(whole)) for each in powers])


class OracleMask(_Masked):
    """The mix under the ideal ratio mask of the true stems' powers: about the best that filtering can do."""

    def _estimate(self, guides: Samples, mix: Samples) -> Samples:
        return self._shares(mix, guides)


class WithRemainder(_Masked):
    """Decoded stems, plus their shares of what they leave of the mix. It costs no bits."""

    def _estimate(self, guides: Samples, mix: Samples) -> Samples:
        return guides + self._shares(mix - guides.sum(0), guides)
