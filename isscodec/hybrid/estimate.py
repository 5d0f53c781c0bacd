"""The joint stereo estimate, and the stems that it and the residual make."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from isscodec.dsp.audio import Samples
from isscodec.dsp.jit import step, tight
from isscodec.hybrid.allocation import FREE
from isscodec.hybrid.logarithms import DOUBLING, HALF_TURN, SINE, power_of, unit_vector
from isscodec.hybrid.settings import Settings
from isscodec.hybrid.tiling import Records

Multiples = NDArray[np.int32]  # (ranks - FREE, coefficients): the quantised residuals, in steps

STEP_OVER_NOISE = 2 * DOUBLING  # the trellis leaves an error of about a quarter of the step's square
SIGN_OFFSET_BITS = 13
WIDEST_TILE = 1 << 16


def _scramble(numbers: NDArray[np.uint32]) -> NDArray[np.uint32]:
    """Two rounds of multiplying by 2^32 over the golden ratio."""
    numbers = numbers * np.uint32(0x9E3779B1)
    return (numbers ^ (numbers >> 15)) * np.uint32(0x9E3779B1)


_SIGNS = np.where(_scramble(np.arange((1 << SIGN_OFFSET_BITS) + WIDEST_TILE, dtype=np.uint32)) >> 31, -1, 1)
_SIGNS = _SIGNS.astype(np.float32)


def rebuild(
    mix: Samples,
    number: int,
    tiles: Records,
    places: Records,
    multiples: Multiples,
    settings: Settings,
    order: NDArray[np.intp] | None = None,
) -> Samples:
    """The stems' coefficients (stems, 2, length) in block `number`, from the mix's (2, length), which are used up.

    `order` lists the stems as they are wanted.
    """
    stems = np.zeros((places.shape[1] // 2, *mix.shape), np.float32)
    seeds = np.arange(places.size, dtype=np.uint32) + np.uint32((number << 20) % (1 << 32))
    offsets = (_scramble(seeds) >> (32 - SIGN_OFFSET_BITS)).reshape(places.shape)
    work = np.empty((3, places.shape[1]))
    rows = np.arange(len(stems)) if order is None else np.argsort(order)
    fill = settings.fill_gain, settings.fill_limit, _SIGNS, offsets
    _rebuild(mix, tiles, places, multiples, *fill, work, rows, stems)
    return stems


@step
def step_of(place: Records) -> float:
    return math.sqrt(power_of(place.noise + STEP_OVER_NOISE))


@tight
def wiener_gains(places: Records, powers: NDArray[np.float64], gains: NDArray[np.float64]) -> None:
    """Set `gains` (2, ranks): what takes each rank's Wiener estimate from the sum of itself and the later ranks.

    That is v R^-1 w, for its power v, its direction w and the sum's covariance R. Summing over pairs keeps it exact
    where components are parallel and R is all but singular.
    """
    last, determinant = len(places) - 1, 0.0
    gains[0, last], gains[1, last] = unit_vector(places[last].direction)
    for rank in range(last - 1, -1, -1):
        left = right = across = 0.0
        for later in range(rank + 1, last + 1):
            sine = SINE[np.uint32(HALF_TURN + places[rank].direction - places[later].direction)]
            to_left, to_right = unit_vector(places[later].direction)
            left -= powers[later] * sine * to_right
            right += powers[later] * sine * to_left
            across += powers[later] * sine * sine
        determinant += powers[rank] * across
        gains[0, rank], gains[1, rank] = left * (powers[rank] / determinant), right * (powers[rank] / determinant)


@tight
def _rebuild(
    mix: Samples,
    tiles: Records,
    places: Records,
    multiples: Multiples,
    fill_gain: int,
    fill_limit: int,
    signs: Samples,
    offsets: NDArray[np.uint32],
    work: NDArray[np.float64],
    rows: NDArray[np.intp],
    stems: Samples,
) -> None:
    ranks, powers, gains = places.shape[1], work[0], work[1:]
    for index, tile in enumerate(tiles):
        for rank in range(ranks):
            powers[rank] = power_of(places[index, rank].power)
        wiener_gains(places[index], powers, gains)
        bins = slice(tile.start, tile.stop)
        left, right = mix[0, bins], mix[1, bins]
        for rank in range(ranks):
            place = places[index, rank]
            from_left, from_right = np.float32(gains[0, rank]), np.float32(gains[1, rank])
            cosine, sine = unit_vector(place.direction)
            to_left, to_right = np.float32(cosine), np.float32(sine)
            fill_power = power_of(place.noise + min(place.expected + fill_gain, fill_limit))
            fill = np.float32(math.sqrt(fill_power) if rank < ranks - FREE and place.power > 0 else 0)
            size, residual = np.float32(step_of(place)), multiples[rank if place.sent else 0, bins]
            noise, sent = signs[offsets[index, rank] :], place.sent
            row = rows[place.component >> 1]
            stem_left, stem_right = stems[row, 0, bins], stems[row, 1, bins]
            for bin in range(len(left)):
                novelty = np.float32(residual[bin]) * size if sent and residual[bin] else noise[bin] * fill
                value = from_left * left[bin] + from_right * right[bin] + novelty
                left[bin] -= to_left * value
                right[bin] -= to_right * value
                stem_left[bin] += to_left * value
                stem_right[bin] += to_right * value
