"""Frequency bands that keep the low bins apart and pool the high ones, so that a model has few to explain."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from isscodec.blind.masks import Grid
from isscodec.dsp.stft import Stft

HIGHEST = 16_000  # Hz; lossy files have nothing above, so bins past it only follow the top band


@dataclass(frozen=True, eq=False)
class Bands:
    edges: NDArray[np.intp]  # the first bin of each band, and the end of the last
    bins: int  # of the whole spectrum

    @classmethod
    def widening(cls, stft: Stft, samplerate: int, width: float) -> Self:
        """Bands as wide as `width` times their frequency, and at least one bin."""
        top = min(stft.bins, round(HIGHEST * stft.size / samplerate))
        edges = [0]
        while edges[-1] < top:
            edges.append(min(edges[-1] + max(round(edges[-1] * width), 1), top))
        return cls(np.array(edges), stft.bins)

    @property
    def top(self) -> int:
        """The number of bins that the bands cover."""
        return int(self.edges[-1])

    @property
    def centres(self) -> NDArray[np.float64]:
        """In bins."""
        return (self.edges[:-1] + self.edges[1:] - 1) / 2

    def pool(self, cells: Grid) -> Grid:
        """(..., bins) -> (..., bands): the sum in each band."""
        return np.add.reduceat(cells[..., : self.top], self.edges[:-1], axis=-1)

    def spread(self, values: Grid) -> Grid:
        """(..., bands) -> (..., bins): each bin gets its band's value."""
        widths = np.diff(self.edges)
        widths[-1] += self.bins - self.top
        return np.repeat(values, widths, axis=-1)
