"""Stems that are separated on demand, in overlapping chunks on a fixed grid."""

from __future__ import annotations

from abc import abstractmethod
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from isscodec.dsp.audio import Samples, Signal, Stems
from isscodec.dsp.cache import LruCache
from isscodec.dsp.threads import thread_count

MOST_WORKERS = 3  # each holds the spectrograms of one chunk, so this bounds the memory
HIGHEST_PARALLEL_RATE = 150_000  # Hz, over all workers; the spectrograms grow with the sample rate
CHUNKS_BEHIND = 3  # kept for readers that lag a little, as the threads of a writer do


@dataclass(frozen=True)
class Chunking:
    """How a mix is cut, in seconds."""

    length: float  # from one boundary to the next
    context: float  # seen on both sides of a chunk and then dropped
    fade: float = 0.1  # across a boundary; less than the length


class Separation(Stems):
    """The stems of `mix` by a blind method. A subclass says how to separate one chunk.

    The grid depends on the mix's length alone, so seeking gives the same samples as reading
    through. Neighbours cross-fade with weights that add up to one, which keeps the sum of the stems.
    A reader that moves from one chunk to the next has the following ones prepared on other cores.
    """

    def __init__(self, mix: Signal, method: str, names: tuple[str, ...], chunking: Chunking, align: int = 1) -> None:
        """Chunks start at multiples of `align` samples: give the hop, and all share one grid of spectra."""
        self.mix, self.method, self.names = mix, method, names
        self.samplerate, self.channels, self.frames = mix.samplerate, mix.channels, mix.frames
        self._length, self._context, self._half_fade = (
            max(round(seconds * mix.samplerate / align), 1) * align
            for seconds in (chunking.length, chunking.context, chunking.fade / 2)
        )
        self._length = max(self._length, 4 * self._half_fade)
        self._count = max(round(self.frames / self._length), 1)  # a short tail joins the last chunk
        self._workers = max(min(thread_count(), MOST_WORKERS, HIGHEST_PARALLEL_RATE // mix.samplerate), 1)
        self._pool = ThreadPoolExecutor(self._workers)
        self._cache: LruCache[Future[Samples]] = LruCache(self._workers + CHUNKS_BEHIND)

    @abstractmethod
    def _separate(self, samples: Samples, start: int) -> Samples:
        """(frames, channels) -> (stems, frames, channels), for the part of the mix that begins at `start`.

        It runs on several threads at once, and must give the same result each time.
        """

    def close(self) -> None:
        """Stop the work in hand. The mix stays open."""
        self._pool.shutdown(cancel_futures=True)
        self._cache.clear()

    def _read(self, start: int, stop: int) -> Samples:
        stems = self._silence(stop - start)
        indices = range(self._index(start - self._half_fade), self._index(stop - 1 + self._half_fade) + 1)
        for index in indices:
            first, last = self._extent(index)
            begin, end = max(first, start), min(last, stop)
            chunk = self._chunk(index, needs_next=index + 1 in indices)
            stems[:, begin - start : end - start] += chunk[:, begin - first : end - first]
        return stems

    def _index(self, frame: int) -> int:
        return min(max(frame // self._length, 0), self._count - 1)

    def _extent(self, index: int) -> tuple[int, int]:
        """The frames that a chunk adds to, its fades included."""
        last = self.frames if index == self._count - 1 else (index + 1) * self._length + self._half_fade
        return max(index * self._length - self._half_fade, 0), last

    def _chunk(self, index: int, needs_next: bool) -> Samples:
        ahead = self._workers if needs_next or index - 1 in self._cache else 1
        wanted, *_ = [self._request(each) for each in range(index, min(index + ahead, self._count))]
        if wanted.exception():
            self._cache.discard(index)  # so that the next read tries again
        return wanted.result()

    def _request(self, index: int) -> Future[Samples]:
        return self._cache.get(index, lambda: self._pool.submit(self._faded, index))

    def _faded(self, index: int) -> Samples:
        first, last = self._extent(index)
        start, stop = max(first - self._context, 0), min(last + self._context, self.frames)
        separated = self._separate(self.mix.read(start, stop), start)
        stems = np.array(separated[:, first - start : last - start], np.float32, order="C")
        fade = 2 * self._half_fade
        rise = np.sin(np.pi / 2 * (np.arange(fade)[:, None] + 0.5) / fade) ** 2
        if index > 0:
            stems[:, :fade] *= rise
        if index < self._count - 1:
            stems[:, -fade:] *= 1 - rise
        return stems
