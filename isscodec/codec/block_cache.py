"""Decode each block once, however many threads and small reads ask for it."""

from __future__ import annotations

import threading
from collections import OrderedDict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from isscodec.dsp.audio import Samples

Decode = Callable[[int], Samples]


class _Slot:
    def __init__(self) -> None:
        self.busy = threading.Lock()
        self.samples: Samples | None = None


class BlockCache:
    """The most recently used blocks. A block is decoded by the first thread that needs it.

    The cache does not keep `decode`. That is its owner's method, and such a cycle would hold on to the blocks.
    """

    def __init__(self, capacity: int) -> None:
        self._capacity = capacity
        self._slots: OrderedDict[int, _Slot] = OrderedDict()
        self._lock = threading.Lock()

    def blocks(self, decode: Decode, numbers: range, *, at_once: bool = False) -> list[Samples]:
        """These blocks. Free ones are decoded first, so that neighbouring readers work side by side.

        With `at_once`, those that nobody has begun get a thread each, for a reader who waits after a seek.
        """
        slots = {number: self._slot(number) for number in numbers}
        fresh = [number for number, slot in slots.items() if slot.samples is None and not slot.busy.locked()]
        if at_once and len(fresh) > 1:
            with ThreadPoolExecutor(len(fresh)) as pool:
                return list(pool.map(partial(_fill, decode), slots, slots.values()))
        for number, slot in slots.items():
            if not slot.busy.locked():
                _fill(decode, number, slot)
        return [_fill(decode, number, slot) for number, slot in slots.items()]

    def _slot(self, number: int) -> _Slot:
        with self._lock:
            self._slots[number] = slot = self._slots.pop(number, None) or _Slot()
            if len(self._slots) > self._capacity:
                self._slots.popitem(last=False)
            return slot


def _fill(decode: Decode, number: int, slot: _Slot) -> Samples:
    with slot.busy:
        if slot.samples is None:
            slot.samples = decode(number)
        return slot.samples
