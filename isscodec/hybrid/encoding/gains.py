"""Choosing the gains of the envelope correction by rate and distortion, in closed loop."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from isscodec.dsp.audio import Samples
from isscodec.dsp.jit import inline, no_alloc
from isscodec.hybrid.correction import MOST_STEPS, Correction, Grid, gain_context, record_gain, symbol_of_steps
from isscodec.hybrid.encoding.hearing import auditory_weight, floor_at
from isscodec.hybrid.encoding.survey import Powers
from isscodec.hybrid.encoding.tuning import Tuning
from isscodec.hybrid.geometry import Block
from isscodec.hybrid.logarithms import DB, DOUBLING
from isscodec.hybrid.tables import Distributions

MOST_BOOST_DB = 12  # a greater gain would bring out the noise of a lossy copy of the mix
WAVEFORM_WEIGHT = 1.0  # the bits that a squared error is worth, where it equals the most allowed distortion


class GainTargets(NamedTuple):
    """One stem in one region. The first three are (frames, bands), summed over a cell's bins."""

    true: Powers
    decoded: Powers
    cross: Powers  # the inner product of the two
    lines: NDArray[np.int64]  # the bands' edges
    depth: int
    floor: float
    envelope_weight: float
    waveform_weight: float
    step: float  # a factor of amplitude
    most_boost: int  # in steps


def correct(
    block: Block,
    true: Samples,
    decoded: Samples,
    loudness: Powers,
    noise: Powers,
    tuning: Tuning,
    model: Distributions,
) -> Correction:
    """Choose the correction and apply it to `decoded`. Both are in its frames; the powers are each stem's."""
    settings = tuning.settings
    correction, step = Correction(block, settings, {}), settings.correction_step
    floors = 10 ** (tuning.correction_floor_db / 10) * loudness
    waveform_weights = WAVEFORM_WEIGHT / (noise * 2 ** (settings.ceiling / DOUBLING))
    limits = 2 ** (step / (2 * DOUBLING)), min(round(DB * MOST_BOOST_DB / step), MOST_STEPS)
    for region in range(len(block.regions)):
        grid = Grid.of(block, region, settings)
        sums = [grid.products(*pair) for pair in ((true, true), (decoded, decoded), (true, decoded))]
        steps, lines = np.zeros(sums[0].shape, np.int8), block.edges[region] + (grid.edges << grid.depth)
        for stem, of_stem in enumerate(steps):
            weights = floors[stem], tuning.correction_weight, waveform_weights[stem]
            targets = GainTargets(sums[0][stem], sums[1][stem], sums[2][stem], lines, grid.depth, *weights, *limits)
            if choose_gains(targets, model, np.zeros(len(lines) + 1, np.int64), of_stem) <= 0:
                of_stem[:] = 0
        if steps.any():
            correction.steps[region] = steps
            grid.scale(decoded, sums[1], steps, step)
    return correction


@no_alloc
def choose_gains(
    targets: GainTargets, model: Distributions, activities: NDArray[np.int64], steps: NDArray[np.int8]
) -> float:
    """Set `steps` cell by cell. Returns what they are worth beyond their bits."""
    benefit = 0.0
    for frame in range(len(steps)):
        for band in range(steps.shape[1]):
            bits = model.bits[model.of_context[gain_context(steps, activities, frame, band)]]
            symbol, saving = _cheapest_gain(targets, frame, band, bits)
            record_gain(steps, activities, frame, band, symbol)
            benefit += saving
    return benefit


@inline
def _cheapest_gain(targets: GainTargets, frame: int, band: int, bits: Samples) -> tuple[int, float]:
    """Walk from no gain towards the true power, until that is passed."""
    low, high = targets.lines[band], targets.lines[band + 1]
    bins = (high - low) >> targets.depth
    floor, weight = (
        bins * floor_at(low, high, targets.floor),
        targets.envelope_weight * auditory_weight(low, high, bins),
    )
    true, decoded, cross = targets.true[frame, band] + floor, targets.decoded[frame, band], targets.cross[frame, band]
    error = math.log(true / (decoded + floor))
    untouched = weight * error * error
    heading, factor, last = (1, targets.step, targets.most_boost) if error > 0 else (-1, 1 / targets.step, -MOST_STEPS)
    best, least, steps, gain = 0, untouched + bits[0], 0, 1.0
    while steps != last and heading * error > 0:
        steps, gain = steps + heading, gain * factor
        error = math.log(true / (gain * gain * decoded + floor))
        squared_error = (gain * gain - 1) * decoded - 2 * (gain - 1) * cross
        cost = bits[symbol_of_steps(steps)] + weight * error * error + targets.waveform_weight * squared_error
        if cost < least:
            best, least = symbol_of_steps(steps), cost
    return best, untouched - least
