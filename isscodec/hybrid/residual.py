"""The residual's contexts and syntax.

A run is all that one rank sends in one frame. Its indices drive the trellis of `trellis.py`, and each is coded in
a context of five things: the quantiser in use, the expected size, the tile's width, and by how much the
neighbours exceeded what was expected of them, in earlier frames and just below in this one.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from isscodec.dsp.jit import inline, no_alloc
from isscodec.entropy.range_coder import Coder, code_flag, code_number, code_symbol, code_uniform
from isscodec.hybrid.allocation import FREE
from isscodec.hybrid.estimate import QuantisationIndices
from isscodec.hybrid.logarithms import DOUBLING, LOG_OF_COUNT
from isscodec.hybrid.tables import CONTEXTS, MAGNITUDE_SYMBOLS, RATIO_CONTEXTS, WIDTHS, Distributions
from isscodec.hybrid.tiling import Records, Tiling
from isscodec.hybrid.trellis import LARGEST_MAGNITUDE, NEXT_STATE, index_of

ESCAPE = MAGNITUDE_SYMBOLS - 1
SECOND_QUANTISER = CONTEXTS // 2  # what it adds to a context
LEAST_EXPECTED = -3 * DOUBLING
SPLIT_FROM = 7 * DOUBLING  # from this expected power up, an index's low bits are sent as they are
MOST_LOW_BITS = 20

# Contexts use normalised magnitudes: one as large as expected counts about ONE, or less where most are zero.
ONE = 64
LARGEST_NORMALISED = 6 * ONE
_MEAN = 0.2 * 2 ** (np.arange(LEAST_EXPECTED, SPLIT_FROM) / (2 * DOUBLING))  # by expected power, without a dead zone
_MEAN = _MEAN**2 / (_MEAN + 0.15)
_NORMALISING_SCALE = np.round(ONE / (_MEAN + 0.5)).astype(np.int32)
_EXPECTED_NORMALISED = np.round(ONE * _MEAN / (_MEAN + 0.5)).astype(np.int32)
PAST_PRIOR, NEAR_PRIOR = 3 * ONE, ONE // 2  # added to both sides of a ratio, so that small sums give a ratio near 1

ENTRY = np.dtype([
    (name, np.int32) for name in (
        "bin", "component",
        "context",  # as far as it is known before the run
        "low_bits", "scale", "expected",
        "follows",  # whether the entry before is this component's next bin down
        "magnitude",  # signed; set by the encoder
    )
])  # fmt: skip


class Runs(NamedTuple):
    entries: Records  # of the current run
    observed: NDArray[np.int32]  # (components, 1 + bins + 1): leaky sums of normalised magnitudes
    expected: NDArray[np.int32]  # the same, had every magnitude been as expected


def blank_runs(tiling: Tiling, allocations: Records) -> Runs:
    bins = tiling.frames["bins"].max()
    observed, expected = np.empty((2, allocations.shape[1], bins + 2), np.int32)
    return Runs(np.zeros(bins, ENTRY), observed, expected)


def blank_indices(tiling: Tiling, allocations: Records) -> QuantisationIndices:
    return np.zeros((allocations.shape[1] - FREE, tiling.tiles["stop"][-1]), np.int32)


@no_alloc
def read_residual(
    coder: Coder,
    tiling: Tiling,
    allocations: Records,
    distributions: Distributions,
    runs: Runs,
    indices: QuantisationIndices,
) -> None:
    for number, frame in enumerate(tiling.frames):
        start_frame(runs, tiling.frames, number)
        for rank in range(len(indices)):
            run = runs.entries[: start_run(runs, frame, tiling.tiles, allocations, rank)]
            code_run(coder, run, runs, distributions, indices[rank, frame.start :], None)


@no_alloc
def start_frame(runs: Runs, frames: Records, number: int) -> None:
    """Carry the sums over to this frame's bins. A region starts with none."""
    bins, earlier = frames[number].bins, frames[number - 1].bins
    for sums in (runs.observed, runs.expected):
        for row in sums:
            if number == 0 or frames[number].region != frames[number - 1].region:
                row[: bins + 2] = 0
            elif bins != earlier:
                _resample(row[1:], earlier, bins)
                row[bins + 1] = 0


@inline
def _resample(sums: NDArray[np.int32], old: int, new: int) -> None:
    """By halves. Each step also reduces the sums, which say less about a frame of another length."""
    while old > new:
        old //= 2
        for bin in range(old):
            sums[bin] = (sums[2 * bin] + sums[2 * bin + 1]) >> 1
    while old < new:
        for bin in range(old - 1, -1, -1):
            sums[2 * bin] = sums[2 * bin + 1] = sums[bin] >> 1
        old *= 2


@no_alloc
def start_run(runs: Runs, frame: Records, tiles: Records, allocations: Records, rank: int) -> int:
    """List the run's entries, and return their number."""
    count, previous = 0, -1
    for index in range(frame.first_tile, frame.end_tile):
        tile, allocation = tiles[index], allocations[index, rank]
        if not allocation.sent:
            previous = -1
            continue
        low_bits = min(max((allocation.expected - SPLIT_FROM) // (2 * DOUBLING) + 1, 0), MOST_LOW_BITS)
        size = min(max(allocation.expected - 2 * DOUBLING * low_bits, LEAST_EXPECTED), SPLIT_FROM - 1) - LEAST_EXPECTED
        width = tile.stop - tile.start
        context = (size // DOUBLING + (2 if low_bits else 0)) * WIDTHS + (width > 5) + (width > 15)
        component, first = allocation.component, tile.start - frame.start
        observed, sibling_observed = runs.observed[component, first:], runs.observed[component ^ 1, first:]
        expected, sibling_expected = runs.expected[component, first:], runs.expected[component ^ 1, first:]
        for bin in range(width):
            past = _ratio_context(
                _around(observed, sibling_observed, bin) + PAST_PRIOR,
                _around(expected, sibling_expected, bin) + PAST_PRIOR,
            )
            entry = runs.entries[np.uint32(count + bin)]
            entry.bin, entry.component, entry.follows = first + bin, component, bin > 0 or component == previous
            entry.context = (context * RATIO_CONTEXTS + past) * RATIO_CONTEXTS
            entry.low_bits, entry.scale, entry.expected = low_bits, _NORMALISING_SCALE[size], _EXPECTED_NORMALISED[size]
        count, previous = count + width, component
    return count


@inline
def _around(own: NDArray[np.int32], sibling: NDArray[np.int32], bin: int) -> int:
    """The sums are padded by one, so bin + 1 is the bin itself."""
    return (
        2 * own[bin] + 4 * own[bin + 1] + 2 * own[bin + 2] + sibling[bin] + 2 * sibling[bin + 1] + sibling[bin + 2]
    ) >> 2


@inline
def _ratio_context(observed: int, expected: int) -> int:
    """The class of a ratio, in steps of 3/8 of a doubling."""
    last = len(LOG_OF_COUNT) - 1
    ratio = LOG_OF_COUNT[np.uint32(min(observed, last))] - LOG_OF_COUNT[np.uint32(min(expected, last))]
    return min(max(ratio + 24, 0) // 6, RATIO_CONTEXTS - 1)


@inline
def context_of(entry: Records, observed: int, expected: int) -> int:
    """For the first quantiser, given the sums over the bins just below."""
    return entry.context + _ratio_context(observed + NEAR_PRIOR, expected + NEAR_PRIOR)


@inline
def normalised_magnitude(entry: Records, magnitude: int) -> int:
    return min(magnitude * entry.scale >> entry.low_bits, LARGEST_NORMALISED)


@inline
def leak_near(total: int, normalised: int) -> int:
    return (5 * total >> 3) + normalised


@no_alloc
def code_run(
    coder: Coder,
    run: Records,
    runs: Runs,
    distributions: Distributions,
    indices: NDArray[np.int32],
    tally: NDArray[np.int64] | None,
) -> None:
    """Write or read the run's indices, and set the frame's `multiples`. Training counts the symbols in `tally`."""
    state = observed = expected = 0
    for entry in run:
        if not entry.follows:
            observed = expected = 0
        context = context_of(entry, observed, expected) + SECOND_QUANTISER * (state & 1)
        cumulative = distributions.cumulative[distributions.of_context[np.uint32(context)]]
        wanted = abs(entry.magnitude)
        magnitude = symbol = code_symbol(coder, cumulative, min(wanted >> entry.low_bits, ESCAPE))
        if symbol == ESCAPE:
            magnitude += code_number(coder, (wanted >> entry.low_bits) - ESCAPE)
        if entry.low_bits:
            low = code_uniform(coder, 1 << entry.low_bits, wanted & ((1 << entry.low_bits) - 1))
            magnitude = min(magnitude << entry.low_bits | low, LARGEST_MAGNITUDE)
        bin = np.uint32(entry.bin)
        if magnitude:
            quant_index = index_of(magnitude, state & 1)
            indices[bin] = -quant_index if code_flag(coder, 1, 2, entry.magnitude < 0) else quant_index
        if tally is not None:
            tally[context, symbol] += 1

        normalised, at = normalised_magnitude(entry, magnitude), (np.uint32(entry.component), np.uint32(bin + 1))
        observed, expected = leak_near(observed, normalised), leak_near(expected, entry.expected)
        runs.observed[at] = (3 * runs.observed[at] >> 2) + normalised
        runs.expected[at] = (3 * runs.expected[at] >> 2) + entry.expected
        state = NEXT_STATE[np.uint32(state), np.uint32(magnitude & 1)]
