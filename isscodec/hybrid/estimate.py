"""The joint stereo estimate, and the stems that it and the residual make."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from isscodec.dsp.audio import Samples
from isscodec.dsp.jit import inline, no_alloc
from isscodec.hybrid.allocation import FREE
from isscodec.hybrid.logarithms import DOUBLING, HALF_TURN, SINE, power_of, unit_vector
from isscodec.hybrid.settings import Settings
from isscodec.hybrid.tiling import Records

QuantisationIndices = NDArray[np.int32]  # (ranks - FREE, coefficients): the quantised residuals, in step sizes

STEP_OVER_NOISE = 2 * DOUBLING  # the trellis leaves an error of about a quarter of the step's square
SIGN_OFFSET_BITS = 13
WIDEST_TILE = 1 << 16


def _scramble(numbers: NDArray[np.uint32]) -> NDArray[np.uint32]:
    """Two rounds of multiplying by 2^32 over the golden ratio."""
    numbers = numbers * np.uint32(0x9E3779B1)
    return (numbers ^ (numbers >> 15)) * np.uint32(0x9E3779B1)


_SIGNS = np.where(_scramble(np.arange((1 << SIGN_OFFSET_BITS) + WIDEST_TILE, dtype=np.uint32)) >> 31, -1, 1)
_SIGNS = _SIGNS.astype(np.float32)


def reconstruct(
    mix: Samples,
    number: int,
    tiles: Records,
    allocations: Records,
    indices: QuantisationIndices,
    settings: Settings,
    order: NDArray[np.intp] | None = None,
) -> Samples:
    """The stems' coefficients (stems, 2, length) in block `number`, from the mix's (2, length), which are used up.

    `order` lists the stems as they are wanted.
    """
    stems = np.zeros((allocations.shape[1] // 2, *mix.shape), np.float32)
    seeds = np.arange(allocations.size, dtype=np.uint32) + np.uint32((number << 20) % (1 << 32))
    offsets = (_scramble(seeds) >> (32 - SIGN_OFFSET_BITS)).reshape(allocations.shape)
    work = np.empty((3, allocations.shape[1]))
    rows = np.arange(len(stems)) if order is None else np.argsort(order)
    fill = settings.fill_gain, settings.fill_limit, _SIGNS, offsets
    _reconstruct(mix, tiles, allocations, indices, *fill, work, rows, stems)
    return stems


@inline
def step_size(allocation: Records) -> float:
    return math.sqrt(power_of(allocation.quantisation_noise + STEP_OVER_NOISE))


@no_alloc
def wiener_gains(allocations: Records, powers: NDArray[np.float64], gains: NDArray[np.float64]) -> None:
    """Set `gains` (2, ranks): what takes each rank's Wiener estimate from the sum of itself and the later ranks.

    That is v R^-1 w, for its power v, its direction w and the sum's covariance R. Summing over pairs keeps it exact
    where components are parallel and R is all but singular.
    """
    last, determinant = len(allocations) - 1, 0.0
    gains[0, last], gains[1, last] = unit_vector(allocations[last].pan_angle)
    for rank in range(last - 1, -1, -1):
        left = right = across = 0.0
        for later in range(rank + 1, last + 1):
            sine = SINE[np.uint32(HALF_TURN + allocations[rank].pan_angle - allocations[later].pan_angle)]
            to_left, to_right = unit_vector(allocations[later].pan_angle)
            left -= powers[later] * sine * to_right
            right += powers[later] * sine * to_left
            across += powers[later] * sine * sine
        determinant += powers[rank] * across
        gains[0, rank], gains[1, rank] = left * (powers[rank] / determinant), right * (powers[rank] / determinant)


@no_alloc
def _reconstruct(
    mix: Samples,
    tiles: Records,
    allocations: Records,
    indices: QuantisationIndices,
    fill_gain: int,
    fill_limit: int,
    signs: Samples,
    offsets: NDArray[np.uint32],
    work: NDArray[np.float64],
    rows: NDArray[np.intp],
    stems: Samples,
) -> None:
    ranks, powers, gains = allocations.shape[1], work[0], work[1:]
    for index, tile in enumerate(tiles):
        for rank in range(ranks):
            powers[rank] = power_of(allocations[index, rank].power)
        wiener_gains(allocations[index], powers, gains)
        bins = slice(tile.start, tile.stop)
        left, right = mix[0, bins], mix[1, bins]
        for rank in range(ranks):
            allocation = allocations[index, rank]
            from_left, from_right = np.float32(gains[0, rank]), np.float32(gains[1, rank])
            cosine, sine = unit_vector(allocation.pan_angle)
            to_left, to_right = np.float32(cosine), np.float32(sine)
            fill_power = power_of(allocation.quantisation_noise + min(allocation.expected + fill_gain, fill_limit))
            fill = np.float32(math.sqrt(fill_power) if rank < ranks - FREE and allocation.power > 0 else 0)
            size, residual = np.float32(step_size(allocation)), indices[rank if allocation.sent else 0, bins]
            noise, sent = signs[offsets[index, rank] :], allocation.sent
            row = rows[allocation.component >> 1]
            stem_left, stem_right = stems[row, 0, bins], stems[row, 1, bins]
            for bin in range(len(left)):
                innovation = np.float32(residual[bin]) * size if sent and residual[bin] else noise[bin] * fill
                value = from_left * left[bin] + from_right * right[bin] + innovation
                left[bin] -= to_left * value
                right[bin] -= to_right * value
                stem_left[bin] += to_left * value
                stem_right[bin] += to_right * value
