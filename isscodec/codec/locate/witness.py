"""The witness: the level of the master and a few signs of its waveform, for every quarter of a second.

With it a decoder checks all of a copy, and finds an excerpt from anywhere. `spec/copies.md` defines the bytes.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from isscodec.codec.locate.trace import Values
from isscodec.container.profile import Shape
from isscodec.dsp.audio import Samples, Signal
from isscodec.dsp.threads import ordered_map
from isscodec.errors import SideInfoError

PHASES = 4  # a box is this many of the search's steps long
PHASE_RATE = 8000  # Hz, at most. The slope then peaks near 700 Hz, which lossy codecs keep best.
BOXES = 512  # in a cell
# The points are unevenly spaced, so that no pitch or tempo meets the same phase at all of them.
MID_POINTS = np.array([25 * index + 7 * index**2 % 23 for index in range(20)])
SIDE_AMONG_MID = slice(2, None, 5)
LEAST_MAGNITUDE = 8.0  # times a cell's root mean square: half of what Gaussian noise sums to at the points
SIDE_WEIGHT = 1 / 16  # in a cell's power: enough for a master in anti-phase, and little missed in a mono copy

LEVEL_STEPS = 8  # to a doubling of power: 0.38 dB each
UNIT_LEVEL = 1 << 11  # a power of 1; levels run from 0 to twice this
DEEPEST = 255  # steps under the loudest cell: 96 dB
QUIET = 10**-5.5  # a cell with this share of the loudest one's power may be all noise in a copy: -55 dB
PRE_ECHO = 10**-2  # likewise, of a neighbour's power
TOP_BYTES, CELL_BYTES = 2, 4
PIECE_CELLS = 8  # read at a time


def box_frames(samplerate: int) -> int:
    """About half a millisecond."""
    return PHASES * -(-samplerate // PHASE_RATE)


def cell_frames(samplerate: int) -> int:
    return BOXES * box_frames(samplerate)


def cell_count(shape: Shape | Signal) -> int:
    return -(-shape.frames // cell_frames(shape.samplerate))


@dataclass(frozen=True)
class Slopes:
    """What is measured of some cells of a recording: the differences between the means of neighbouring boxes."""

    mid: Values  # (cells, points)
    side: Values
    power: Values  # (cells,)

    @classmethod
    def of(cls, signal: Signal, first: int, end: int, offset: int = 0) -> Slopes:
        """The cells from `first` up to `end`, in a signal that is `offset` frames later than the master."""
        box, length = box_frames(signal.samplerate), cell_frames(signal.samplerate)
        means = box_means(signal.read(first * length + offset, end * length + offset), box)
        mid, side = np.diff(means.reshape(2, end - first, BOXES))
        power = (np.vecdot(mid, mid) + SIDE_WEIGHT * np.vecdot(side, side)) / (BOXES - 1)
        return cls(mid[:, MID_POINTS], side[:, MID_POINTS[SIDE_AMONG_MID]], power)


def box_means(samples: Samples, box: int) -> Values:
    """From (frames, channels), the means of the mid and of the side over each `box` frames, as (2, boxes)."""
    channels = samples.shape[1]
    weights = np.array([[1, 1], [1, -1]] if channels == 2 else [[1, 0]], np.float32) / (channels * box)
    return np.array((samples.reshape(-1, box * channels) @ np.tile(weights, (box, 1))).T, np.float64, order="C")


@dataclass(frozen=True)
class Witness:
    powers: Values  # (cells,); 0 where the level is under the witness's range
    mid_signs: NDArray[np.int8]  # (cells, points): 1 or -1
    side_signs: NDArray[np.int8]

    @classmethod
    def parse(cls, data: bytes, shape: Shape) -> Witness:
        """From untrusted bytes."""
        top = int.from_bytes(data[:TOP_BYTES])
        if len(data) != witness_size(shape) or top > 2 * UNIT_LEVEL:
            raise SideInfoError("The witness in the side information is not valid; encode the song again.")
        cells = np.frombuffer(data, np.uint8, offset=TOP_BYTES).reshape(-1, CELL_BYTES)
        levels = top - UNIT_LEVEL - cells[:, 0].astype(np.int32)
        signs = 2 * np.unpackbits(cells[:, 1:], axis=1).view(np.int8) - 1
        powers = np.where((cells[:, 0] < DEEPEST) & (levels > -UNIT_LEVEL), 2.0 ** (levels / LEVEL_STEPS), 0)
        return cls(powers, signs[:, : len(MID_POINTS)], signs[:, len(MID_POINTS) :])

    @cached_property
    def floors(self) -> Values:
        """(cells,): the power up to which a lossy copy may hold only noise."""
        padded = np.pad(self.powers, 1)
        return np.maximum(QUIET * self.powers.max(), PRE_ECHO * np.maximum(padded[:-2], padded[2:]))

    @cached_property
    def telling(self) -> NDArray[np.bool_]:
        """(cells,): whether any fair copy keeps the cell's signs."""
        return self.powers > self.floors


def sign_error(signs: NDArray[np.int8], slopes: Values, power: Values | float = 0.0) -> Values:
    """Along the last axis, the share of the slopes' magnitude that has the wrong sign, whatever their level.

    It is 0 for the master, seldom over 0.07 for a lossy copy, and about 0.5 for other audio. Silence gets 0.5.
    Given the cells' `power`, points that all miss the loud part of a cell count for less.
    """
    wrong = np.maximum(-signs * slopes, 0).sum(-1)
    total = np.maximum(np.abs(slopes).sum(-1), LEAST_MAGNITUDE * np.sqrt(power))
    return np.divide(wrong, total, out=np.full_like(total, 0.5), where=total > 0)


def witness_size(shape: Shape | Signal) -> int:
    return TOP_BYTES + CELL_BYTES * cell_count(shape)


def witness_of(mix: Signal) -> bytes:
    """The witness of a master: 0.115 kbps at 44.1 kHz, and never more than 0.125. This reads all of it."""
    count = cell_count(mix)
    levels, cells = np.empty(count), np.empty((count, CELL_BYTES), np.uint8)

    def measure(first: int) -> None:
        end = min(first + PIECE_CELLS, count)
        slopes = Slopes.of(mix, first, end)
        with np.errstate(divide="ignore"):
            levels[first:end] = np.rint(LEVEL_STEPS * np.log2(slopes.power)).clip(-UNIT_LEVEL, UNIT_LEVEL)
        cells[first:end, 1:] = np.packbits(np.hstack([slopes.mid, slopes.side]) > 0, axis=1)

    for _ in ordered_map(measure, range(0, count, PIECE_CELLS)):
        pass
    cells[:, 0] = np.minimum(levels.max() - levels, DEEPEST)
    return int(UNIT_LEVEL + levels.max()).to_bytes(TOP_BYTES) + cells.tobytes()
