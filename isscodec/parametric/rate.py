"""Rate control: each block takes the finest resolution that fits its share of a budget."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from functools import cache

from isscodec.container.budget import Budget, BudgetTooSmall
from isscodec.dsp.threads import ordered_map
from isscodec.parametric.analysis import Analysis, Block
from isscodec.parametric.dpcm import likely_codes, most_bytes
from isscodec.parametric.options import Resolution
from isscodec.parametric.payload import MOST_OPENING_BYTES, Payload

MOST_RESERVED = 0.5  # of a budget, on bounds alone; past this, a pass that finds the true sizes is worth its time


class RateControl:
    """Enough for the cheapest resolution is reserved for every block, so the ceiling always holds.

    The spare bytes are shared in proportion to how much of each block is not silent. What a block leaves
    goes to those after it.
    """

    def __init__(self, song: Analysis, ladder: Sequence[Resolution], budget: Budget) -> None:
        def bound_and_weight(number: int) -> tuple[int, int]:
            sounding = song.sounding(number)
            return MOST_OPENING_BYTES + most_bytes(sounding, *ladder[0]), 1 + int(sounding.sum())

        self._ladder, self._rung = ladder, len(ladder) // 2
        self._reserved, self._weights = zip(*ordered_map(bound_and_weight, range(song.shape.blocks)), strict=True)
        overhead = len(song.settings.to_bytes(song.shape.channels)) + song.shape.blocks * budget.per_block
        if sum(self._reserved) > MOST_RESERVED * (budget.total - overhead):
            self._reserved = tuple(_coded(block, ladder[0]).size for block in song.blocks())
        self._spare = budget.total - overhead - sum(self._reserved)
        if self._spare < 0:
            raise BudgetTooSmall(budget.total - self._spare)
        self._weight_left = sum(self._weights)

    def payload(self, number: int, block: Block) -> Payload:
        """Call this once for each block, in order."""
        reserved, weight = self._reserved[number], self._weights[number]
        payload = self._finest_within(reserved + self._spare * weight // self._weight_left, block)
        self._spare -= payload.size - reserved
        self._weight_left -= weight
        return payload

    def _finest_within(self, size: int, block: Block) -> Payload:
        """Neighbouring blocks take nearly the same rung of the ladder, so the search widens from the last one."""
        rungs = len(self._ladder)

        @cache
        def payload(rung: int) -> Payload:
            return _coded(block, self._ladder[rung])

        def too_large(rung: int) -> bool:
            return rung == rungs or (rung > 0 and payload(rung).size > size)

        low, high, reach = self._rung, self._rung, 1
        while too_large(low):
            low, high, reach = max(low - reach, 0), low, 2 * reach
        while not too_large(high):
            low, high, reach = high, min(high + reach, rungs), 2 * reach
        self._rung = bisect_left(range(rungs), True, low + 1, high, key=too_large) - 1
        return payload(self._rung)


def _coded(block: Block, resolution: Resolution) -> Payload:
    return block.payload(*resolution, likely_codes(resolution.step))
