"""Rate control: each block takes the finest resolution that fits its share of a budget."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from functools import cache

from isscodec.container.profile import Budget, BudgetTooSmall
from isscodec.dsp.threads import ordered_map
from isscodec.parametric.analysis import Analysis, Block
from isscodec.parametric.options import Resolution
from isscodec.parametric.payload import Payload


class RateControl:
    """A pass over the song finds each block's least size, which is set aside for it, so the ceiling always holds.

    The spare bytes are shared in proportion to what the blocks take at one `typical` resolution. That keeps
    the resolution even, and spends nothing on silence. What a block leaves goes to those after it.
    """

    def __init__(self, song: Analysis, ladder: Sequence[Resolution], typical: Resolution, budget: Budget) -> None:
        def sizes(number: int) -> tuple[int, int]:
            block = song.block(number)
            return block.payload(*ladder[0]).size, block.payload(*typical).size

        self._ladder, self._rung = ladder, len(ladder) // 2
        self._least, self._weights = zip(*ordered_map(sizes, range(song.shape.blocks)), strict=True)
        least = len(song.settings.to_bytes(song.shape.channels)) + song.shape.blocks * budget.per_block
        least += sum(self._least)
        if least > budget.total:
            raise BudgetTooSmall(least)
        self._spare = budget.total - least
        self._weight_left = sum(self._weights)

    def payload(self, number: int, block: Block) -> Payload:
        """Call this once for each block, in order."""
        least, weight = self._least[number], self._weights[number]
        payload = self._finest_within(least + self._spare * weight // self._weight_left, block)
        self._spare -= payload.size - least
        self._weight_left -= weight
        return payload

    def _finest_within(self, size: int, block: Block) -> Payload:
        """Neighbouring blocks take nearly the same rung of the ladder, so the search widens from the last one."""
        rungs = len(self._ladder)

        @cache
        def payload(rung: int) -> Payload:
            return block.payload(*self._ladder[rung])

        def too_large(rung: int) -> bool:
            return rung == rungs or (rung > 0 and payload(rung).size > size)

        low, high, reach = self._rung, self._rung, 1
        while too_large(low):
            low, high, reach = max(low - reach, 0), low, 2 * reach
        while not too_large(high):
            low, high, reach = high, min(high + reach, rungs), 2 * reach
        self._rung = bisect_left(range(rungs), True, low + 1, high, key=too_large) - 1
        return payload(self._rung)
