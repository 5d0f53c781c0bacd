"""Sharing a mix among its sources, cell by cell."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from isscodec.dsp.audio import Samples

Grid = NDArray[np.float32]  # non-negative values over (..., instants, bins)

TINY = 1e-12  # keeps a quotient finite; far below anything audible at unit level


def shares(weights: Grid) -> Grid:
    """(sources, ...) -> the same, adding up to one over the sources. Where all are zero, they share equally."""
    lifted = weights + np.float32(TINY)
    return lifted / lifted.sum(axis=0)


def at_unit_level(samples: Samples) -> tuple[Samples, float]:
    """`samples` at an RMS of one, so that no result depends on the level, and the gain that undoes it."""
    level = float(np.sqrt(np.mean(np.square(samples, dtype=np.float64)))) or 1.0
    return np.divide(samples, level, dtype=np.float64).astype(np.float32), level


def numbered_sources(count: int) -> tuple[str, ...]:
    return tuple(f"source{number}" for number in range(1, count + 1))
