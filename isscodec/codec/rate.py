"""From a ceiling on the whole file's rate to the bytes that a profile may spend."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from isscodec.container.budget import BlockEncoder, Budget, BudgetTooSmall
from isscodec.container.header import MOST_BYTES_PER_SAMPLE, SHORTEST_BLOCK_SECONDS, Header
from isscodec.container.writer import block_overhead, fixed_overhead
from isscodec.errors import InputError

DEFAULT_KBPS_PER_STEM = 16
BYTES_PER_KILOBIT = 125
MOST_HEADER_SHARE = 0.25  # of the default rate
AUDIO_SHARE = 0.5  # of a lossy release's total rate; docs/results.md has the measurements

log = logging.getLogger(__name__)

StartEncoder = Callable[[Budget], BlockEncoder]


class RateTooLow(InputError):
    """`lowest_kbps` is the least that would do, for all stems together."""

    lowest_kbps: float


def kbps_of(size: int, seconds: float) -> float:
    return size / BYTES_PER_KILOBIT / seconds


@dataclass(frozen=True)
class RatePlan:
    """Starts a profile's encoder within a rate. `header` is complete but for the profile's own choices."""

    header: Header

    def at_most(self, kbps: float, start: StartEncoder) -> BlockEncoder:
        size = self._size(kbps)
        try:
            return start(self._budget(size))
        except BudgetTooSmall as refusal:
            lowest = math.ceil(10 * kbps_of(self._least_size(size, refusal) + 1, self._seconds)) / 10
            error = RateTooLow(
                f"A rate of {kbps:g} kbps is too low for this song, as it covers all stems and the header; "
                f"the lowest possible is {lowest:.1f} kbps."
            )
            error.lowest_kbps = lowest
            raise error from None

    def default(self, start: StartEncoder) -> BlockEncoder:
        """The default rate for each stem while it sounds. On a very short clip, it comes on top of the header."""
        size = self._size(DEFAULT_KBPS_PER_STEM * self.header.shape.stems)
        if (header_size := fixed_overhead(self.header)) > MOST_HEADER_SHARE * size:
            log.info("The clip is too short for %d kbps a stem, so it gets more.", DEFAULT_KBPS_PER_STEM)
            size += header_size
        try:
            return start(replace(self._budget(size), while_sounding=True))
        except BudgetTooSmall as refusal:
            return start(replace(self._budget(self._least_size(size, refusal) + size), while_sounding=True))

    @property
    def _seconds(self) -> float:
        return self.header.shape.frames / self.header.shape.samplerate

    @property
    def _most_blocks(self) -> int:
        return math.ceil(self._seconds / SHORTEST_BLOCK_SECONDS)

    def _size(self, kbps: float) -> int:
        shape = self.header.shape
        useful = MOST_BYTES_PER_SAMPLE * shape.stems * shape.channels * (shape.frames + shape.samplerate)
        return math.floor(min(kbps * BYTES_PER_KILOBIT * self._seconds, useful))

    def _budget(self, size: int) -> Budget:
        return Budget(size - fixed_overhead(self.header), block_overhead(self._most_blocks, size))

    def _least_size(self, refused: int, refusal: BudgetTooSmall) -> int:
        """A larger file may need longer varints in each block than the refused one did."""
        size = refusal.least + fixed_overhead(self.header)
        return size + self._most_blocks * (self._budget(2 * size).per_block - self._budget(refused).per_block)
