"""Envelope correction: a gain for each stem in short frames and bands of about an ERB.

The stems share their frame lengths, and long frames spread quantisation noise and noise fill over time. So the
decoded stems are transformed again, with short frames, and each cell of that grid is scaled towards its true power.
That removes pre-echo and restores attacks. What the stems lose or gain is shared among them by their powers, so
that they still sum to the mix.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from isscodec.dsp.audio import Samples
from isscodec.dsp.jit import inline, kernel, no_alloc
from isscodec.dsp.mdct import cosine_transform, fold, unfold
from isscodec.entropy.range_coder import Coder, code_symbol, code_uniform
from isscodec.hybrid.geometry import Block
from isscodec.hybrid.logarithms import DOUBLING
from isscodec.hybrid.settings import Settings
from isscodec.hybrid.tables import ACTIVITY_CLASSES, GAIN_SYMBOLS, Distributions, trained_tables
from isscodec.hybrid.tiling import ERB_OFFSET, bit_length

Steps = NDArray[np.int8]  # (stems, frames, bands): each cell's gain in one region, in steps

MOST_STEPS = GAIN_SYMBOLS // 2
NARROWEST_BAND = 4  # bins; the power of fewer MDCT coefficients says too little
FAINTEST_CLAIM = 1e-60  # so that the shares are equal where all stems are zero
STEPS_OF_SYMBOL = np.array([(symbol + 1) // 2 * (1 if symbol % 2 else -1) for symbol in range(GAIN_SYMBOLS)], np.int8)


@dataclass(frozen=True)
class Grid:
    """The cells of one region."""

    start: int  # among the block's coefficients
    frames: int
    depth: int
    edges: NDArray[np.int64]  # of the bands, in bins from the region's lowest

    @classmethod
    def of(cls, block: Block, region: int, settings: Settings) -> Grid:
        depth = settings.correction_depths[region]
        edges = _band_edges(block.edges[region], block.edges[region + 1], depth, settings.correction_width)
        return cls(block.regions[region].start, block.periods << depth, depth, edges)

    @property
    def shape(self) -> tuple[int, int]:
        return self.frames, len(self.edges) - 1

    def analyse(self, signals: Samples) -> None:
        """From the region's signals to their short frames. `signals` is (stems, channels, length); in place."""
        fold(signals.reshape(-1, signals.shape[-1]), *self._boundaries())
        self._transform(signals)

    def synthesise(self, signals: Samples) -> None:
        self._transform(signals)
        unfold(signals.reshape(-1, signals.shape[-1]), *self._boundaries())

    def products(self, first: Samples, second: Samples) -> NDArray[np.float64]:
        """(stems, frames, bands): the inner product of two sets of spectra in each cell, over all channels."""
        sums = np.empty((len(first), *self.shape))
        _sum_products(first, second, self.start, self.edges, np.empty(self.edges[-1]), sums)
        return sums

    def scale(self, spectra: Samples, energies: NDArray[np.float64], steps: Steps, step: int) -> None:
        """Apply the gains in place, to spectra whose cells have these energies."""
        gains = 2 ** (np.arange(-MOST_STEPS, MOST_STEPS + 1) * step / (2 * DOUBLING))
        _scale(spectra, self.start, self.edges, energies, steps, gains)

    def _boundaries(self) -> tuple[NDArray[np.int64], int]:
        bins = int(self.edges[-1])
        return self.start + bins * np.arange(1, self.frames), bins // 2

    def _transform(self, signals: Samples) -> None:
        region = signals[..., self.start : self.start + self.frames * self.edges[-1]]
        cosine_transform(region.reshape(*signals.shape[:-1], self.frames, -1))


@dataclass(frozen=True)
class Correction:
    block: Block
    settings: Settings
    steps: dict[int, Steps]  # for each region that is corrected

    @classmethod
    def read(cls, coder: Coder, block: Block, stems: int, settings: Settings) -> Correction:
        correction = cls(block, settings, {})
        correction.code(coder, stems, trained_tables(settings.table_set).gains)
        return correction

    def code(self, coder: Coder, stems: int, distributions: Distributions) -> None:
        """Write the steps, or read them in place."""
        for region in range(len(self.block.regions)):
            if code_uniform(coder, 2, int(region in self.steps)):
                blank = np.zeros((stems, *Grid.of(self.block, region, self.settings).shape), np.int8)
                _code_steps(coder, self.steps.setdefault(region, blank), distributions)

    @property
    def regions(self) -> list[int]:
        return list(self.steps)

    def apply(self, signals: Samples, region: int, order: NDArray[np.intp]) -> None:
        grid = Grid.of(self.block, region, self.settings)
        grid.analyse(signals)
        grid.scale(signals, grid.products(signals, signals), self.steps[region][order], self.settings.correction_step)
        grid.synthesise(signals[1:])


@cache
def _band_edges(bottom: int, top: int, depth: int, width: int) -> NDArray[np.int64]:
    """The last band takes up to one and a half widths."""
    edges, bins = [0], (top - bottom) >> depth
    while (low := edges[-1]) < bins:
        size = max((bottom + (low << depth) + ERB_OFFSET) * width >> (8 + depth), NARROWEST_BAND)
        edges.append(bins if 2 * (bins - low) < 3 * size else low + size)
    return np.array(edges)


@inline
def gain_context(steps: NDArray[np.int8], activities: NDArray[np.int64], frame: int, band: int) -> int:
    """The context of one cell, from the cells before it.

    `activities` has a zero at each end. Under `band + 1` it holds this frame's, and from there the last frame's.
    """
    below = steps[frame, band - 1] if band else 0
    before = steps[frame - 1, band] if frame else 0
    ahead = steps[frame - 1, band + 1] if frame and band + 1 < steps.shape[1] else 0
    context = min(bit_length(_activity_around(activities, band) >> 2), ACTIVITY_CLASSES - 1)
    context = 5 * context + 2 + min(max(below, -2), 2)
    context = 5 * context + 2 + min(max(before, -2), 2)
    return 3 * context + 1 + min(max(ahead, -1), 1)


@inline
def record_gain(steps: NDArray[np.int8], activities: NDArray[np.int64], frame: int, band: int, symbol: int) -> None:
    steps[frame, band] = STEPS_OF_SYMBOL[symbol]
    activities[band + 1] = (5 * _activity_around(activities, band) >> 3) + 24 * min((symbol + 1) >> 1, 4)


@inline
def symbol_of_steps(steps: int) -> int:
    return 2 * steps - 1 if steps > 0 else -2 * steps


@inline
def _activity_around(activities: NDArray[np.int64], band: int) -> int:
    return (activities[band] + 2 * activities[band + 1] + activities[band + 2]) >> 2


@kernel
def _code_steps(coder: Coder, steps: Steps, distributions: Distributions) -> None:
    for of_stem in steps:
        if code_uniform(coder, 2, 1 if of_stem.any() else 0):
            _code_stem(coder, of_stem, np.zeros(of_stem.shape[1] + 2, np.int64), distributions)


@no_alloc
def _code_stem(
    coder: Coder, steps: NDArray[np.int8], activities: NDArray[np.int64], distributions: Distributions
) -> None:
    for frame in range(len(steps)):
        for band in range(steps.shape[1]):
            distribution = distributions.of_context[gain_context(steps, activities, frame, band)]
            symbol = code_symbol(coder, distributions.cumulative[distribution], symbol_of_steps(steps[frame, band]))
            record_gain(steps, activities, frame, band, symbol)


@no_alloc
def _sum_products(
    first: Samples,
    second: Samples,
    start: int,
    edges: NDArray[np.int64],
    of_bins: NDArray[np.float64],
    sums: NDArray[np.float64],
) -> None:
    for stem in range(len(first)):
        for frame in range(sums.shape[1]):
            of_bins[:], origin = 0, start + frame * len(of_bins)
            for channel in range(first.shape[1]):
                ones, others = first[stem, channel, origin:], second[stem, channel, origin:]
                for bin in range(len(of_bins)):
                    of_bins[bin] += np.float64(ones[bin]) * others[bin]
            for band in range(len(edges) - 1):
                total = 0.0
                for bin in range(np.uint64(edges[band]), np.uint64(edges[band + 1])):
                    total += of_bins[bin]
                sums[stem, frame, band] = total


@kernel
def _scale(
    spectra: Samples,
    start: int,
    edges: NDArray[np.int64],
    energies: NDArray[np.float64],
    steps: Steps,
    gains: NDArray[np.float64],
) -> None:
    """The gains and shares are spread over a frame's bins first, so that the loops over bins are long."""
    stems, bins = len(spectra), edges[-1]
    cuts, shares = np.empty((stems, bins), np.float32), np.empty((stems, bins), np.float32)
    claims, losses = np.empty(stems), np.empty(bins, np.float32)
    for frame in range(steps.shape[1]):
        for band in range(len(edges) - 1):
            total = 0.0
            for stem in range(stems):
                gain = gains[MOST_STEPS + steps[stem, frame, band]]
                claims[stem] = gain * gain * energies[stem, frame, band] + FAINTEST_CLAIM
                total += claims[stem]
            for stem in range(stems):
                cut, share = 1 - gains[MOST_STEPS + steps[stem, frame, band]], claims[stem] / total
                for bin in range(np.uint64(edges[band]), np.uint64(edges[band + 1])):
                    cuts[stem, bin], shares[stem, bin] = cut, share
        for channel in range(spectra.shape[1]):
            _move_losses(spectra, channel, start + frame * bins, cuts, shares, losses)


@no_alloc
def _move_losses(spectra: Samples, channel: int, origin: int, cuts: Samples, shares: Samples, losses: Samples) -> None:
    losses[:] = 0
    for stem in range(len(spectra)):
        values = spectra[stem, channel, origin:]
        for bin in range(len(losses)):
            losses[bin] += values[bin] * cuts[stem, bin]
    for stem in range(len(spectra)):
        values = spectra[stem, channel, origin:]
        for bin in range(len(losses)):
            values[bin] += losses[bin] * shares[stem, bin] - values[bin] * cuts[stem, bin]
