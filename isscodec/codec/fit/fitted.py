"""The fitted stems, computed in segments on a fixed grid so that every read of a frame agrees."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from isscodec.codec.block_cache import BlockCache
from isscodec.codec.fit.report import FitReport, Tally
from isscodec.codec.fit.sources import Sources, StemSum, energies, energy
from isscodec.dsp.audio import Samples, Signal, Stems
from isscodec.dsp.sharing import share_remainder
from isscodec.dsp.threads import thread_count

if TYPE_CHECKING:
    from isscodec.codec.fit.filters import Filters

SEGMENT_FRAMES = 1 << 16
SEGMENT_VALUES = 1 << 21  # with many stems, segments shorten to hold about this many samples
SHORTEST_SEGMENT = 1 << 14
CACHE_BYTES = 64 << 20
CACHED_PER_THREAD = 3  # the segments that one block of the encoder touches
DITHER = 4 / 2**30  # the power that one 16-bit file may add: shaped dither, 2 steps rms
INAUDIBLE = 1e-6  # an error under this share of the master's energy is not worth a fit: -60 dB
MOST_DITHER = 1e-3  # a greater share is never put down to dither, however quiet the song


def within_dither(error: float, master: Samples, stems: int, *, level: float) -> bool:
    """Whether rounding can explain the energy `error` in a span of a master whose usual power is `level`."""
    return error <= INAUDIBLE * energy(master) + master.size * min((stems + 1) * DITHER, MOST_DITHER * level)


class FittedStems(Stems):
    """Stems on the timeline and channels of `mix`, which sum to it.

    With no `filters` the stems are expected to sum to `mix` as they are, and only a segment where they
    do not (a fade, a few limited peaks) is fitted. `remainder` names a last stem that takes what is left.
    """

    def __init__(
        self, names: tuple[str, ...], sources: Sources, mix: Signal, filters: Filters | None, tally: Tally
    ) -> None:
        self.names, self.mix = names, mix
        self.samplerate, self.channels, self.frames = mix.samplerate, mix.channels, mix.frames
        self._sources, self._filters, self._tally = sources, filters, tally
        self._keeps_remainder = len(names) > len(sources.group_sizes or sources.stems)
        width = max(len(names), len(sources.stems)) * mix.channels
        self._length = int(np.clip(1 << int(np.log2(SEGMENT_VALUES / width)), SHORTEST_SEGMENT, SEGMENT_FRAMES))
        capacity = CACHE_BYTES // (width * self._length * np.float32().itemsize)
        self._cache = BlockCache(min(capacity, CACHED_PER_THREAD * (thread_count() + 1)))
        self._shared = np.zeros((-(-self.frames // self._length), len(names)))

    @property
    def report(self) -> FitReport:
        """Of the whole song once all of it has been read; until then, of the spans that the fit was made on."""
        return self._tally.report

    def shared_energies(self, block_frames: int) -> NDArray[np.float64]:
        """(blocks, stems), once all has been read: what each stem was given of the part of the mix that none explains.

        That part may be a lossy codec's noise or a missing stem, so it counts as an error.
        """
        so_far = np.cumsum(np.pad(self._shared, ((1, 0), (0, 0))), axis=0)
        ours, theirs = (np.append(np.arange(0, self.frames, n), self.frames) for n in (self._length, block_frames))
        return np.stack([np.diff(np.interp(theirs, ours, stem)) for stem in so_far.T], axis=1)

    def _read(self, start: int, stop: int) -> Samples:
        if isinstance(self.mix, StemSum):
            return self._sources.stacked(start, stop, self.channels)
        numbers = range(start // self._length, (stop - 1) // self._length + 1)
        parts = [
            segment[:, max(start - number * self._length, 0) : stop - number * self._length]
            for number, segment in zip(numbers, self._cache.blocks(self._segment, numbers), strict=True)
        ]
        return np.concatenate(parts, axis=1)

    def _segment(self, number: int) -> Samples:
        start, stop = number * self._length, min((number + 1) * self._length, self.frames)
        master, exact = self.mix.read(start, stop), False
        if self._filters is None:
            stems = self._sources.stacked(start, stop, self.channels)
            left = energy(master - stems.sum(0))
            exact = within_dither(left, master, self._sources.track_count, level=self._tally.level)
        if exact:
            stems = self._sources.regrouped(stems)
            shared = np.zeros(len(stems))
        else:
            from isscodec.codec.fit.chain import mastered  # SciPy is slow to import, and an exact sum needs none

            stems, left, shared = mastered(
                self._sources, self._filters, self.mix, start, stop, by_band=not self._keeps_remainder
            )
        self._tally.add(start, stop, energy(master), left, exact=exact)
        if self._keeps_remainder:
            return np.concatenate([stems, (master - stems.sum(0))[None]])
        if exact and not left:
            return stems
        summing = share_remainder(stems, master)
        self._shared[number] = shared + energies(summing - stems)
        return summing
