"""From samples to coefficients and back, in three orthonormal steps.

1. Fold at the block's joints, which leaves the block's own samples standing alone.
2. Split them into one critically sampled signal for each region.
3. Cut each of those into frames of its own lengths, with an MDCT.

Arrays are (rows, samples), a row for each channel of each signal. Steps 2 and 3 work in place.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from isscodec.dsp.audio import Samples
from isscodec.dsp.mdct import cosine_transform, fold, unfold
from isscodec.hybrid.geometry import SLOTS, Block

Depths = NDArray[np.uint8]  # (regions, slots): how often the frame over each slot was halved

EDGE_OVERLAP = 32  # regions overlap by this fraction of their edge's frequency, to each side


def fold_joints(block: Block, span: Samples) -> Samples:
    """The block's own samples. `span` is overwritten."""
    fold(span, block.joints, block.margin)
    return np.ascontiguousarray(span[:, block.own])


def unfold_joints(block: Block, own: Samples) -> Samples:
    """A span, to be added to those of the neighbouring blocks."""
    span = np.pad(own, ((0, 0), (block.margin, block.margin)))
    unfold(span, block.joints, block.margin)
    return span


def split_regions(block: Block, rows: Samples) -> None:
    cosine_transform(rows)
    for region in block.regions[1:]:
        fold(rows, [region.start], region.start // EDGE_OVERLAP)
    for region in block.regions:
        cosine_transform(rows[:, region])


def merge_regions(block: Block, rows: Samples) -> None:
    for region in block.regions:
        cosine_transform(rows[:, region])
    for region in block.regions[1:]:
        unfold(rows, [region.start], region.start // EDGE_OVERLAP)
    cosine_transform(rows)


class Framing:
    """The frames that `depths` describes, grouped by length so that each group takes one call."""

    def __init__(self, block: Block, depths: Depths) -> None:
        self._frames: list[tuple[slice, int, NDArray[np.intp]]] = []  # region, length, which frames of that length
        self._boundaries: list[tuple[NDArray[np.intp], int]] = []  # positions, and the windows' reach
        for region, of_slot in zip(block.regions, depths.astype(np.intp), strict=True):
            slot_length = (region.stop - region.start) // len(of_slot)
            slots = np.flatnonzero(np.arange(len(of_slot)) % (SLOTS >> of_slot) == 0)
            starts, lengths = slots * slot_length, (SLOTS >> of_slot[slots]) * slot_length
            self._frames += [(region, length, starts[which] // length) for length, which in _groups(lengths)]
            reaches = np.minimum(lengths[:-1], lengths[1:]) // 2
            self._boundaries += [(region.start + starts[1:][which], reach) for reach, which in _groups(reaches)]

    def analyse(self, rows: Samples) -> None:
        self._lap(rows, fold)
        self._transform(rows)

    def synthesise(self, rows: Samples) -> None:
        self._transform(rows)
        self._lap(rows, unfold)

    def _lap(self, rows: Samples, rotate: Callable[[Samples, NDArray[np.intp], int], None]) -> None:
        for boundaries, reach in self._boundaries:
            rotate(rows, boundaries, reach)

    def _transform(self, rows: Samples) -> None:
        for region, length, which in self._frames:
            frames = rows[:, region].reshape(len(rows), -1, length)
            frames[:, which] = cosine_transform(frames[:, which])


def _groups(values: NDArray[np.intp]) -> Iterator[tuple[int, NDArray[np.bool_]]]:
    return ((value, values == value) for value in set(values.tolist()))
