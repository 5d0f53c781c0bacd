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
from isscodec.parametric.payload import MOST_HEADER_BYTES, Payload

MOST_RESERVED = 0.5  # if upper bounds would reserve more of the budget than this, an extra pass measures true sizes


class RateControl:
    """Enough for the cheapest resolution is reserved for every block, so the ceiling always holds.

    The other bytes form a bit reservoir. Each block draws on it in proportion to its rows that are not silent, and
    returns what it does not use.
    """

    def __init__(self, analysis: Analysis, ladder: Sequence[Resolution], budget: Budget) -> None:
        def bound_and_weight(number: int) -> tuple[int, int]:
            active = analysis.active(number)
            return MOST_HEADER_BYTES + most_bytes(active, *ladder[0]), 1 + int(active.sum())

        self._ladder, self._rung = ladder, len(ladder) // 2
        self._reserved, self._weights = zip(*ordered_map(bound_and_weight, range(analysis.shape.blocks)), strict=True)
        overhead = len(analysis.settings.to_bytes(analysis.shape.channels)) + analysis.shape.blocks * budget.per_block
        if sum(self._reserved) > MOST_RESERVED * (budget.total - overhead):
            self._reserved = tuple(_coded(block, ladder[0]).size for block in analysis.blocks())
        self._reservoir = budget.total - overhead - sum(self._reserved)
        if self._reservoir < 0:
            raise BudgetTooSmall(budget.total - self._reservoir)
        self._weight_left = sum(self._weights)

    def payload(self, number: int, block: Block) -> Payload:
        """Call this once for each block, in order."""
        reserved, weight = self._reserved[number], self._weights[number]
        payload = self._finest_within(reserved + self._reservoir * weight // self._weight_left, block)
        self._reservoir -= payload.size - reserved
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

        low, high, stride = self._rung, self._rung, 1
        while too_large(low):
            low, high, stride = max(low - stride, 0), low, 2 * stride
        while not too_large(high):
            low, high, stride = high, min(high + stride, rungs), 2 * stride
        self._rung = bisect_left(range(rungs), True, low + 1, high, key=too_large) - 1
        return payload(self._rung)


def _coded(block: Block, resolution: Resolution) -> Payload:
    return block.payload(*resolution, likely_codes(resolution.step))
