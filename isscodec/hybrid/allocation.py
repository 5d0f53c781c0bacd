"""Bit allocation: the order of a tile's components, and each one's expected residual and step size.

The mix fixes two numbers in each bin, so two components cost nothing. The others go from the quietest up, each
estimated from what its forerunners leave of the mix. All of this is in integers, as parsing depends on it.

The covariance of a set of components has the determinant sum(v_i v_j sin^2(angle between i and j)) over its
pairs. That has no negative term, so it can be summed in logarithms.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from isscodec.dsp.jit import inline, kernel
from isscodec.hybrid.block_header import BlockHeader
from isscodec.hybrid.envelope import Levels
from isscodec.hybrid.logarithms import HALF_TURN, LOG_SINE_SQUARED, NOTHING, QUARTER_TURN, log_add
from isscodec.hybrid.settings import SHAPING_ONE, Settings
from isscodec.hybrid.tiling import Records

NoiseShaping = tuple[int, int, int]  # the settings `shaping`, `tilt` and `ceiling`

FREE = 2  # the last ranks, which follow from the mix
PIVOT_ZONE = 4  # the octave around 1 kHz, where the tilt adds nothing

# One for each rank of each tile. Powers are logarithms.
ALLOCATION = np.dtype([
    (name, np.int32) for name in (
        "component", "pan_angle",
        "power",  # the component's own
        "allowed_distortion",  # also sets its share of the earlier ranks' quantisation noise
        "quantisation_noise",
        "expected",  # the power of its residual, over the quantisation noise
        "sent",
    )
])  # fmt: skip


def allocate(tiles: Records, header: BlockHeader, levels: Levels, settings: Settings) -> Records:
    """The bit allocation of a block, as (tiles, ranks)."""
    rules = settings.level_step, settings.threshold, shaping_of(settings)
    return _allocate(tiles, levels, header.pan_angles, header.noise, *rules)


def shaping_of(settings: Settings) -> NoiseShaping:
    return settings.shaping, settings.tilt, settings.ceiling


@inline
def allowed_distortion(noise: int, loudness: int, zone: int, shaping: NoiseShaping) -> int:
    """For a stem of this noise level, in a tile where it has this loudness.

    It follows the stem, which masks it. It rises with frequency, since a band of hearing there takes more bits for
    the same gain. The ceiling keeps the loudest tiles accurate, so that muting a stem leaves no trace of it.
    """
    following, tilt, ceiling = shaping
    shaped = noise + following * (loudness - noise) // SHAPING_ONE + tilt * (max(zone, 1) - PIVOT_ZONE)
    return -log_add(-shaped, -(noise + ceiling))


@kernel
def _allocate(
    tiles: Records,
    levels: Levels,
    pan_angles: NDArray[np.int64],
    noise: NDArray[np.int64],
    level_step: int,
    threshold: int,
    shaping: NoiseShaping,
) -> Records:
    allocations, order = np.zeros(levels.shape, ALLOCATION), np.empty(levels.shape[1], np.int64)
    for index, tile in enumerate(tiles):
        _rank(levels[index], pan_angles[:, tile.zone], level_step, order)
        for rank, allocation in enumerate(allocations[index]):
            component, stem = order[rank], order[rank] >> 1
            allocation.component, allocation.pan_angle = component, _pan_angle(pan_angles[:, tile.zone], component)
            allocation.power = level_step * levels[index, component]
            loudness = level_step * max(levels[index, 2 * stem], levels[index, 2 * stem + 1])
            allocation.allowed_distortion = allowed_distortion(noise[stem, tile.region], loudness, tile.zone, shaping)
        _expect(allocations[index], threshold)
    return allocations


@inline
def _pan_angle(of_stems: NDArray[np.int64], component: int) -> int:
    return (of_stems[component >> 1] + QUARTER_TURN * (component & 1)) % HALF_TURN


@inline
def _log_sine_squared(first: int, second: int) -> int:
    return LOG_SINE_SQUARED[np.uint32(abs(first - second))]


@inline
def _rank(levels: NDArray[np.int32], pan_angles: NDArray[np.int64], level_step: int, order: NDArray[np.int64]) -> None:
    """By level, but second to last comes the component with the most power across the loudest."""
    count = len(levels)
    for component in range(count):
        rank = 0
        for other in range(count):
            rank += levels[other] * count + other < levels[component] * count + component
        order[rank] = component
    loudest, partner, most = _pan_angle(pan_angles, order[count - 1]), 0, NOTHING
    for rank in range(count - 1):
        across = level_step * levels[order[rank]] + _log_sine_squared(_pan_angle(pan_angles, order[rank]), loudest)
        if across >= most:
            partner, most = rank, across
    for rank in range(partner, count - FREE):
        order[rank], order[rank + 1] = order[rank + 1], order[rank]


@inline
def _expect(ranks: Records, threshold: int) -> None:
    """Going down the ranks, add each component to the later ones' covariances: of powers, and of distortions."""
    partner, loudest = ranks[-2], ranks[-1]
    between = _log_sine_squared(partner.pan_angle, loudest.pan_angle)
    of_powers = partner.power + loudest.power + between
    of_distortions = partner.allowed_distortion + loudest.allowed_distortion + between
    for rank in range(len(ranks) - FREE - 1, -1, -1):
        this, power_across, distortion_across = ranks[rank], NOTHING, NOTHING
        for later in range(rank + 1, len(ranks)):
            between = _log_sine_squared(this.pan_angle, ranks[later].pan_angle)
            power_across = log_add(power_across, ranks[later].power + between)
            distortion_across = log_add(distortion_across, ranks[later].allowed_distortion + between)
        with_this, allowed = log_add(of_powers, this.power + power_across), this.allowed_distortion
        this.quantisation_noise = allowed + of_distortions - log_add(of_distortions, allowed + distortion_across)
        this.expected = this.power + of_powers - with_this - this.quantisation_noise
        this.sent = this.power > 0 and this.expected >= threshold
        if this.expected < 0:  # most of its indices will be zero, so it can take up no more noise than it has power
            this.allowed_distortion = min(allowed, this.power)
        of_powers, of_distortions = with_this, log_add(of_distortions, this.allowed_distortion + distortion_across)
