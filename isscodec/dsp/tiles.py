"""Random access to audio that is costly to produce, or whose values depend on where the work starts."""

from __future__ import annotations

from abc import abstractmethod
from contextlib import suppress

import numpy as np

from isscodec.dsp.audio import Samples, Signal
from isscodec.dsp.cache import LazySamples, LruCache
from isscodec.dsp.threads import thread_count
from isscodec.errors import IsscodecError

FRAMES_PER_THREAD = 1 << 17  # a block of the codec with its margins


class TiledSignal(Signal):
    """A signal made in tiles on a fixed grid, so that a span never depends on what was read before.

    The latest tiles are kept: threads that read overlapping spans in nearly ascending order make each one once.
    """

    def __init__(self, tile_frames: int) -> None:
        self._tile_frames = tile_frames
        self._tiles: LruCache[LazySamples] = LruCache(2 + (thread_count() + 1) * FRAMES_PER_THREAD // tile_frames)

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
        tile = self._tiles.get(start, LazySamples)
        if tile.busy:
            self._work_ahead(start + self._tile_frames)
        return self._filled(tile, start)

    def _work_ahead(self, start: int) -> None:
        """Rather than wait for another thread's tile, make the next one that nobody has begun."""
        for first in range(start, self.frames, self._tile_frames)[: self._tiles.capacity // 2]:
            tile = self._tiles.get(first, LazySamples)
            if tile.unstarted:
                with suppress(IsscodecError):  # it is raised again for whoever does want this tile
                    self._filled(tile, first)
                return

    def _filled(self, tile: LazySamples, start: int) -> Samples:
        return tile.get(lambda: self._make_tile(start, min(start + self._tile_frames, self.frames)))
