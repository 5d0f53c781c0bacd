"""Quantising the residual, as it is written.

The loop is closed: each rank is estimated from what the decoder will have left of the mix. As the stems must sum
to the mix, one rank's quantisation noise falls on the later ones. Each of those is therefore quantised towards its
true value less its share of that noise.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from isscodec.dsp.audio import Samples
from isscodec.dsp.jit import inline, no_alloc
from isscodec.entropy.range_coder import Coder
from isscodec.hybrid.estimate import QuantisationIndices, step_size, wiener_gains
from isscodec.hybrid.logarithms import power_of, unit_vector
from isscodec.hybrid.residual import (
    ESCAPE,
    SECOND_QUANTISER,
    Runs,
    blank_indices,
    blank_runs,
    code_run,
    context_of,
    leak_near,
    normalised_magnitude,
    start_frame,
    start_run,
)
from isscodec.hybrid.tables import Distributions
from isscodec.hybrid.tiling import Records, Tiling
from isscodec.hybrid.trellis import LARGEST_MAGNITUDE, STATES, cheapest_path, index_of, nearest_magnitude

LAGRANGIAN = 0.35  # the squared error that a bit is worth, in squared step sizes
DEAD_ZONE = 0.35  # the rounding that guesses the neighbours' indices, for contexts, before the search has found them


class _Work(NamedTuple):
    """Scratch arrays for one frame."""

    last_sent: NDArray[np.int64]  # for each tile, the last rank that it sends, or -1
    powers: NDArray[np.float64]
    gains: NDArray[np.float64]  # (tiles, 2, 2, ranks): of the estimate and of the error's share; left and right
    remaining: Samples  # (2, bins): what the ranks so far leave of the mix
    errors: Samples  # (2, bins): the sum of their errors
    truth: Samples
    estimate: Samples
    wanted: Samples  # the residual, in steps
    costs: Samples
    totals: Samples
    path: NDArray[np.uint8]


def blank_work(bins: int, tiles: int, ranks: int) -> _Work:
    return _Work(
        last_sent=np.empty(tiles, np.int64),
        powers=np.empty(ranks),
        gains=np.empty((tiles, 2, 2, ranks)),
        remaining=np.empty((2, bins), np.float32),
        errors=np.empty((2, bins), np.float32),
        truth=np.empty(bins, np.float32),
        estimate=np.empty(bins, np.float32),
        wanted=np.empty(bins, np.float32),
        costs=np.empty((bins, 4), np.float32),
        totals=np.empty(2 * STATES, np.float32),
        path=np.empty(bins, np.uint8),
    )


def write_residual(
    coder: Coder,
    stems: Samples,
    tiling: Tiling,
    allocations: Records,
    distributions: Distributions,
    tally: NDArray[np.int64] | None = None,
) -> QuantisationIndices:
    """`stems` is (stems, 2, length)."""
    frames, ranks, indices = tiling.frames, allocations.shape[1], blank_indices(tiling, allocations)
    bins, tiles = frames["bins"].max(), (frames["end_tile"] - frames["first_tile"]).max()
    work = blank_work(bins, tiles, ranks)
    _write(coder, stems, tiling, allocations, distributions, blank_runs(tiling, allocations), work, indices, tally)
    return indices


@no_alloc
def _write(
    coder: Coder,
    stems: Samples,
    tiling: Tiling,
    allocations: Records,
    distributions: Distributions,
    runs: Runs,
    work: _Work,
    indices: QuantisationIndices,
    tally: NDArray[np.int64] | None,
) -> None:
    for number, frame in enumerate(tiling.frames):
        start_frame(runs, tiling.frames, number)
        tiles, of_tiles = (
            tiling.tiles[frame.first_tile : frame.end_tile],
            allocations[frame.first_tile : frame.end_tile],
        )
        for rank in range(_prepare(stems, frame.start, tiles, of_tiles, work)):
            _find_targets(stems, frame.start, tiles, of_tiles, rank, work)
            run = runs.entries[: start_run(runs, frame, tiling.tiles, allocations, rank)]
            _search(run, distributions, work)
            code_run(coder, run, runs, distributions, indices[rank, frame.start :], tally)
            _subtract_decoded(indices[rank, frame.start :], frame.start, tiles, of_tiles, rank, work)


@no_alloc
def _prepare(stems: Samples, origin: int, tiles: Records, allocations: Records, work: _Work) -> int:
    """Set up the tiles that send anything. Returns the number of ranks up to the last that does."""
    ranks = 0
    for index, tile in enumerate(tiles):
        last = allocations.shape[1] - 1
        while last >= 0 and not allocations[index, last].sent:
            last -= 1
        work.last_sent[index], ranks = last, max(ranks, last + 1)
        if last < 0:
            continue
        for which in range(2):
            for rank, allocation in enumerate(allocations[index]):
                work.powers[rank] = power_of(allocation.allowed_distortion if which else allocation.power)
            wiener_gains(allocations[index], work.powers, work.gains[index, which])
        for channel in range(2):
            bins = slice(tile.start - origin, tile.stop - origin)
            mix = work.remaining[channel, bins]
            mix[:], work.errors[channel, bins] = 0, 0
            for stem in stems:
                part = stem[channel, tile.start :]
                for bin in range(len(mix)):
                    mix[bin] += part[bin]
    return ranks


@no_alloc
def _find_targets(stems: Samples, origin: int, tiles: Records, allocations: Records, rank: int, work: _Work) -> None:
    for index, tile in enumerate(tiles):
        if rank > work.last_sent[index]:
            continue
        allocation, gains, first = allocations[index, rank], work.gains[index], np.uint64(tile.start - origin)
        left, right = stems[allocation.component >> 1, 0, origin:], stems[allocation.component >> 1, 1, origin:]
        to_left, to_right = unit_vector(allocation.pan_angle)
        per_step = 1 / step_size(allocation)
        for bin in range(first, first + np.uint64(tile.stop - tile.start)):
            truth = to_left * left[bin] + to_right * right[bin]
            estimate = gains[0, 0, rank] * work.remaining[0, bin] + gains[0, 1, rank] * work.remaining[1, bin]
            share = gains[1, 0, rank] * work.errors[0, bin] + gains[1, 1, rank] * work.errors[1, bin]
            work.truth[bin], work.estimate[bin] = truth, estimate
            work.wanted[bin] = (truth - share - estimate) * per_step


@no_alloc
def _search(run: Records, distributions: Distributions, work: _Work) -> None:
    """Set each entry's magnitude, for the least squared error plus LAGRANGIAN for each bit."""
    costs, observed, expected = work.costs[: len(run)], 0, 0
    for number, entry in enumerate(run):
        if not entry.follows:
            observed = expected = 0
        size, context = _size(work, entry), context_of(entry, observed, expected)
        for quantiser in range(2):
            distribution = distributions.of_context[np.uint32(context + SECOND_QUANTISER * quantiser)]
            for parity in range(2):
                magnitude = nearest_magnitude(size, quantiser, parity)
                symbol = np.uint32(min(magnitude >> entry.low_bits, ESCAPE))
                bits = distributions.bits[distribution, symbol] + (magnitude > 0)
                error = size - index_of(magnitude, quantiser)
                costs[number, 2 * quantiser + parity] = error * error + LAGRANGIAN * bits
        observed, expected = (
            leak_near(observed, normalised_magnitude(entry, int(size / 2 + DEAD_ZONE))),
            leak_near(expected, entry.expected),
        )
    cheapest_path(costs, work.totals, work.path)
    for number, entry in enumerate(run):
        magnitude = nearest_magnitude(_size(work, entry), work.path[number] >> 1, work.path[number] & 1)
        entry.magnitude = -magnitude if work.wanted[np.uint32(entry.bin)] < 0 else magnitude


@inline
def _size(work: _Work, entry: Records) -> float:
    return min(abs(work.wanted[np.uint32(entry.bin)]), LARGEST_MAGNITUDE)


@no_alloc
def _subtract_decoded(
    indices: NDArray[np.int32], origin: int, tiles: Records, allocations: Records, rank: int, work: _Work
) -> None:
    for index, tile in enumerate(tiles):
        if rank >= work.last_sent[index]:
            continue
        to_left, to_right = unit_vector(allocations[index, rank].pan_angle)
        size, first = step_size(allocations[index, rank]), np.uint64(tile.start - origin)
        for bin in range(first, first + np.uint64(tile.stop - tile.start)):
            value = work.estimate[bin] + size * indices[bin]
            work.remaining[0, bin] -= to_left * value
            work.remaining[1, bin] -= to_right * value
            work.errors[0, bin] += to_left * (value - work.truth[bin])
            work.errors[1, bin] += to_right * (value - work.truth[bin])
