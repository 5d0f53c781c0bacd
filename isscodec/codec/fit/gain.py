"""The gain over time of a compressor, a limiter or a fade."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solveh_banded
from scipy.ndimage import uniform_filter1d

from isscodec.dsp.audio import Samples

Values = NDArray[np.float64]

KNOT_SECONDS = 0.0007  # a limiter's attack
NOISE_KNOTS = 64  # what the gain leaves is averaged over this many knots: 45 ms
STIFFNESS = (1e5, 3e3, 3e3)  # in each pass, the cost of a step in gain, in units of the energy left per knot
UNLINKED_STIFFNESS = (1e6, 3e4)  # the same for what one channel's gain differs by from the common one
PULL = 1e-2  # the cost of any gain but 1, in the same unit: it decides only where the stems are all but silent
PRECISION = 1e-7  # of sums in 32 bits; nothing is known to be left below this share of the energy


def knot_frames(samplerate: int) -> int:
    """The distance between knots: a power of two, so that it divides the lengths of transforms."""
    return 1 << round(np.log2(KNOT_SECONDS * samplerate))


def fit_gain(total: Samples, master: Samples, spacing: int) -> Samples:
    """The gain (channels, frames) that takes `total` nearest to `master`, both of that shape.

    It is a line through knots `spacing` frames apart, which must divide the length. The more is left
    unexplained, the stiffer the line: it follows a limiter closely, yet does not mimic a missing stem.
    """
    gain = _line(_knots(total, master, spacing, STIFFNESS), spacing)
    if len(total) == 1:
        return gain[None]
    own = [_knots(t[None] * gain, m[None], spacing, UNLINKED_STIFFNESS) for t, m in zip(total, master, strict=True)]
    return gain * np.stack([_line(knots, spacing) for knots in own])


def _hats(spacing: int) -> Samples:
    """(2, spacing): the weights of the knots before and after each frame."""
    rising = (np.arange(spacing, dtype=np.float32) + 0.5) / spacing
    return np.stack([1 - rising, rising])


def _line(knots: Values, spacing: int) -> Samples:
    return (np.stack([knots[:-1], knots[1:]], axis=1).astype(np.float32) @ _hats(spacing)).ravel()


def _knots(total: Samples, master: Samples, spacing: int, passes: tuple[float, ...]) -> Values:
    """Penalised least squares, with the penalty of each pass set by what the one before it left."""

    def moments(a: Samples, b: Samples, weights: Samples) -> Values:
        return (weights @ np.einsum("cf,cf->f", a, b).reshape(-1, spacing).T).astype(np.float64)

    falling, rising = hats = _hats(spacing)
    error = master - total
    early, both, late = moments(total, total, np.stack([falling**2, falling * rising, rising**2]))
    towards = moments(total, error, hats)
    unexplained = moments(error, error, hats).sum(0)
    floor = PRECISION * (early + late + unexplained).mean() + np.finfo(np.float32).tiny
    change = np.zeros(len(early) + 1)
    for stiffness in passes:
        a, b = change[:-1], change[1:]
        left = unexplained - 2 * (a * towards[0] + b * towards[1]) + a * a * early + 2 * a * b * both + b * b * late
        noise = np.maximum(uniform_filter1d(left, NOISE_KNOTS), floor)
        # Dividing each cell by its noise lets clean passages steady the gain in noisy ones.
        diagonal = _at_knots(early / noise + stiffness + PULL, late / noise + stiffness + PULL)
        bands = np.stack([diagonal, np.append(both / noise - stiffness, 0)])
        change = solveh_banded(bands, _at_knots(*towards / noise), lower=True, check_finite=False)
    return np.maximum(1 + change, 0)


def _at_knots(at_start: Values, at_end: Values) -> Values:
    """Gather on each knot the terms of the two cells that meet there."""
    return np.append(at_start, 0) + np.append(0, at_end)
