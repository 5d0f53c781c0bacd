"""Ducking: turning a stem down for a moment, where a long frame has smeared an attack or leaked another stem.

All stems share their frames, so this is a stem's only means to a finer envelope in time. It acts on the signal of
one region, with a gain that runs in straight lines from knot to knot. What one stem loses goes to the loudest.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from isscodec.dsp.audio import Samples
from isscodec.dsp.jit import kernel, no_alloc
from isscodec.entropy.range_coder import Coder, code_flag, code_uniform
from isscodec.hybrid.geometry import Block

Attenuations = NDArray[np.int64]  # (regions, stems, knots): by how many steps a stem is turned down

KNOTS_IN_FRAME = 16  # of the longest frame: 12 ms apart
ATTENUATION_STEP = 2 ** (-2 / 3)  # a gain of -4 dB
MOST_ATTENUATION = 4
FAINTEST_CLAIM = 1e-60  # so that the shares are equal where all stems are zero

# For each step, by whether the knot before and the region below went past it: how often it is not taken, and taken.
_FIRST_COUNTS = np.array([[[[24, 1], [3, 1]], [[3, 1], [1, 1]]]] + [[[[3, 1], [2, 1]], [[2, 1], [1, 1]]]] * 3)


def blank_attenuations(block: Block, stems: int) -> Attenuations:
    return np.zeros((len(block.regions), stems, KNOTS_IN_FRAME * block.periods + 1), np.int64)


@kernel
def code_attenuations(coder: Coder, attenuations: Attenuations) -> None:
    """Write them, or read them in place."""
    counts = _FIRST_COUNTS.copy()
    for region in range(len(attenuations)):
        for stem, row in enumerate(attenuations[region]):
            if not code_uniform(coder, 2, 1 if row.any() else 0):
                continue
            before = 0
            for knot, wanted in enumerate(row):
                steps, below = 0, attenuations[region - 1, stem, knot] if region else 0
                while steps < MOST_ATTENUATION:
                    observed = counts[steps, 1 if before > steps else 0, 1 if below > steps else 0]
                    taken = code_flag(coder, observed[0], observed[0] + observed[1], wanted > steps)
                    observed[1 if taken else 0] += 1
                    if not taken:
                        break
                    steps += 1
                row[knot] = before = steps


def knot_energies(block: Block, signals: Samples, region: slice) -> NDArray[np.float64]:
    """(stems, knots), under a triangular window. `signals` is (stems, channels, length), split into regions."""
    energies = np.zeros((len(signals), KNOTS_IN_FRAME * block.periods + 1))
    _add_energies(signals, region.start, _ramp(block, region), energies)
    return energies


def apply_gain_control(block: Block, signals: Samples, region: slice, attenuations: NDArray[np.int64]) -> None:
    """`ducks` is (stems, knots). In place."""
    gains, ramp = ATTENUATION_STEP**attenuations, _ramp(block, region)
    claims = (gains**2 * knot_energies(block, signals, region)) ** 2 + FAINTEST_CLAIM
    cells = np.flatnonzero((attenuations[:, :-1] + attenuations[:, 1:]).any(axis=0))
    _move(signals, region.start, ramp, cells, 1 - gains, claims / claims.sum(axis=0), np.empty_like(ramp))


def _ramp(block: Block, region: slice) -> Samples:
    """How far each sample of a cell lies from its first knot towards its second."""
    length = (region.stop - region.start) // (KNOTS_IN_FRAME * block.periods)
    return (np.arange(length, dtype=np.float32) + 0.5) / length


@no_alloc
def _add_energies(signals: Samples, start: int, ramp: Samples, energies: NDArray[np.float64]) -> None:
    for stem in range(len(signals)):
        for channel in range(signals.shape[1]):
            for cell in range(energies.shape[1] - 1):
                samples, whole, later = signals[stem, channel, start + cell * len(ramp) :], 0.0, 0.0
                for index in range(len(ramp)):
                    power = np.float64(samples[index]) ** 2
                    whole, later = whole + power, later + power * ramp[index]
                energies[stem, cell] += whole - later
                energies[stem, cell + 1] += later


@no_alloc
def _move(
    signals: Samples,
    start: int,
    ramp: Samples,
    cells: NDArray[np.intp],
    losses: NDArray[np.float64],
    shares: NDArray[np.float64],
    taken: Samples,
) -> None:
    for cell in cells:
        for channel in range(signals.shape[1]):
            taken[:] = 0
            for stem in range(len(signals)):
                samples, first = signals[stem, channel, start + cell * len(ramp) :], losses[stem, cell]
                for index in range(len(ramp)):
                    loss = samples[index] * (first + (losses[stem, cell + 1] - first) * ramp[index])
                    samples[index] -= loss
                    taken[index] += loss
            for stem in range(len(signals)):
                samples, first = signals[stem, channel, start + cell * len(ramp) :], shares[stem, cell]
                for index in range(len(ramp)):
                    samples[index] += taken[index] * (first + (shares[stem, cell + 1] - first) * ramp[index])
