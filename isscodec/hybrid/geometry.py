"""Where a block lies in the song, and how its spectrum is cut into regions.

Frequencies are counted in lines: the bins of the longest frame, 2.7 Hz each at 44.1 kHz.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from isscodec.container.profile import Shape

# Each region chooses its own frame lengths: a bass note keeps long frames under a hi-hat's short ones.
REGION_EDGES = (0, 128, 512, 2048, 4096, 8192)  # 344 Hz, 1.4, 5.5, 11 and 22 kHz
DEEPEST = (4, 5, 6, 6, 6, 6)  # how often a region may halve the longest frame
DEPTHS = max(DEEPEST) + 1
SLOTS = 1 << max(DEEPEST)  # the shortest frames in a longest one
MARGINS_IN_FRAME = 8


def longest_frame(samplerate: int) -> int:
    """The least power of two that lasts 2/15 s: 8192 at 44.1 and 48 kHz."""
    return 1 << (-(-2 * samplerate // 15) - 1).bit_length()


def margin_of(samplerate: int) -> int:
    return longest_frame(samplerate) // MARGINS_IN_FRAME


@dataclass(frozen=True)
class Block:
    """One block. Its span is its own samples and a margin on each side."""

    shape: Shape
    number: int

    @cached_property
    def longest(self) -> int:
        return longest_frame(self.shape.samplerate)

    @cached_property
    def margin(self) -> int:
        return margin_of(self.shape.samplerate)

    @cached_property
    def start(self) -> int:
        return self.number * self.shape.block_frames

    @cached_property
    def periods(self) -> int:
        """Its length in longest frames. The last block has only as many as it needs."""
        return -(-min(self.shape.block_frames, self.shape.frames - self.start) // self.longest)

    @cached_property
    def length(self) -> int:
        return self.periods * self.longest

    @cached_property
    def span(self) -> tuple[int, int]:
        return self.start - self.margin, self.start + self.length + self.margin

    @cached_property
    def own(self) -> slice:
        """Its own samples, within its span."""
        return slice(self.margin, self.margin + self.length)

    @cached_property
    def in_song(self) -> slice:
        """The part of its span that lies within the song."""
        first, last = self.span
        return slice(max(first, 0) - first, min(last, self.shape.frames) - first)

    @cached_property
    def boundaries(self) -> list[int]:
        """Where, within its span, it meets another block."""
        ends = ((self.own.start, self.number > 0), (self.own.stop, self.number < self.shape.blocks - 1))
        return [position for position, has_neighbour in ends if has_neighbour]

    @cached_property
    def edges(self) -> list[int]:
        """The regions' edges, in lines."""
        return [*(edge for edge in REGION_EDGES if edge < self.longest), self.longest]

    @cached_property
    def regions(self) -> list[slice]:
        """Each region's place among the block's coefficients."""
        return [slice(low * self.periods, high * self.periods) for low, high in pairwise(self.edges)]
