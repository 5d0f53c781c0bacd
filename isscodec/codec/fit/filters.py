"""Fixed filters from the stems' channels to the master's."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from isscodec.dsp.audio import Samples

FILTER_SECONDS = 0.19  # long enough for the ringing of a rumble filter at 20 Hz
EARLY = 3 / 8  # the share of the taps that come before the sound, for equalisers of linear phase


def filter_frames(samplerate: int) -> int:
    return 1 << round(np.log2(FILTER_SECONDS * samplerate))


@dataclass(frozen=True)
class Filters:
    """Frequency responses (filters, outputs, inputs, bins): one filter for all stems, or one for each."""

    responses: NDArray[np.complex128]
    _padded: dict[int, NDArray[np.complex64]] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def plain(cls, outputs: int, inputs: int, taps: int) -> Filters:
        """No filter at all: mono goes to both channels, and stereo folds to its mean."""
        matrix = np.eye(inputs) if inputs == outputs else np.full((outputs, inputs), 1 / inputs)
        return cls(matrix[None, :, :, None] * np.ones(taps // 2 + 1, complex))

    def __len__(self) -> int:
        return len(self.responses)

    @property
    def taps(self) -> int:
        return 2 * (self.responses.shape[-1] - 1)

    def input_span(self, start: int, stop: int) -> tuple[int, int]:
        """The frames that `apply` needs to give those from `start` up to `stop`."""
        early = round(EARLY * self.taps)
        return start + early - self.taps, stop + early

    def apply(self, stem: int, samples: Samples) -> Samples:
        """(inputs, taps + frames) -> (outputs, frames), by overlap-save."""
        frames = samples.shape[-1]
        size = fft.next_fast_len(frames, real=True)
        response, spectra = self._padded_to(size)[stem % len(self)], fft.rfft(samples, size)
        filtered = response[:, 0] * spectra[0]
        if len(spectra) > 1:
            filtered += response[:, 1] * spectra[1]
        return fft.irfft(filtered, size, overwrite_x=True)[:, self.taps : frames]

    def _padded_to(self, size: int) -> NDArray[np.complex64]:
        if size not in self._padded:
            taps = np.roll(fft.irfft(self.responses.astype(np.complex64)), round(EARLY * self.taps), axis=-1)
            self._padded[size] = fft.rfft(taps, size)
        return self._padded[size]
