"""The gain over time of a compressor, a limiter or a fade."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solveh_banded
from scipy.ndimage import uniform_filter1d

from isscodec.dsp.audio import Samples

Values = NDArray[np.float64]

KNOT_SECONDS = 0.0007  # a limiter's attack
NOISE_KNOTS = 64  # what the gain leaves is averaged over this many knots: 45 ms
TRUST_KNOTS = 128
TRUSTED_SHARES = (0.3, 0.55)  # of the stiff line's error: a supple line that leaves the first wins, the second loses
PULL = 1e-2  # the cost of any gain but 1, in the unit of stiffness: it decides only where the stems are all but silent
PRECISION = 1e-7  # of sums in 32 bits; nothing is known to be left below this share of the energy


class _Stiffness(NamedTuple):
    """In each pass, the cost of a step in gain, in units of the energy that is left per knot."""

    linked: tuple[float, ...]
    unlinked: tuple[float, ...]  # for what a channel's gain differs by from the common one


STIFF = _Stiffness(linked=(1e5, 5e3), unlinked=(1e5,))
SUPPLE = _Stiffness(linked=(200,), unlinked=(3e3, 300))


def knot_frames(samplerate: int) -> int:
    """The distance between knots: a power of two, so that it divides the lengths of transforms."""
    return 1 << round(np.log2(KNOT_SECONDS * samplerate))


def fit_gain(total: Samples, master: Samples, spacing: int) -> Samples:
    """The gain (channels, frames) that takes `total` nearest to `master`, both of that shape.

    It is a line through knots `spacing` frames apart, which must divide the length. A supple line follows
    a fast limiter, but it also mimics a missing stem or a multiband compressor, and so distorts the stems.
    It therefore replaces a stiff line only where it explains most of what that one leaves.
    """
    hats = _hats(spacing)
    moments = _Moments.of(total, master - total, hats)
    stiff = _change(moments, np.zeros((1, total.shape[1] // spacing + 1)), STIFF)
    supple = _change(moments, stiff.mean(0, keepdims=True), SUPPLE)
    knots = np.maximum(1 + stiff + _trust(moments, stiff, supple) * (supple - stiff), 0).astype(np.float32)
    return (np.stack([knots[:, :-1], knots[:, 1:]], axis=-1) @ hats).reshape(total.shape)


def _change(moments: _Moments, start: Values, stiffness: _Stiffness) -> Values:
    """The gain less 1 at each knot: first for all channels together, then for each on its own."""
    change = moments.pooled().solve(start, stiffness.linked)
    if len(moments.error) == 1:
        return change
    return change + moments.after(change).solve(np.zeros((len(moments.error), change.shape[1])), stiffness.unlinked)


def _trust(moments: _Moments, stiff: Values, supple: Values) -> Values:
    """How far to go from the stiff line to the supple one at each knot, from 0 to 1."""
    before, after = (uniform_filter1d(moments.after(line).error.sum(0), TRUST_KNOTS) for line in (stiff, supple))
    kept = np.divide(after, before, out=np.ones_like(after), where=before > 0)
    return np.interp(np.append(kept, kept[-1]), TRUSTED_SHARES, (1, 0))


def _hats(spacing: int) -> Samples:
    """(2, spacing): the weights of the knots before and after each frame."""
    rising = (np.arange(spacing, dtype=np.float32) + 0.5) / spacing
    return np.stack([1 - rising, rising])


class _Moments(NamedTuple):
    """Sums over each cell between two knots, all of shape (channels, cells)."""

    early: Values  # the signal's energy under the square of the first knot's hat
    both: Values  # under the product of the two hats
    late: Values
    towards_early: Values  # the signal times the error, under the first knot's hat
    towards_late: Values
    error: Values  # the error's energy

    @classmethod
    def of(cls, signal: Samples, error: Samples, hats: Samples) -> _Moments:
        def sums(products: Samples, weights: Samples) -> Values:
            cells = products.reshape(-1, weights.shape[1])
            return (weights @ cells.T).reshape(len(weights), len(products), -1).astype(np.float64)

        falling, rising = hats
        squares = np.stack([falling**2, falling * rising, rising**2])
        early, both, late = sums(signal**2, squares)
        towards_early, towards_late = sums(signal * error, hats)
        return cls(early, both, late, towards_early, towards_late, sums(error**2, hats).sum(0))

    def pooled(self) -> _Moments:
        return _Moments(*(sums.sum(0, keepdims=True) for sums in self))

    def after(self, change: Values) -> _Moments:
        """The moments of the error that is left once the gain at each knot has changed by `change`."""
        first, second = change[:, :-1], change[:, 1:]
        early = self.towards_early - first * self.early - second * self.both
        late = self.towards_late - first * self.both - second * self.late
        error = self.error - first * (self.towards_early + early) - second * (self.towards_late + late)
        return self._replace(towards_early=early, towards_late=late, error=error)

    def solve(self, change: Values, passes: tuple[float, ...]) -> Values:
        """A better `change` (channels, knots) by penalised least squares. What one pass leaves weighs the next."""
        floor = PRECISION * (self.early + self.late + np.abs(self.error)).mean() + np.finfo(np.float32).tiny
        for stiffness in passes:
            left = self.after(change).error
            # Dividing each cell by its noise lets clean passages steady the gain in noisy ones.
            weight = 1 / np.maximum(uniform_filter1d(left, NOISE_KNOTS), floor)
            diagonal = _at_knots(self.early * weight + stiffness + PULL, self.late * weight + stiffness + PULL)
            beside = _at_knots(self.both * weight - stiffness, 0.0)  # zero between one channel and the next
            wanted = _at_knots(self.towards_early * weight, self.towards_late * weight)
            bands = np.stack([diagonal.ravel(), beside.ravel()])
            change = solveh_banded(bands, wanted.ravel(), lower=True, check_finite=False).reshape(change.shape)
        return change


def _at_knots(at_start: Values, at_end: Values | float) -> Values:
    """Gather on each knot the terms of the two cells that meet there."""
    knots = np.zeros((len(at_start), at_start.shape[1] + 1))
    knots[:, :-1] = at_start
    knots[:, 1:] += at_end
    return knots
