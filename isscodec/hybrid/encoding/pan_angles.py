"""Choosing each stem's pan angle, which is the principal axis of its two channels, zone by zone."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from isscodec.dsp.audio import Samples
from isscodec.dsp.jit import inline, kernel, no_alloc
from isscodec.hybrid.block_header import ANGLE_STEPS, CENTRE
from isscodec.hybrid.logarithms import HALF_TURN, unit_vector
from isscodec.hybrid.tiling import Records

Covariances = NDArray[np.float64]  # (stems, tiles, 3): a tile's means of left squared, right squared and their product

REFINEMENTS = 2
TRUST = 0.5  # the share of an ideal coder's saving that the real one makes
ROUNDING = 1e-14  # the power across a direction is known no better than this, relative to the power along it


def covariances_of(stems: Samples, tiles: Records) -> Covariances:
    covariances = np.empty((len(stems), len(tiles), 3))
    _covariances(stems, tiles, covariances)
    return covariances


def choose_pan_angles(
    covariances: Covariances, tiles: Records, zones: int, noise: NDArray[np.float64]
) -> NDArray[np.int64]:
    pan_angles = np.empty((len(covariances), zones), np.int64)
    order = np.argsort(tiles["zone"], kind="stable")
    bounds = np.searchsorted(tiles["zone"][order], np.arange(zones + 1))
    _choose(covariances[:, order], (tiles["stop"] - tiles["start"])[order], bounds, noise, pan_angles)
    return pan_angles


@kernel
def component_powers(covariances: Covariances, tiles: Records, pan_angles: NDArray[np.int64]) -> NDArray[np.float64]:
    """(tiles, components)"""
    powers = np.empty((len(tiles), 2 * len(covariances)))
    for stem in range(len(covariances)):
        for index, tile in enumerate(tiles):
            along, across = _split(covariances[stem, index], pan_angles[stem, tile.zone])
            powers[index, 2 * stem], powers[index, 2 * stem + 1] = along, across
    return powers


@no_alloc
def _covariances(stems: Samples, tiles: Records, covariances: Covariances) -> None:
    for stem in range(len(stems)):
        for index, tile in enumerate(tiles):
            left, right = stems[stem, 0, tile.start : tile.stop], stems[stem, 1, tile.start : tile.stop]
            lefts = rights = cross = 0.0
            for bin in range(len(left)):
                lefts += np.float64(left[bin]) * left[bin]
                rights += np.float64(right[bin]) * right[bin]
                cross += np.float64(left[bin]) * right[bin]
            for which, total in enumerate((lefts, rights, cross)):
                covariances[stem, index, which] = total / len(left)


@inline
def _split(covariance: NDArray[np.float64], pan_angle: int) -> tuple[float, float]:
    """The powers along a direction and across it."""
    cosine, sine = unit_vector(pan_angle)
    total = covariance[0] + covariance[1]
    along = cosine * cosine * covariance[0] + sine * sine * covariance[1] + 2 * cosine * sine * covariance[2]
    return max(along, ROUNDING * total), max(total - along, ROUNDING * total)


@no_alloc
def _choose(
    covariances: Covariances,
    widths: NDArray[np.int32],
    bounds: NDArray[np.intp],
    noise: NDArray[np.float64],
    pan_angles: NDArray[np.int64],
) -> None:
    """Keep the zone below's angle, unless another saves more bits than it takes to name."""
    for stem in range(len(covariances)):
        chosen = CENTRE
        for zone in range(len(bounds) - 1):
            tiles = slice(bounds[zone], bounds[zone + 1])
            of_zone, bins = covariances[stem, tiles], widths[tiles]
            best = _principal_angle(of_zone, bins, noise[stem])
            least = _bits(of_zone, bins, noise[stem], chosen) + (math.inf if _lies_across(best, chosen) else 0)
            for precision, unit in enumerate(ANGLE_STEPS):
                pan_angle = (best + unit // 2) // unit * unit % HALF_TURN
                bits = _bits(of_zone, bins, noise[stem], pan_angle) + precision + 1 + math.log2(HALF_TURN / unit)
                if bits < least:
                    chosen, least = pan_angle, bits
            pan_angles[stem, zone] = chosen


@inline
def _lies_across(first: int, second: int) -> bool:
    """The bits are the same with the components swapped, but the envelopes' model expects the first to be louder."""
    return HALF_TURN // 3 < abs(first - second) < 2 * HALF_TURN // 3


@no_alloc
def _principal_angle(covariances: NDArray[np.float64], bins: NDArray[np.int32], noise: float) -> int:
    """The main axis of the tiles' sum, each weighed by what a wrong angle would cost it."""
    pan_angle = CENTRE
    for refinement in range(1 + REFINEMENTS):
        difference = cross = 0.0
        for index, covariance in enumerate(covariances):
            along, across = _split(covariance, pan_angle)
            weight = 1 / (across + noise) - 1 / (along + noise) if refinement else 1 / (along + across + noise)
            difference += bins[index] * weight * (covariance[0] - covariance[1])
            cross += bins[index] * weight * covariance[2]
        if difference or cross:
            pan_angle = round(math.atan2(2 * cross, difference) / (2 * math.pi) * HALF_TURN) % HALF_TURN
    return pan_angle


@no_alloc
def _bits(covariances: NDArray[np.float64], bins: NDArray[np.int32], noise: float, pan_angle: int) -> float:
    bits = 0.0
    for index, covariance in enumerate(covariances):
        along, across = _split(covariance, pan_angle)
        bits += bins[index] * math.log((1 + along / noise) * (1 + across / noise))
    return TRUST * bits / (2 * math.log(2))
