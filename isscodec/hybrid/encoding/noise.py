"""The error that each stem may have in a block.

One noise for the whole song would give the least squared error, and would starve quiet stems and quiet passages.
So the noise follows them down, as far as they can afford: hiss and dither would take any number of bits.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from isscodec.dsp.jit import no_alloc
from isscodec.hybrid.logarithms import DOUBLING, HIGHEST, UNITY
from isscodec.hybrid.tiling import Records

Powers = NDArray[np.float64]

# The shares of a change of level that the noise follows, in decibels.
STEM_FOLLOWING = 0.55  # of a stem's mean over the song, against the other stems'
PASSAGE_FOLLOWING = 0.8  # of all stems together in one block, against the song
MOMENT_FOLLOWING = 0.1  # of what remains: one stem in one block
FREE_FOLLOWING = 0.25  # the noise may fall by this factor, whatever that costs
AFFORDABLE_SHARES = 1.5  # of the rate for one stem; the loudest stem is free, which leaves the others more
DOUBLINGS = HIGHEST // DOUBLING


def reference_powers(song_powers: Powers, block_powers: Powers) -> Powers:
    """What each stem's noise is proportional to, in a block where the stems have these mean powers."""
    mean = song_powers.mean()
    passage = block_powers.mean() / mean
    moment = block_powers / (passage * song_powers)
    return mean * (song_powers / mean) ** STEM_FOLLOWING * passage**PASSAGE_FOLLOWING * moment**MOMENT_FOLLOWING


def noise_logarithms(wanted: Powers, affordable: Powers, unfollowed: float) -> NDArray[np.int64]:
    """`unfollowed` is the noise of an average stem in an average passage."""
    noise = np.maximum(wanted, np.minimum(affordable, FREE_FOLLOWING * unfollowed))
    return np.clip(np.round(DOUBLING * np.log2(noise)) + UNITY, 0, HIGHEST).astype(np.int64)


def affordable_noise(powers: Powers, tiles: Records, bits: float) -> Powers:
    """For each stem, the noise at which an ideal coder would spend `bits` on it: reverse water-filling."""
    bins = np.zeros((powers.shape[1] // 2, DOUBLINGS), np.int64)
    _count_bins(powers, tiles, bins)
    spent = bins[:, ::-1].cumsum(axis=1).cumsum(axis=1) / 2  # each doubling over the noise costs half a bit
    exponents = DOUBLINGS - UNITY // DOUBLING - 2.5 - np.arange(DOUBLINGS)
    return 2 ** np.array([np.interp(bits, of_stem, exponents) for of_stem in spent])


@no_alloc
def _count_bins(powers: Powers, tiles: Records, bins: NDArray[np.int64]) -> None:
    """By stem and by the exponent of their power, leaving out each tile's two loudest components, which are free."""
    for index, tile in enumerate(tiles):
        loudest = second = 0.0
        for power in powers[index]:
            loudest, second = max(loudest, power), max(second, min(loudest, power))
        for component, power in enumerate(powers[index]):
            if 0 < power < second:
                exponent = min(max(math.frexp(power)[1] + UNITY // DOUBLING, 0), DOUBLINGS - 1)
                bins[component >> 1, exponent] += tile.stop - tile.start
