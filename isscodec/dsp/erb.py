"""Bands of equal width on the ERB scale, with edges that integers alone decide.

The ERB number of f Hz is 21.4 log10(1 + f / 229) (Gorlow and Marchand 2013, eq. 16). Bands that are
equal on that scale have widths in proportion to f + 229, so their edges need no logarithm.
"""

from __future__ import annotations

from bisect import bisect_left
from functools import lru_cache
from math import log10

import numpy as np
from numpy.typing import NDArray

KNEE_HZ = 229  # 1000 / 4.37: the scale is linear below this frequency and logarithmic above
KNEE_BITS = 4  # the knee is held in sixteenths of a bin
GROWTH_BITS = 20  # fine enough that a change by one adds no more than one band
WIDEST_GROWTH = 1 << 31  # makes a single band at any sample rate up to 384 kHz


def erb_number(hertz: float) -> float:
    return 21.4 * log10(1 + hertz / KNEE_HZ)


@lru_cache(maxsize=1024)
def band_edges(bands: int, frame_length: int, samplerate: int) -> tuple[int, ...]:
    """The first bin of each band of a real FFT, then the number of bins. No band is narrower than a bin.

    These are the narrowest bands of which `bands` cover the spectrum.
    """
    bins = frame_length // 2 + 1
    knee = max((KNEE_HZ * frame_length << KNEE_BITS) // samplerate, 1)
    shift = GROWTH_BITS + KNEE_BITS

    def edges(growth: int) -> list[int]:
        found = [0]
        for bands_above in reversed(range(bands)):
            width = (growth * ((found[-1] << KNEE_BITS) + knee) + (1 << shift - 1)) >> shift
            found.append(min(found[-1] + max(width, 1), bins - bands_above))
        return found

    return tuple(edges(bisect_left(range(WIDEST_GROWTH), bins, key=lambda growth: edges(growth)[-1])))


def band_means(values: NDArray[np.float32], edges: tuple[int, ...]) -> NDArray[np.float32]:
    """(..., bins) -> (..., bands). Gorlow and Marchand (2013), eq. 15."""
    return np.divide(np.add.reduceat(values, edges[:-1], axis=-1), np.diff(edges), dtype=np.float32)
