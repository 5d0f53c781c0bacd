"""Checking a copy against the levels in the blocks, for side information that has no witness.

The stems' levels add up to about the power of the mix in each tile. They are rounded, and at a low rate few can be
relied on, so this notices only what is plain and lasts half a second. Where there are too few, it judges nothing.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from isscodec.codec.locate.inspection import DOUBTFUL, WRONG, Readings, Survey, spread_spans
from isscodec.codec.locate.trace import Values
from isscodec.codec.locate.witness import cell_frames
from isscodec.container.profile import Shape, TilePowers
from isscodec.dsp.audio import Samples, Signal
from isscodec.dsp.cache import LazySamples, LruCache

StatedPowers = Callable[[int], TilePowers | None]  # of a block, by its number

LOWEST_HZ, HIGHEST_HZ = 300, 5600  # above the bass, where stems interfere, and under what lossy codecs discard
DEPTH = 1e-4  # a tile with less than this share of its block's strongest may be all noise in a lossy copy
FEWEST_TILES = 20  # to judge a cell by
MOST_DEVIATION_DB = 12.0  # that one tile can add
# The mean deviation of a cell's tiles. The master gives up to 3.4 dB with absolute levels, which are the hybrid
# profile's, and up to 2 dB with the parametric profile's. Other audio gives about 6 dB.
DOUBTFUL_SPREAD_DB = {True: 4.2, False: 3.2}
SILENT_DB = -60.0
CACHED_BLOCKS = 16

SURVEY_SPANS, SURVEY_CELLS = 3, 8
FEWEST_SURVEYED = 4  # cells
MOST_DOUBTFUL = 0.2  # the share of the surveyed cells
EXCHANGED_SCORE = -6.0  # standard deviations of chance
MOST_BALANCE_DB = 6.0


class LevelComparison:
    """`exact` says that the copy has the master's checksum.

    Levels can mislead, as where two stems cancel. So in such a copy they lead to warnings, and change no sample.
    """

    group, tolerance_db = 4, 2.5

    def __init__(self, mix: Signal, shape: Shape, stated: StatedPowers, exact: bool) -> None:
        self._mix, self._shape, self._stated, self.warns_only = mix, shape, stated, exact
        self._cell = cell_frames(shape.samplerate)
        self._blocks: LruCache[LazySamples] = LruCache(CACHED_BLOCKS)

    def readings(self, first: int, end: int) -> Readings:
        cells, ratio_db, absolute, _, _ = self._tiles(first, end)
        error, gain_db = np.full((2, end - first), np.nan)
        for index in range(end - first):
            if (inside := cells == first + index).sum() >= FEWEST_TILES:
                middle, has_gain = np.median(ratio_db[inside]), bool(absolute[inside].all())
                spread_db = np.minimum(np.abs(ratio_db[inside] - middle), MOST_DEVIATION_DB).mean()
                # Never past WRONG, since the levels of one cell alone prove nothing.
                error[index] = min(DOUBTFUL * spread_db / DOUBTFUL_SPREAD_DB[has_gain], WRONG)
                if middle < SILENT_DB:
                    error[index] = WRONG
                if (has_gain or middle < SILENT_DB) and not self.warns_only:
                    gain_db[index] = middle
        return Readings(error, gain_db)

    def survey(self, cells: range) -> Survey:
        errors, votes = np.empty(0), np.empty(0)
        for span in spread_spans(cells, SURVEY_SPANS, SURVEY_CELLS):
            errors = np.append(errors, self.readings(span.start, span.stop).error)
            *_, stated_balance_db, balance_db = self._tiles(span.start, span.stop)
            votes = np.append(votes, stated_balance_db * balance_db)
        judged = errors[~np.isnan(errors)]
        matches = len(judged) >= FEWEST_SURVEYED and np.mean(judged > DOUBTFUL) <= MOST_DOUBTFUL
        return Survey(bool(matches), bool(votes.sum() < EXCHANGED_SCORE * np.sqrt(votes @ votes)))

    def _tiles(self, first: int, end: int) -> Samples:
        """As `_compare`, for the tiles whose centres are in these cells."""
        length = self._shape.block_frames
        numbers = range(first * self._cell // length, min((end * self._cell - 1) // length + 1, self._shape.blocks))
        tiles = np.hstack([self._block(number) for number in numbers])
        return tiles[:, (tiles[0] >= first) & (tiles[0] < end)]

    def _block(self, number: int) -> Samples:
        return self._blocks.get(number, LazySamples).get(lambda: self._compare(number))

    def _compare(self, number: int) -> Samples:
        """(5, tiles): the cell, the copy's power over the stated one, whether that is absolute, and both balances."""
        if (tiles := self._stated(number)) is None or not (tiles := self._usable(tiles)).powers.size:
            return np.empty((5, 0), np.float32)
        start = number * self._shape.block_frames
        stated, measured = tiles.powers[:, : self._shape.channels], _measure(self._mix, start, tiles)
        ratio_db = _decibels(measured.sum(axis=1)) - _decibels(stated.sum(axis=1))
        if not tiles.absolute and (sounding := measured.any(axis=1)).any():
            ratio_db -= np.median(ratio_db[sounding])
        cells = (start + tiles.frames.mean(axis=1, dtype=np.float64)) // self._cell
        balances = (_decibels(powers[:, 0]) - _decibels(powers[:, -1]) for powers in (stated, measured))
        clipped = (balance.clip(-MOST_BALANCE_DB, MOST_BALANCE_DB) for balance in balances)
        return np.array([cells, ratio_db, np.full(len(cells), tiles.absolute), *clipped], np.float32)

    def _usable(self, tiles: TilePowers) -> TilePowers:
        low, high = tiles.bands.T * (self._shape.samplerate / 2)
        total = tiles.powers.sum(axis=1)
        used = (low >= LOWEST_HZ) & (high <= min(HIGHEST_HZ, 0.45 * self._shape.samplerate))
        used &= total > DEPTH * total.max(initial=0, where=used)
        return TilePowers(tiles.frames[used], tiles.bands[used], tiles.powers[used], tiles.absolute)


def _measure(mix: Signal, start: int, tiles: TilePowers) -> Values:
    """The power (tiles, channels) of `mix` in each tile, under a sine window of twice the tile's length."""
    from scipy import fft

    lengths = np.rint(tiles.frames[:, 1] - tiles.frames[:, 0]).astype(np.intp)
    starts = np.rint(tiles.frames[:, 0]).astype(np.intp) - lengths // 2
    samples = np.ascontiguousarray(mix.read(start + starts.min(), start + (starts + 2 * lengths).max()).T)
    powers = np.empty((len(lengths), mix.channels))
    for length in np.unique(lengths).tolist():
        chosen = lengths == length
        firsts, frame = np.unique(starts[chosen] - starts.min(), return_inverse=True)
        low, high = np.rint(tiles.bands[chosen].T * length).astype(np.intp)
        high = np.maximum(high, low + 1)
        pieces = sliding_window_view(samples, 2 * length, axis=1)[:, firsts] * _sine_window(2 * length)
        spectra = fft.rfft(pieces)[..., : high.max()]
        sums = np.cumsum(np.square(np.abs(spectra), dtype=np.float64), axis=-1)
        sums = np.pad(sums, ((0, 0), (0, 0), (1, 0)))
        in_bands = sums[:, frame, high] - sums[:, frame, low]
        powers[chosen] = (in_bands / (length * (high - low))).T
    return powers


@cache
def _sine_window(length: int) -> Samples:
    return np.sin(np.pi * (np.arange(length) + 0.5) / length).astype(np.float32)


def _decibels(powers: Values | Samples) -> Values:
    return 10 * np.log10(powers.astype(np.float64) + 1e-60)
