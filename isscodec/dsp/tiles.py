"""Random access to audio that is costly to produce, or whose values depend on where the work starts."""

from __future__ import annotations

import threading
from abc import abstractmethod
from collections import OrderedDict
from dataclasses import dataclass, field

import numpy as np

from isscodec.dsp.audio import Samples, Signal
from isscodec.dsp.threads import thread_count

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
        with self._slots_lock:
            slot = self._slots.setdefault(start, _Slot())
            self._slots.move_to_end(start)
            if len(self._slots) > self._capacity:
                self._slots.popitem(last=False)
        with slot.lock:
            if slot.samples is None:
                slot.samples = self._make_tile(start, min(start + self._tile_frames, self.frames))
            return slot.samples
