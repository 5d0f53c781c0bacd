"""Decode each block once, however many threads and small reads ask for it."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from isscodec.dsp.audio import Samples
from isscodec.dsp.cache import LazySamples, LruCache

Decode = Callable[[int], Samples]


class BlockCache:
    """The most recently used blocks. A block is decoded by the first thread that needs it.

    The cache does not keep `decode`. That is its owner's method, and such a cycle would hold on to the blocks.
    """

    def __init__(self, capacity: int) -> None:
        self._blocks: LruCache[LazySamples] = LruCache(capacity)

    def blocks(self, decode: Decode, numbers: range, *, at_once: bool = False) -> list[Samples]:
        """These blocks. Free ones are decoded first, so that neighbouring readers work side by side.

        With `at_once`, those that nobody has begun get a thread each, for a reader who waits after a seek.
        """
        blocks = {number: self._blocks.get(number, LazySamples) for number in numbers}

        def decoded(number: int) -> Samples:
            return blocks[number].get(lambda: decode(number))

        if at_once and (unstarted := sum(block.unstarted for block in blocks.values())) > 1:
            with ThreadPoolExecutor(unstarted) as pool:
                return list(pool.map(decoded, blocks))
        for number, block in blocks.items():
            if not block.busy:
                decoded(number)
        return [decoded(number) for number in blocks]
