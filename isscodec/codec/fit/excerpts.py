"""Short-time spectra of a few spans of a song: enough to see how its tracks relate, at a cost that does not grow."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import reduce
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from isscodec.codec.fit.sources import mid_channel
from isscodec.dsp.audio import Samples, Signal
from isscodec.dsp.stft import Spectra, power

Values = NDArray[np.float64]

FRAME_SECONDS = 0.093
STEPS = 6  # frames in a probe, with no overlap
EVEN_PROBES = 16
BAND_HZ = (40.0, 11_000.0)  # mastering and lossy formats cut what lies outside
BAND_RATIO = 2 ** (1 / 3)
NARROWEST_BAND = 4  # bins
DENSE_BINS = 32  # above these every other bin is kept, since the Hann window spreads a partial over four
AUDIBLE = 10 ** (-35 / 10)  # of the song's mean power: a track is caught playing in a probe with this much
CATCHES = 2  # probes in which each track should be caught
SCAN_PROBES = 4  # the length of one read, in the search for a track that mostly rests


class Excerpts:
    """Probes spread over the song, and more where a track plays that those miss.

    Spectra have the shape (probes, steps, bins), and are of the mid channel, which pan and width only scale.
    """

    def __init__(self, tracks: Sequence[Signal], probes: int = EVEN_PROBES) -> None:
        self.samplerate = tracks[0].samplerate
        self.size = 1 << round(np.log2(FRAME_SECONDS * self.samplerate))
        self.span = STEPS * self.size
        self.bins, self._edges = _layout(self.size, self.samplerate)
        self.widths = np.diff(self._edges, append=len(self.bins))
        self._window = np.hanning(self.size).astype(np.float32)

        # The upper quartile, so that one overlong stray file does not draw the probes away from the song.
        length = sorted(track.frames for track in tracks)[3 * (len(tracks) - 1) // 4]
        last = max(length - self.span, 0)
        count = min(probes, last // self.span + 1)
        self.starts = [last * index // max(count - 1, 1) for index in range(count)]
        self.tracks = [self.of(track) for track in tracks]
        self._catch_resting(tracks)

    def of(self, signal: Signal, lag: int = 0) -> Spectra:
        """The spectra of `signal`, moved `lag` frames earlier."""
        return self._at(signal, [start + lag for start in self.starts])

    def along(self, signal: Signal, delay_at: Callable[[float], float]) -> Spectra:
        """As `of`, with a lag for each probe."""
        return self._at(signal, [start + round(delay_at(start + self.span / 2)) for start in self.starts])

    def transform(self, samples: Samples) -> Spectra:
        """(..., span) -> (..., steps, bins)."""
        frames = samples.reshape(*samples.shape[:-1], STEPS, self.size) * self._window
        return np.ascontiguousarray(fft.rfft(frames, norm="forward")[..., self.bins])

    def by_band(self, cells: NDArray[np.inexact]) -> NDArray[np.inexact]:
        """(..., bins) -> (..., bands), summed in double precision."""
        return np.add.reduceat(cells, self._edges, axis=-1).astype(np.result_type(cells, np.float64))

    def band_power(self, spectra: Spectra) -> Values:
        return self.by_band(power(spectra)).real

    def by_bin(self, bands: NDArray[np.inexact]) -> Spectra:
        """(..., bands) -> (..., bins), each band's value repeated."""
        return np.repeat(bands.astype(np.complex64), self.widths, axis=-1)

    def bands(self) -> Iterator[slice]:
        return (slice(*edges) for edges in pairwise([*self._edges, len(self.bins)]))

    def _at(self, signal: Signal, starts: Sequence[int]) -> Spectra:
        return self.transform(np.stack([mid_channel(signal, start, start + self.span) for start in starts]))

    def _catch_resting(self, tracks: Sequence[Signal]) -> None:
        audible = AUDIBLE * sum(float(probe_powers(spectra).mean()) for spectra in self.tracks)
        added: list[int] = []
        for track, spectra in zip(tracks, self.tracks, strict=True):
            caught = (probe_powers(spectra) > audible).sum()
            if caught < CATCHES and added:
                caught += (probe_powers(self._at(track, added)) > audible).sum()
            if caught < CATCHES:
                found = self._loud_starts(track, audible)
                added += [start for start in found if start not in added and start not in self.starts]
        if added:
            added.sort()
            self.starts += added
            self.tracks = [
                np.concatenate([spectra, self._at(track, added)])
                for track, spectra in zip(tracks, self.tracks, strict=True)
            ]

    def _loud_starts(self, track: Signal, audible: float) -> list[int]:
        """The first spans in which `track` is audible, or else its loudest."""
        heard: list[tuple[float, int]] = []
        step = SCAN_PROBES * self.span
        for first in range(0, track.frames, step):
            spans = mid_channel(track, first, first + step).reshape(SCAN_PROBES, self.span)
            if spans.any():
                powers = probe_powers(self.transform(spans))
                heard += [(float(level), first + index * self.span) for index, level in enumerate(powers) if level]
                if sum(level > audible for level, _ in heard) >= CATCHES:
                    break
        return [start for _, start in sorted(heard, reverse=True)[:CATCHES]]


def total_of(tracks: Iterable[Spectra]) -> Spectra:
    """Their sum, with no stack of them all in memory."""
    return reduce(np.add, tracks)


def probe_powers(spectra: Spectra) -> Values:
    """(probes,)"""
    return np.asarray(power(spectra).sum((1, 2), dtype=np.float64))


def _layout(size: int, samplerate: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The bins that are kept, and the index among them at which each third-octave band starts."""
    low, high = (round(min(hertz, 0.45 * samplerate) * size / samplerate) for hertz in BAND_HZ)
    bins = np.concatenate([np.arange(low, DENSE_BINS), np.arange(DENSE_BINS, high, 2)])
    edges = [0]
    while True:
        edge = max(int(np.searchsorted(bins, bins[edges[-1]] * BAND_RATIO)), edges[-1] + NARROWEST_BAND)
        if edge > len(bins) - NARROWEST_BAND:
            return bins, np.array(edges)
        edges.append(edge)
