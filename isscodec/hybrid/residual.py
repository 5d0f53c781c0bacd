"""The residual's contexts and syntax.

A run is all that one rank sends in one frame. Its indices drive the trellis of `trellis.py`, and each is coded in
a context of five things: the quantiser in use, the expected size, the tile's width, and by how much the
neighbours exceeded what was expected of them, in earlier frames and just below in this one.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from isscodec.dsp.jit import step, tight
from isscodec.entropy.range_coder import Coder, code_flag, code_number, code_symbol, code_uniform
from isscodec.hybrid.allocation import FREE
from isscodec.hybrid.estimate import Multiples
from isscodec.hybrid.logarithms import DOUBLING, LOG_OF_COUNT
from isscodec.hybrid.tables import CONTEXTS, MAGNITUDE_SYMBOLS, SURPRISES, WIDTHS, Distributions
from isscodec.hybrid.tiling import Records, Tiling
from isscodec.hybrid.trellis import LARGEST_INDEX, NEXT_STATE, multiple_of

ESCAPE = MAGNITUDE_SYMBOLS - 1
SECOND_QUANTISER = CONTEXTS // 2  # what it adds to a context
LEAST_EXPECTED = -3 * DOUBLING
SPLIT_FROM = 7 * DOUBLING  # from this expected power up, an index's low bits are sent as they are
MOST_LOW_BITS = 20

# Evidence is an index's magnitude, scaled so that a large expected one counts about ONE, and a small one less.
ONE = 64
MOST_EVIDENCE = 6 * ONE
_MEAN = 0.2 * 2 ** (np.arange(LEAST_EXPECTED, SPLIT_FROM) / (2 * DOUBLING))  # by expected power, without a dead zone
_MEAN = _MEAN**2 / (_MEAN + 0.15)
_EVIDENCE_SCALE = np.round(ONE / (_MEAN + 0.5)).astype(np.int32)
_EVIDENCE_DUE = np.round(ONE * _MEAN / (_MEAN + 0.5)).astype(np.int32)
PAST_PRIOR, NEAR_PRIOR = 3 * ONE, ONE // 2  # added to both sides of a ratio, so that little evidence says little

ENTRY = np.dtype([
    (name, np.int32) for name in (
        "bin", "component",
        "context",  # as far as it is known before the run
        "low_bits", "scale", "due",
        "follows",  # whether the entry before is this component's next bin down
        "index",
    )
])  # fmt: skip


class Runs(NamedTuple):
    entries: Records  # of the current run
    seen: NDArray[np.int32]  # (components, 1 + bins + 1): fading sums of evidence, in the current frame's bins
    due: NDArray[np.int32]  # the same, had every magnitude been as expected


def blank_runs(tiling: Tiling, places: Records) -> Runs:
    bins = tiling.frames["bins"].max()
    seen, due = np.empty((2, places.shape[1], bins + 2), np.int32)
    return Runs(np.zeros(bins, ENTRY), seen, due)


def blank_multiples(tiling: Tiling, places: Records) -> Multiples:
    return np.zeros((places.shape[1] - FREE, tiling.tiles["stop"][-1]), np.int32)


@tight
def read_residual(
    coder: Coder, tiling: Tiling, places: Records, distributions: Distributions, runs: Runs, multiples: Multiples
) -> None:
    for number, frame in enumerate(tiling.frames):
        start_frame(runs, tiling.frames, number)
        for rank in range(len(multiples)):
            run = runs.entries[: start_run(runs, frame, tiling.tiles, places, rank)]
            code_run(coder, run, runs, distributions, multiples[rank, frame.start :], None)


@tight
def start_frame(runs: Runs, frames: Records, number: int) -> None:
    """Carry the evidence over to this frame's bins. A region starts with none."""
    bins, earlier = frames[number].bins, frames[number - 1].bins
    for sums in (runs.seen, runs.due):
        for row in sums:
            if number == 0 or frames[number].region != frames[number - 1].region:
                row[: bins + 2] = 0
            elif bins != earlier:
                _resample(row[1:], earlier, bins)
                row[bins + 1] = 0


@step
def _resample(sums: NDArray[np.int32], old: int, new: int) -> None:
    """By halves. Each step also fades the evidence, which says less about a frame of another length."""
    while old > new:
        old //= 2
        for bin in range(old):
            sums[bin] = (sums[2 * bin] + sums[2 * bin + 1]) >> 1
    while old < new:
        for bin in range(old - 1, -1, -1):
            sums[2 * bin] = sums[2 * bin + 1] = sums[bin] >> 1
        old *= 2


@tight
def start_run(runs: Runs, frame: Records, tiles: Records, places: Records, rank: int) -> int:
    """List the run's entries, and return their number."""
    count, previous = 0, -1
    for index in range(frame.first_tile, frame.end_tile):
        tile, place = tiles[index], places[index, rank]
        if not place.sent:
            previous = -1
            continue
        low_bits = min(max((place.expected - SPLIT_FROM) // (2 * DOUBLING) + 1, 0), MOST_LOW_BITS)
        size = min(max(place.expected - 2 * DOUBLING * low_bits, LEAST_EXPECTED), SPLIT_FROM - 1) - LEAST_EXPECTED
        width = tile.stop - tile.start
        context = (size // DOUBLING + (2 if low_bits else 0)) * WIDTHS + (width > 5) + (width > 15)
        component, first = place.component, tile.start - frame.start
        seen, sibling_seen = runs.seen[component, first:], runs.seen[component ^ 1, first:]
        due, sibling_due = runs.due[component, first:], runs.due[component ^ 1, first:]
        for bin in range(width):
            past = _surprise(_around(seen, sibling_seen, bin) + PAST_PRIOR, _around(due, sibling_due, bin) + PAST_PRIOR)
            entry = runs.entries[np.uint32(count + bin)]
            entry.bin, entry.component, entry.follows = first + bin, component, bin > 0 or component == previous
            entry.context = (context * SURPRISES + past) * SURPRISES
            entry.low_bits, entry.scale, entry.due = low_bits, _EVIDENCE_SCALE[size], _EVIDENCE_DUE[size]
        count, previous = count + width, component
    return count


@step
def _around(own: NDArray[np.int32], sibling: NDArray[np.int32], bin: int) -> int:
    """The sums are padded by one, so bin + 1 is the bin itself."""
    return (
        2 * own[bin] + 4 * own[bin + 1] + 2 * own[bin + 2] + sibling[bin] + 2 * sibling[bin + 1] + sibling[bin + 2]
    ) >> 2


@step
def _surprise(seen: int, due: int) -> int:
    """The class of a ratio, in steps of 3/8 of a doubling."""
    last = len(LOG_OF_COUNT) - 1
    ratio = LOG_OF_COUNT[np.uint32(min(seen, last))] - LOG_OF_COUNT[np.uint32(min(due, last))]
    return min(max(ratio + 24, 0) // 6, SURPRISES - 1)


@step
def context_of(entry: Records, seen: int, due: int) -> int:
    """For the first quantiser, given the evidence just below."""
    return entry.context + _surprise(seen + NEAR_PRIOR, due + NEAR_PRIOR)


@step
def evidence_of(entry: Records, magnitude: int) -> int:
    return min(magnitude * entry.scale >> entry.low_bits, MOST_EVIDENCE)


@step
def fade_near(total: int, evidence: int) -> int:
    return (5 * total >> 3) + evidence


@tight
def code_run(
    coder: Coder,
    run: Records,
    runs: Runs,
    distributions: Distributions,
    multiples: NDArray[np.int32],
    tally: NDArray[np.int64] | None,
) -> None:
    """Write or read the run's indices, and set the frame's `multiples`. Training counts the symbols in `tally`."""
    state = seen = due = 0
    for entry in run:
        if not entry.follows:
            seen = due = 0
        context = context_of(entry, seen, due) + SECOND_QUANTISER * (state & 1)
        cumulative = distributions.cumulative[distributions.of_context[np.uint32(context)]]
        wanted = abs(entry.index)
        magnitude = symbol = code_symbol(coder, cumulative, min(wanted >> entry.low_bits, ESCAPE))
        if symbol == ESCAPE:
            magnitude += code_number(coder, (wanted >> entry.low_bits) - ESCAPE)
        if entry.low_bits:
            low = code_uniform(coder, 1 << entry.low_bits, wanted & ((1 << entry.low_bits) - 1))
            magnitude = min(magnitude << entry.low_bits | low, LARGEST_INDEX)
        bin = np.uint32(entry.bin)
        if magnitude:
            multiple = multiple_of(magnitude, state & 1)
            multiples[bin] = -multiple if code_flag(coder, 1, 2, entry.index < 0) else multiple
        if tally is not None:
            tally[context, symbol] += 1

        evidence, at = evidence_of(entry, magnitude), (np.uint32(entry.component), np.uint32(bin + 1))
        seen, due = fade_near(seen, evidence), fade_near(due, entry.due)
        runs.seen[at] = (3 * runs.seen[at] >> 2) + evidence
        runs.due[at] = (3 * runs.due[at] >> 2) + entry.due
        state = NEXT_STATE[np.uint32(state), np.uint32(magnitude & 1)]
