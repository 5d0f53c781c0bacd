"""From levels to what is sent: the order of a tile's components, and each one's expected residual and step.

The mix fixes two numbers in each bin, so two components cost nothing. The others go from the quietest up, each
estimated from what its forerunners leave of the mix. All of this is in integers, as parsing depends on it.

The covariance of a set of components has the determinant sum(v_i v_j sin^2(angle between i and j)) over its
pairs. That has no negative term, so it can be summed in logarithms.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from isscodec.dsp.jit import kernel, step
from isscodec.hybrid.envelope import Levels
from isscodec.hybrid.logarithms import HALF_TURN, LOG_SINE_SQUARED, NOTHING, QUARTER_TURN, log_add
from isscodec.hybrid.outline import Outline
from isscodec.hybrid.settings import SHAPING_ONE, Settings
from isscodec.hybrid.tiling import Records

FREE = 2  # the last ranks, which follow from the mix

# One for each rank of each tile. Powers are logarithms.
PLACE = np.dtype([
    (name, np.int32) for name in (
        "component", "direction",
        "power",  # the component's own
        "slack",  # how readily it takes up the errors of earlier ranks: the error power that it can bear
        "noise",  # the error power of its quantiser
        "expected",  # the power of its residual, over `noise`
        "sent",
    )
])  # fmt: skip


def allocate(tiles: Records, outline: Outline, levels: Levels, settings: Settings) -> Records:
    """The places of a block, as (tiles, ranks)."""
    rules = settings.level_step, settings.shaping, settings.threshold
    return _allocate(tiles, levels, outline.directions, outline.noise, *rules)


@kernel
def _allocate(
    tiles: Records,
    levels: Levels,
    directions: NDArray[np.int64],
    noise: NDArray[np.int64],
    level_step: int,
    shaping: int,
    threshold: int,
) -> Records:
    places, order = np.zeros(levels.shape, PLACE), np.empty(levels.shape[1], np.int64)
    for index, tile in enumerate(tiles):
        _rank(levels[index], directions[:, tile.zone], level_step, order)
        for rank, place in enumerate(places[index]):
            component, stem = order[rank], order[rank] >> 1
            place.component, place.direction = component, _direction(directions[:, tile.zone], component)
            place.power = level_step * levels[index, component]
            loudness = level_step * max(levels[index, 2 * stem], levels[index, 2 * stem + 1])
            place.slack = noise[stem, tile.region] + shaping * (loudness - noise[stem, tile.region]) // SHAPING_ONE
        _expect(places[index], threshold)
    return places


@step
def _direction(of_stems: NDArray[np.int64], component: int) -> int:
    return (of_stems[component >> 1] + QUARTER_TURN * (component & 1)) % HALF_TURN


@step
def _log_sine_squared(first: int, second: int) -> int:
    return LOG_SINE_SQUARED[np.uint32(abs(first - second))]


@step
def _rank(levels: NDArray[np.int32], directions: NDArray[np.int64], level_step: int, order: NDArray[np.int64]) -> None:
    """By level, but second to last comes the component with the most power across the loudest."""
    count = len(levels)
    for component in range(count):
        rank = 0
        for other in range(count):
            rank += levels[other] * count + other < levels[component] * count + component
        order[rank] = component
    loudest, partner, most = _direction(directions, order[count - 1]), 0, NOTHING
    for rank in range(count - 1):
        across = level_step * levels[order[rank]] + _log_sine_squared(_direction(directions, order[rank]), loudest)
        if across >= most:
            partner, most = rank, across
    for rank in range(partner, count - FREE):
        order[rank], order[rank + 1] = order[rank + 1], order[rank]


@step
def _expect(places: Records, threshold: int) -> None:
    """Going down the ranks, add each component to the covariances of those after it: of powers and of slacks."""
    partner, loudest = places[-2], places[-1]
    between = _log_sine_squared(partner.direction, loudest.direction)
    of_powers, of_slacks = partner.power + loudest.power + between, partner.slack + loudest.slack + between
    for rank in range(len(places) - FREE - 1, -1, -1):
        place, power_across, slack_across = places[rank], NOTHING, NOTHING
        for later in range(rank + 1, len(places)):
            between = _log_sine_squared(place.direction, places[later].direction)
            power_across = log_add(power_across, places[later].power + between)
            slack_across = log_add(slack_across, places[later].slack + between)
        with_this = log_add(of_powers, place.power + power_across)
        place.noise = place.slack + of_slacks - log_add(of_slacks, place.slack + slack_across)
        place.expected = place.power + of_powers - with_this - place.noise
        place.sent = place.power > 0 and place.expected >= threshold
        if place.expected < 0:  # the quantiser will hardly move it, so it yields only as far as its estimate does
            place.slack = min(place.slack, place.power)
        of_powers, of_slacks = with_this, log_add(of_slacks, place.slack + slack_across)
