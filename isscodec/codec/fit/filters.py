"""Fixed filters from the stems' channels to the master's."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft

from isscodec.dsp.audio import Samples

FILTER_SECONDS = 0.19  # long enough for the ringing of a rumble filter at 20 Hz
EARLY = 3 / 8  # the share of the taps that come before the sound, for equalisers of linear phase
BLOCK_TAPS = 4  # the length of a transform, in filter lengths


def filter_frames(samplerate: int) -> int:
    return 1 << round(np.log2(FILTER_SECONDS * samplerate))


@dataclass(frozen=True)
class Filters:
    """Frequency responses (filters, outputs, inputs, bins): one filter for all stems, or one for each."""

    responses: NDArray[np.complex128]

    @classmethod
    def plain(cls, outputs: int, inputs: int, taps: int) -> Filters:
        """No filter at all: mono goes to both channels, and stereo folds to its mean."""
        matrix = np.eye(inputs) if inputs == outputs else np.full((outputs, inputs), 1 / inputs)
        return cls(matrix[None, :, :, None].repeat(taps // 2 + 1, axis=-1).astype(np.complex128))

    def __len__(self) -> int:
        return len(self.responses)

    @property
    def taps(self) -> int:
        return 2 * (self.responses.shape[-1] - 1)

    def input_span(self, start: int, stop: int) -> tuple[int, int]:
        """The frames that `apply` needs to give those from `start` up to `stop`."""
        early = round(EARLY * self.taps)
        return start + early - self.taps, stop + early

    def apply(self, samples: Samples, stems: slice = slice(None)) -> Samples:
        """(stems, inputs, taps + frames) -> (stems, outputs, frames), by overlap-save. `stems` says which they are.

        All blocks of all channels are transformed in one call, which lets SciPy work on several at once.
        """
        size, frames = BLOCK_TAPS * self.taps, samples.shape[-1] - self.taps
        hop = size - self.taps
        if short := -frames % hop:
            samples = np.pad(samples, ((0, 0), (0, 0), (0, short)))
        spectra = fft.rfft(sliding_window_view(samples, size, axis=-1)[:, :, ::hop])
        responses = self._block_responses[stems if len(self) > 1 else slice(None), :, :, None]
        filtered = responses[:, :, 0] * spectra[:, :1]
        if spectra.shape[1] > 1:
            filtered += responses[:, :, 1] * spectra[:, 1:]
        blocks = fft.irfft(filtered, overwrite_x=True)[..., self.taps :]
        return blocks.reshape(*blocks.shape[:2], -1)[..., :frames]

    @cached_property
    def _block_responses(self) -> NDArray[np.complex64]:
        taps = np.roll(fft.irfft(self.responses.astype(np.complex64)), round(EARLY * self.taps), axis=-1)
        return fft.rfft(taps, BLOCK_TAPS * self.taps)
