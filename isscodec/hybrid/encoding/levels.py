"""Choosing levels by rate and distortion, as they are written.

A level costs bits. A wrong one costs a worse estimate, a residual coded in the wrong context, and a stem
whose envelope sounds wrong. All three depend on the other components: a level hardly matters for one that
dominates its tile, or that lies far under the allowed distortion.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from isscodec.dsp.jit import inline, no_alloc
from isscodec.entropy.range_coder import Coder
from isscodec.hybrid.allocation import NoiseShaping, allowed_distortion
from isscodec.hybrid.encoding.hearing import auditory_weight, floor_at
from isscodec.hybrid.encoding.planes import FAINTEST
from isscodec.hybrid.envelope import ESCAPE, LARGEST_CHANGE, Envelopes, code_level, predict_level, record_level
from isscodec.hybrid.logarithms import DOUBLING, HIGHEST, QUARTER_TURN, UNITY, power_of, unit_vector
from isscodec.hybrid.tables import Network
from isscodec.hybrid.tiling import Records

SIBLING_MASKING = 0.25  # a component's envelope stops mattering at this share of its sibling's power
NEGLIGIBLE = 0.01  # of the noise or the floor, whichever is lower: no level need go under this
DEEPEST_SHAPING = 1e-6  # of the noise: it follows a tile no further down
ESCAPE_BITS = 5  # about what follows an escape symbol
LOADING = 1e-12  # of a covariance's trace, for what its subtractions lose
SQUARED_LOADING = 1e-7  # likewise, where powers are squared
BITS_PER_NAT = 1 / math.log(2)

Matrix = tuple[float, float, float]  # symmetric, 2 by 2: left, right, cross


class LevelTargets(NamedTuple):
    powers: NDArray[np.float64]  # (tiles, components): the true ones
    pan_angles: NDArray[np.int64]
    floors: NDArray[np.float64]  # for each stem, the power that its envelope matters down to
    envelope_weight: float
    shaping: NoiseShaping


class _RateDistortionTerms(NamedTuple):
    """One component in one tile. The rest is the power that the other components lend to its direction."""

    power: float
    true_rest: float
    stated_rest: float
    noise: float
    floor: float
    bits_per_nat: float
    envelope_weight: float


@no_alloc
def write_levels(coder: Coder, envelopes: Envelopes, tiles: Records, network: Network, targets: LevelTargets) -> None:
    for index, tile in enumerate(tiles):
        powers, pan_angles = targets.powers[index], targets.pan_angles[:, tile.zone]
        true = squared = (0.0, 0.0, 0.0)
        for component in range(len(powers)):
            true = _plus(true, powers[component], _axis(pan_angles, component))
            squared = _plus(squared, powers[component] ** 2, _axis(pan_angles, component))
        stated = true  # with each level that is already chosen in place of its true power
        weight = targets.envelope_weight * auditory_weight(tile.low, tile.high, tile.stop - tile.start)

        for component in range(0, len(powers), envelopes.stride):
            stem, power, axis = component >> 1, powers[component], _axis(pan_angles, component)
            if component & 1 == 0:
                noise_level = envelopes.noise[stem, tile.region]
                loudness = max(power, powers[component + 1], DEEPEST_SHAPING * power_of(noise_level))
                loud_level = round(DOUBLING * math.log2(loudness)) + UNITY
                noise = power_of(allowed_distortion(noise_level, loud_level, tile.zone, targets.shaping))
            floor = floor_at(tile.low, tile.high, targets.floors[stem]) + SIBLING_MASKING * powers[component ^ 1]
            others = _plus(stated, -power, axis)
            loading = LOADING * (true[0] + true[1] + stated[0] + stated[1]) + LOADING * noise
            leverage = _leverage(true, squared, axis)
            terms = _RateDistortionTerms(
                power,
                _rest(_plus(true, -power, axis), axis, loading),
                _rest(others, axis, loading),
                noise / leverage,
                floor / leverage,
                BITS_PER_NAT * (tile.stop - tile.start) / 2,
                weight,
            )
            reference = predict_level(envelopes, tiles, index, component, network)
            level = code_level(coder, envelopes, reference, _cheapest_level(envelopes, reference, terms))
            record_level(envelopes, tiles, index, component, level)
            stated = _plus(others, power_of(level * envelopes.level_step), axis)


@inline
def _axis(pan_angles: NDArray[np.int64], component: int) -> tuple[float, float]:
    return unit_vector(pan_angles[component >> 1] - QUARTER_TURN * (component & 1))


@inline
def _plus(matrix: Matrix, power: float, axis: tuple[float, float]) -> Matrix:
    left, right = axis
    return matrix[0] + power * left * left, matrix[1] + power * right * right, matrix[2] + power * left * right


@inline
def _rest(others: Matrix, axis: tuple[float, float], loading: float) -> float:
    """1 / (w' R^-1 w): the power of the others, after the best filter that passes this direction."""
    left, right = axis
    along = others[0] * left * left + others[1] * right * right + 2 * others[2] * left * right
    across = others[0] + others[1] - along
    cross = (others[1] - others[0]) * left * right + others[2] * (left * left - right * right)
    return max(along - cross * cross / (max(across, 0) + loading), 0) + loading


@inline
def _leverage(covariance: Matrix, squared: Matrix, axis: tuple[float, float]) -> float:
    """By how much the others amplify an error in this direction: a lot, if they are nearly parallel to each other.

    That is the sum of their squared Wiener gains, w' R^-1 Q R^-1 w, where Q is R with each power squared.
    """
    loading = SQUARED_LOADING * (covariance[0] + covariance[1]) + FAINTEST
    lefts, rights, cross = covariance[0] + loading, covariance[1] + loading, covariance[2]
    left, right = rights * axis[0] - cross * axis[1], lefts * axis[1] - cross * axis[0]
    gains = squared[0] * left * left + squared[1] * right * right + 2 * squared[2] * left * right
    return max(gains / (lefts * rights - cross * cross) ** 2, 1)


@inline
def _cheapest_level(envelopes: Envelopes, reference: int, terms: _RateDistortionTerms) -> int:
    """Walk from the likeliest level to the true one, until the level's own bits rule out a gain."""
    scores, level_step = envelopes.scores, envelopes.level_step
    wanted = max(terms.power, NEGLIGIBLE * min(terms.noise, terms.floor))
    true = min(max((DOUBLING * math.log2(wanted) + UNITY) / level_step, 0), HIGHEST // level_step)
    likeliest = 0
    for symbol in range(ESCAPE):
        if scores[symbol] > scores[likeliest]:
            likeliest = symbol
    best = level = min(max(reference + likeliest - LARGEST_CHANGE, 0), HIGHEST // level_step)
    least = _distortion(power_of(level * level_step), terms)
    heading, last = (1, math.ceil(true)) if true > level else (-1, math.floor(true))
    while level != last:
        level += heading
        escapes = abs(level - reference) > LARGEST_CHANGE
        if escapes:
            level = last
        bits = (scores[likeliest] - scores[ESCAPE if escapes else level - reference + LARGEST_CHANGE]) / DOUBLING
        if (bits := bits + ESCAPE_BITS * escapes) < least:
            cost = bits + _distortion(power_of(level * level_step), terms)
            if cost < least:
                best, least = level, cost
    return best


@inline
def _distortion(stated: float, terms: _RateDistortionTerms) -> float:
    """In bits, what stating this power loses against stating the true one."""
    gain = stated / (stated + terms.stated_rest)
    expected = gain * terms.stated_rest
    actual = (1 - gain) ** 2 * terms.power + gain**2 * terms.true_rest
    ideal = terms.power * terms.true_rest / (terms.power + terms.true_rest)
    noise, floor = terms.noise, terms.floor
    mismatch = (actual + noise) / (expected + noise) - 1 + math.log((expected + noise) / (ideal + noise))
    fill, leak = math.log((expected + floor) / (ideal + floor)), math.log((actual + floor) / (ideal + floor))
    return terms.bits_per_nat * mismatch + terms.envelope_weight * (fill * fill + leak * leak)
