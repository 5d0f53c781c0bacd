"""Choosing each region's frame lengths: try every length throughout, then keep the cheapest tree."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from isscodec.dsp.audio import Samples
from isscodec.dsp.jit import inline, no_alloc
from isscodec.dsp.mdct import cosine_transform, fold
from isscodec.hybrid.encoding.tuning import Tuning
from isscodec.hybrid.geometry import DEEPEST, SLOTS, Block
from isscodec.hybrid.tiling import count_bands
from isscodec.hybrid.transform import Depths

SEARCHED_REGIONS = 4  # those above 11 kHz hold half the samples and few bits, so they copy the region below
FLAG_BITS = 2  # that one more frame adds to the block's header


def choose_depths(block: Block, stems: Samples, noise: NDArray[np.float64], tuning: Tuning) -> Depths:
    """`stems` (stems, 2, length) is split into regions, and `noise` is each stem's."""
    depths = np.empty((len(block.regions), block.periods * SLOTS), np.uint8)
    for number, region in enumerate(block.regions[:SEARCHED_REGIONS]):
        guides = np.empty((len(stems), region.stop - region.start), np.float32)
        _project(stems, region.start, noise**-0.5, guides)
        low, top, costs = block.edges[number], block.edges[number + 1], []
        for depth in range(DEEPEST[number] + 1):
            bands = count_bands(low, top, depth, tuning.settings.band_widths[depth], tuning.settings.narrowest_band)
            envelope_bits = tuning.tile_bits * bands * len(stems)
            costs.append(_frame_bits(guides, (top - low) >> depth) + FLAG_BITS + envelope_bits)
        depths[number:] = _cheapest_tree(costs)
    return depths


def _frame_bits(guides: Samples, length: int) -> Samples:
    spectra = guides.copy()
    fold(spectra, np.arange(length, guides.shape[1], length), length // 2)
    cosine_transform(spectra.reshape(len(guides), -1, length))
    bits, together = np.zeros((2, guides.shape[1]), np.float32)
    _bin_bits(spectra, together, bits)
    return bits.reshape(-1, length).sum(axis=1)


def _cheapest_tree(costs: list[Samples]) -> NDArray[np.uint8]:
    """From each frame's cost at each depth, the depth over each slot."""
    best = costs[-1]
    depths = np.full(len(costs[0]) * SLOTS, len(costs) - 1, np.uint8)
    for depth in reversed(range(len(costs) - 1)):
        halves = best[::2] + best[1::2]
        depths.reshape(len(halves), -1)[costs[depth] <= halves] = depth
        best = np.minimum(costs[depth], halves)
    return depths


@no_alloc
def _project(stems: Samples, start: int, gains: NDArray[np.float64], guides: Samples) -> None:
    """One channel stands for each stem: that along its principal axis."""
    for stem, guide in enumerate(guides):
        left, right = stems[stem, 0, start:], stems[stem, 1, start:]
        difference = cross = 0.0
        for index in range(len(guide)):
            difference += np.float64(left[index]) ** 2 - np.float64(right[index]) ** 2
            cross += np.float64(left[index]) * right[index]
        angle = math.atan2(2 * cross, difference) / 2
        from_left, from_right = np.float32(gains[stem] * math.cos(angle)), np.float32(gains[stem] * math.sin(angle))
        for index in range(len(guide)):
            guide[index] = from_left * left[index] + from_right * right[index]


@no_alloc
def _bin_bits(spectra: Samples, together: Samples, bits: Samples) -> None:
    """The bits that Gaussian stems of these powers would take at unit noise, less those that the mix gives away."""
    for stem in range(len(spectra)):
        for bin in range(len(bits)):
            power = spectra[stem, bin] * spectra[stem, bin]
            together[bin] += power
            bits[bin] += fast_log2(np.float32(1) + power)
    for bin in range(len(bits)):
        bits[bin] = np.float32(0.5) * (bits[bin] - fast_log2(np.float32(1) + together[bin]))


@inline
def fast_log2(value: np.float32) -> np.float32:
    """From the float's exponent, and a parabola through its mantissa: within 0.008, and it vectorises."""
    word = np.float32(value).view(np.int32)
    mantissa = np.float32(np.int32(word & 0x7FFFFF)) * np.float32(2**-23)
    return np.float32(np.int32((word >> 23) - 127)) + mantissa * (np.float32(1.3466) - np.float32(0.3466) * mantissa)
