"""The short-time power spectral density (STPSD) in ERB bands, quantised on a decibel scale (section 3.3).

A level is a quantisation index. The top level stands for a block's highest power, and level 0 for a source that is not
active. The filters depend only on ratios of powers, so no absolute level is stored.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

Levels = NDArray[np.uint8]  # (instants, sources, bands)

TENTHS = 10  # step sizes are whole tenths of a decibel
PAPER_STEP = 20  # the paper leaves it out; this one gives its rates and its Laplace scale
DYNAMIC_RANGE = 1260  # tenths of a decibel under the top level: the paper's 6 bits, at 2 dB a step
FINEST_STEP, COARSEST_STEP = 5, 250  # with a finer step, the levels would not fit a byte


def top_level(step: int) -> int:
    return DYNAMIC_RANGE // step


def decibels(powers: NDArray[np.float32]) -> NDArray[np.float32]:
    """Each power relative to the highest of them. Silence is minus infinity."""
    with np.errstate(divide="ignore"):
        return 10 * np.log10(powers / (powers.max() or 1))


def quantise(relative_db: NDArray[np.float32], step: int) -> Levels:
    """Eq. 12."""
    return np.maximum(relative_db * (TENTHS / step) + (top_level(step) + 0.5), 0).astype(np.uint8)


def dequantise(levels: Levels, step: int) -> NDArray[np.float64]:
    powers = 10 ** (np.arange(top_level(step) + 1) * step / TENTHS / 10)
    powers[0] = 0
    return powers.take(levels)
