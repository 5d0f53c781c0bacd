"""The cells in which a chunk of a recording is modelled."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from isscodec.blind.masks import Grid
from isscodec.blind.separation import Chunking
from isscodec.dsp.audio import Signal
from isscodec.dsp.stft import Stft
from isscodec.media.midi import Times

HIGHEST_MODELLED = 8000.0  # hertz; above it, partials are too faint and unsteady to follow one by one
CHUNK_SECONDS = (4.0, 20.0)  # a longer chunk has more notes to learn from
CHUNK_SAMPLES = 4 * 20 * 48_000  # of all stems together, which bounds the memory
CONTEXT_SECONDS = 1.0
SKIRT_LEVEL, SKIRT_BINS = 0.05, 9  # of the power that attacks and tremolo smear round a partial


@dataclass(frozen=True)
class Axes:
    start: float  # seconds into the recording
    hop_seconds: float
    instants: int
    bin_hertz: float
    bins: int

    @classmethod
    def of(cls, stft: Stft, samplerate: int, start: int, instants: int) -> Axes:
        """For `instants` spectra, the first of which is centred on the sample `start`."""
        bin_hertz = samplerate / stft.size
        bins = min(round(HIGHEST_MODELLED / bin_hertz), stft.bins)
        return cls(start / samplerate, stft.hop / samplerate, instants, bin_hertz, bins)

    @property
    def times(self) -> Times:
        return self.start + self.hop_seconds * np.arange(self.instants)

    @property
    def frequencies(self) -> NDArray[np.float64]:
        return self.bin_hertz * np.arange(self.bins, dtype=np.float64)

    def instants_between(self, starts: Times, ends: Times) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """Every instant that lies in one of these spans: the span's number, and the instant's."""
        first, stop = np.searchsorted(self.times, starts), np.searchsorted(self.times, ends)
        counts = np.maximum(stop - first, 0)
        span = np.repeat(np.arange(len(counts)), counts)
        return span, np.arange(len(span)) + (first + counts - np.cumsum(counts))[span]


def chunking(mix: Signal, stems: int) -> Chunking:
    return Chunking(float(np.clip(CHUNK_SAMPLES / stems / mix.samplerate, *CHUNK_SECONDS)), CONTEXT_SECONDS)


def with_skirts(powers: Grid) -> Grid:
    """`powers` (..., bins), with a little of each cell's power spread to the bins around it."""
    return powers + ndimage.convolve1d(powers, np.full(SKIRT_BINS, SKIRT_LEVEL / SKIRT_BINS))
