"""All that only format version 1 has. It is read, and no longer written.

Its settings lack the tilt and the ceiling, and in place of the envelope correction it has gain control: a stem is
attenuated for a moment in one region, against pre-echo and leakage. The gain runs in straight lines from knot to
knot, and what one stem loses goes mostly to the loudest.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from isscodec.dsp.audio import Samples
from isscodec.dsp.jit import kernel, no_alloc
from isscodec.entropy.range_coder import Coder, code_flag, code_uniform
from isscodec.hybrid.geometry import Block
from isscodec.hybrid.logarithms import NOTHING
from isscodec.hybrid.settings import COMMON_FIELDS, Settings, checked_fields

KNOTS_IN_FRAME = 16  # of the longest frame: 12 ms apart
ATTENUATION_STEP = 2 ** (-2 / 3)  # a gain of -4 dB
MOST_ATTENUATION = 4
FAINTEST_CLAIM = 1e-60  # so that the shares are equal where all stems are zero

# For each step, by whether the knot before and the region below went past it: how often it is not taken, and taken.
_FIRST_COUNTS = np.array([[[[24, 1], [3, 1]], [[3, 1], [1, 1]]]] + [[[[3, 1], [2, 1]], [[2, 1], [1, 1]]]] * 3)


def read_settings(data: bytes) -> Settings:
    stated = checked_fields(data, COMMON_FIELDS, table_set=1)
    return Settings(**stated, tilt=0, ceiling=-NOTHING, correction_step=0, correction_width=0, correction_depths=())


@dataclass(frozen=True)
class GainControl:
    block: Block
    steps: NDArray[np.int64]  # (regions, stems, knots): by how many a stem is attenuated

    @classmethod
    def read(cls, coder: Coder, block: Block, stems: int, settings: Settings) -> GainControl:
        steps = np.zeros((len(block.regions), stems, KNOTS_IN_FRAME * block.periods + 1), np.int64)
        _read_steps(coder, steps)
        return cls(block, steps)

    @property
    def regions(self) -> list[int]:
        return np.flatnonzero(self.steps.any(axis=(1, 2))).tolist()

    def apply(self, signals: Samples, region: int, order: NDArray[np.intp]) -> None:
        steps, span = self.steps[region, order], self.block.regions[region]
        gains, ramp, energies = ATTENUATION_STEP**steps, _ramp(self.block, span), np.zeros(steps.shape)
        _add_energies(signals, span.start, ramp, energies)
        claims = (gains**2 * energies) ** 2 + FAINTEST_CLAIM
        cells = np.flatnonzero((steps[:, :-1] + steps[:, 1:]).any(axis=0))
        _move(signals, span.start, ramp, cells, 1 - gains, claims / claims.sum(axis=0), np.empty_like(ramp))


@kernel
def _read_steps(coder: Coder, attenuations: NDArray[np.int64]) -> None:
    counts = _FIRST_COUNTS.copy()
    for region in range(len(attenuations)):
        for stem, row in enumerate(attenuations[region]):
            if not code_uniform(coder, 2, 0):
                continue
            before = 0
            for knot in range(len(row)):
                steps, below = 0, attenuations[region - 1, stem, knot] if region else 0
                while steps < MOST_ATTENUATION:
                    count = counts[steps, 1 if before > steps else 0, 1 if below > steps else 0]
                    taken = code_flag(coder, count[0], count[0] + count[1], False)
                    count[1 if taken else 0] += 1
                    if not taken:
                        break
                    steps += 1
                row[knot] = before = steps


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
