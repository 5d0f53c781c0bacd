"""The short-time Fourier transform and its exact inverse, in single precision."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft

from isscodec.dsp.audio import Samples

Spectra = NDArray[np.complex64]  # (..., channels, instants, bins)
Window = Literal["hann", "sine"]

SHORTEST_HOP = 4  # samples; leaves a few bins however short a frame is asked for


@dataclass(frozen=True)
class Stft:
    """Frames of `overlap` hops, where `overlap` is at least 2. Instant `t` is centred on sample `t * hop`."""

    hop: int
    overlap: int = 4
    window: Window = "hann"

    @classmethod
    def lasting(cls, seconds: float, samplerate: int, overlap: int = 4, window: Window = "hann") -> Stft:
        """The transform whose frame is nearest to `seconds` among the sizes that have a fast FFT."""
        wanted = max(round(seconds * samplerate / overlap), SHORTEST_HOP)
        below = next(hop for hop in range(wanted, 0, -1) if fft.next_fast_len(hop, real=True) == hop)
        above = fft.next_fast_len(wanted, real=True)
        return cls(below if wanted - below < above - wanted else above, overlap, window)

    @property
    def size(self) -> int:
        return self.hop * self.overlap

    @property
    def bins(self) -> int:
        return self.size // 2 + 1

    @cached_property
    def taper(self) -> Samples:
        """The window of both analysis and synthesis, of shape (size,)."""
        sine = np.sin(np.pi * np.arange(self.size) / self.size)
        return (sine**2 if self.window == "hann" else sine).astype(np.float32)

    def instants(self, frames: int) -> int:
        """How many spectra `frames` samples give: the last is centred at or past their end."""
        return -(-frames // self.hop) + 1

    def frequencies(self, samplerate: int) -> NDArray[np.float64]:
        """The centre of each bin in hertz."""
        return np.arange(self.bins, dtype=np.float64) * (samplerate / self.size)

    def forward(self, samples: NDArray[np.floating]) -> Spectra:
        """(..., frames, channels) -> (..., channels, instants, bins). The audio is silent outside itself."""
        *leading, frames, channels = samples.shape
        padded = np.zeros((*leading, channels, (self.instants(frames) - 1) * self.hop + self.size), np.float32)
        padded[..., self.size // 2 : self.size // 2 + frames] = samples.swapaxes(-1, -2)
        return fft.rfft(sliding_window_view(padded, self.size, axis=-1)[..., :: self.hop, :] * self.taper)

    def inverse(self, spectra: NDArray[np.complexfloating], frames: int) -> Samples:
        """(..., channels, instants, bins) -> (..., frames, channels), by least squares (Griffin and Lim 1984)."""
        pieces = fft.irfft(spectra.astype(np.complex64, copy=False), self.size)
        pieces *= self.taper
        weights = np.broadcast_to(self.taper**2, pieces.shape[-2:])
        kept = slice(self.size // 2, self.size // 2 + frames)
        return (self._overlap_add(pieces)[..., kept] / self._overlap_add(weights)[kept]).swapaxes(-1, -2)

    def _overlap_add(self, pieces: Samples) -> Samples:
        """(..., instants, size) -> (..., samples)."""
        *leading, instants, _ = pieces.shape
        hops = np.zeros((*leading, instants + self.overlap - 1, self.hop), np.float32)
        for part in range(self.overlap):
            hops[..., part : part + instants, :] += pieces[..., part * self.hop : (part + 1) * self.hop]
        return hops.reshape(*leading, -1)


def power(spectra: NDArray[np.complexfloating]) -> NDArray[np.float32]:
    """The squared magnitude of each cell."""
    return spectra.real**2 + spectra.imag**2
