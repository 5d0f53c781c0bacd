"""Random access to audio that is costly to produce, or whose values depend on where the work starts."""

from __future__ import annotations

import threading
from abc import abstractmethod
from collections import OrderedDict
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from isscodec.dsp.audio import Samples, Signal
from isscodec.dsp.threads import thread_count
from isscodec.errors import IsscodecError

FRAMES_PER_THREAD = 1 << 17  # a block of the codec with its margins


@dataclass
class _Slot:
    lock: threading.Lock = field(default_factory=threading.Lock)
    samples: Samples | None = None


class TiledSignal(Signal):
    """A signal made in tiles on a fixed grid, so that a span never depends on what was read before.

    The latest tiles are kept: threads that read overlapping spans in nearly ascending order make each one once.
    """

    def __init__(self, tile_frames: int) -> None:
        self._tile_frames = tile_frames
        self._capacity = 2 + (thread_count() + 1) * FRAMES_PER_THREAD // tile_frames
        self._slots: OrderedDict[int, _Slot] = OrderedDict()
        self._slots_lock = threading.Lock()

    @abstractmethod
    def _make_tile(self, start: int, stop: int) -> Samples:
        """The frames of one tile. Several threads may be in here at once, each for another tile."""

    def _read(self, start: int, stop: int) -> Samples:
        size = self._tile_frames
        parts = [
            self._tile(first)[max(start - first, 0) : stop - first] for first in range(start - start % size, stop, size)
        ]
        return np.concatenate(parts)  # a copy even of one part, so that no caller can spoil a kept tile

    def _tile(self, start: int) -> Samples:
        slot = self._slot(start)
        if slot.samples is None and slot.lock.locked():
            self._work_ahead(start + self._tile_frames)
        with slot.lock:
            return self._filled(slot, start)

    def _work_ahead(self, start: int) -> None:
        """Rather than wait for another thread's tile, make the next one that nobody has begun."""
        for first in range(start, self.frames, self._tile_frames)[: self._capacity // 2]:
            slot = self._slot(first)
            if slot.samples is None and slot.lock.acquire(blocking=False):
                try:
                    with suppress(IsscodecError):  # it is raised again for whoever does want this tile
                        self._filled(slot, first)
                finally:
                    slot.lock.release()
                return

    def _slot(self, start: int) -> _Slot:
        with self._slots_lock:
            slot = self._slots.setdefault(start, _Slot())
            self._slots.move_to_end(start)
            if len(self._slots) > self._capacity:
                self._slots.popitem(last=False)
            return slot

    def _filled(self, slot: _Slot, start: int) -> Samples:
        if slot.samples is None:
            slot.samples = self._make_tile(start, min(start + self._tile_frames, self.frames))
        return slot.samples
