"""From samples to coefficients and back, in three orthonormal steps.

1. Fold at the block's boundaries, which leaves the block's own samples standing alone.
2. Split them into one critically sampled signal for each region.
3. Cut each of those into frames of its own lengths, with an MDCT.

Arrays are (rows, samples), a row for each channel of each signal. Steps 2 and 3 work in place.
"""

from __future__ import annotations

from collections import Counter

import numpy as np
from numpy.typing import NDArray

from isscodec.dsp.audio import Samples
from isscodec.dsp.jit import no_alloc
from isscodec.dsp.long_dct import long_cosine_transform
from isscodec.dsp.mdct import cosine_transform, fold, unfold
from isscodec.hybrid.geometry import SLOTS, Block

Depths = NDArray[np.uint8]  # (regions, slots): how often the frame over each slot was halved

EDGE_OVERLAP = 32  # regions overlap by this fraction of their edge's frequency, to each side


def fold_boundaries(block: Block, span: Samples) -> Samples:
    """The block's own samples. `span` is overwritten."""
    fold(span, block.boundaries, block.margin)
    return np.ascontiguousarray(span[:, block.own])


def unfold_boundaries(block: Block, own: Samples, span: Samples) -> None:
    """Fill `span` (frames, channels), which is then ready to be added to those of the neighbouring blocks."""
    span[: block.margin] = span[block.own.stop :] = 0
    _interleave(own, span[block.own].reshape(-1))
    unfold(span.T, block.boundaries, block.margin)


def split_regions(block: Block, rows: Samples) -> None:
    long_cosine_transform(rows, slice(0, block.length))
    for region in block.regions[1:]:
        fold(rows, [region.start], region.start // EDGE_OVERLAP)
    for region in block.regions:
        long_cosine_transform(rows, region)


def merge_regions(block: Block, rows: Samples) -> None:
    for region in block.regions:
        long_cosine_transform(rows, region)
    for region in block.regions[1:]:
        unfold(rows, [region.start], region.start // EDGE_OVERLAP)
    long_cosine_transform(rows, slice(0, block.length))


class Framing:
    """The frames that `depths` describes, grouped by length so that each group takes one call."""

    def __init__(self, block: Block, depths: Depths) -> None:
        spans = SLOTS >> depths.astype(np.intp)  # in slots
        regions, slots = np.nonzero(np.arange(depths.shape[1]) % spans == 0)
        lengths = np.diff(block.edges)[regions] * spans[regions, slots] // SLOTS
        starts = lengths.cumsum() - lengths
        reaches = np.where(slots > 0, np.minimum(lengths, np.roll(lengths, 1)) // 2, 0)
        self._boundaries = [(starts[reaches == reach], reach) for reach in set(reaches.tolist()) - {0}]
        by_length = np.argsort(lengths, kind="stable")
        self._starts, self._lengths = starts[by_length], lengths[by_length]
        self._groups = Counter(self._lengths.tolist())

    def analyse(self, rows: Samples) -> None:
        for boundaries, reach in self._boundaries:
            fold(rows, boundaries, reach)
        self._transform(rows)

    def synthesise(self, rows: Samples) -> None:
        self._transform(rows)
        for boundaries, reach in self._boundaries:
            unfold(rows, boundaries, reach)

    def _transform(self, rows: Samples) -> None:
        gathered, stop = np.empty(rows.size, np.float32), 0
        _copy_frames(rows, self._starts, self._lengths, gathered, False)
        for length, count in self._groups.items():
            start, stop = stop, stop + len(rows) * count * length
            cosine_transform(gathered[start:stop].reshape(-1, length))
        _copy_frames(rows, self._starts, self._lengths, gathered, True)


@no_alloc
def _copy_frames(
    rows: Samples, starts: NDArray[np.intp], lengths: NDArray[np.intp], apart: Samples, back: bool
) -> None:
    position = 0
    for frame, length in enumerate(lengths):
        for row in range(len(rows)):
            in_row, copy = rows[row, starts[frame] :], apart[position:]
            if back:
                for bin in range(length):
                    in_row[bin] = copy[bin]
            else:
                for bin in range(length):
                    copy[bin] = in_row[bin]
            position += length


@no_alloc
def _interleave(rows: Samples, samples: Samples) -> None:
    if len(rows) == 2:
        for frame in range(rows.shape[1]):
            samples[2 * frame], samples[2 * frame + 1] = rows[0, frame], rows[1, frame]
    else:
        for frame in range(rows.shape[1]):
            samples[frame] = rows[0, frame]
