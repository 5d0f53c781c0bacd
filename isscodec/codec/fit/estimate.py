"""Learning the filters from a few spans of the song, in turn with the gain over time."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from isscodec.codec.fit.filters import Filters, filter_frames
from isscodec.codec.fit.gain import fit_gain, knot_frames
from isscodec.codec.fit.regression import Regression, hat_weights, spaced_knots
from isscodec.codec.fit.report import decibels
from isscodec.codec.fit.sources import Sources, energy, probe_starts
from isscodec.dsp.audio import Samples, Signal
from isscodec.dsp.stft import Stft

BUS_PROBES = 8
TRACK_PROBES = 12  # more, as each track must be caught playing
PROBE_TAPS = 6  # a probe's length in filter lengths: about a second
# Knots of a response: the least distance in bins of 5 Hz, the ratio of neighbours, and the greatest distance.
COARSE = (8, 2.0, 512)
FINE = (1, 2 ** (1 / 16), 64)
MOST_ROUNDS = 10
LEAST_PROGRESS_DB = 0.3  # a round that gains less is the last
ENOUGH_DB = 55.0  # far past what the codec keeps
BUS_DB = 32.0  # stems that one filter explains this well went through a common bus
OWN_FILTERS_DB = 1.5  # what a filter for each stem must gain, on spans that it has not seen, to be believed
OWN_FILTERS_SHARE = 0.02  # or this share of the master's energy, where reverb leaves few decibels to gain
HELD_OUT = 4  # one probe in this many is kept for that test


@dataclass(frozen=True)
class Estimate:
    filters: Filters
    explained_db: float
    gains_db: dict[int, float] = field(default_factory=dict)  # of each sounding stem's own filter, by its index


def estimate_filters(sources: Sources, master: Signal) -> Estimate:
    """One filter for all stems, or one for each if the master was mixed from raw tracks."""
    taps = filter_frames(master.samplerate)
    span = PROBE_TAPS * taps
    plain = Filters.plain(master.channels, sources.channels, taps)
    bus = _Probes(sources, master, probe_starts(master, span, BUS_PROBES), span, apart=False)
    common = bus.refined(bus.levelled(plain))
    if common.explained_db > BUS_DB or len(sources.stems) == 1:
        return common
    starts = probe_starts(master, span, TRACK_PROBES)
    if len(starts) < 2:
        return common

    unseen = starts[1::HELD_OUT]
    seen, tested = (
        _Probes(sources, master, part, span, apart=True) for part in (sorted({*starts} - {*unseen}), unseen)
    )
    each = Filters(common.filters.responses.repeat(len(sources.stems), 0))
    own = each
    for spacing in (None, COARSE, COARSE):
        own = seen.step(own, spacing).filters
    if not _is_clearly_better(tested.explained_db(own), tested.explained_db(each)):
        return common
    probes = _Probes(sources, master, starts, span, apart=True)
    estimate = probes.refined(own)
    return replace(estimate, gains_db=probes.gains_db(estimate.filters))


def _is_clearly_better(own_db: float, common_db: float) -> bool:
    newly_explained = 10 ** (-common_db / 10) - 10 ** (-own_db / 10)
    return own_db > common_db + OWN_FILTERS_DB or newly_explained > OWN_FILTERS_SHARE


class _Probes:
    """Spans of the master, and of the stems either `apart` or summed."""

    def __init__(self, sources: Sources, master: Signal, starts: list[int], span: int, *, apart: bool) -> None:
        self._sources, self._master, self._starts, self._span, self._apart = sources, master, starts, span, apart
        self._sums: dict[int, Samples] = {}  # stems that are apart are read anew, as 64 would not fit in memory

    def levelled(self, filters: Filters) -> Filters:
        """`filters` at the master's level and polarity, from which the gain over time can start."""
        fitted = wanted = product = 0.0
        for _, total, master in self._filtered(filters):
            fitted, wanted = fitted + energy(total), wanted + energy(master)
            product += float(np.einsum("cf,cf", total, master))
        return Filters(filters.responses * np.copysign(np.sqrt(wanted / fitted), product)) if fitted else filters

    def refined(self, filters: Filters) -> Estimate:
        """Alternate between gain and filters until little more is gained."""
        last = self.step(filters, COARSE)
        for number in range(MOST_ROUNDS):
            before, last = last, self.step(last.filters, FINE)
            stalled = number > 0 and last.explained_db < before.explained_db + LEAST_PROGRESS_DB
            if stalled or last.explained_db > ENOUGH_DB:
                break
        return last

    def step(self, filters: Filters, spacing: tuple[float, float, float] | None) -> Estimate:
        """Better filters, and how well the given ones did. With no `spacing`, only their levels change.

        Regressing what is left, not the master itself, frees the result of the bias of short windows.
        """
        count, outputs, inputs, bins = filters.responses.shape
        hats = hat_weights(spaced_knots(bins, *spacing)) if spacing else np.ones((1, bins), np.float32)
        regression, stft = Regression(hats, count * inputs, outputs), Stft(filters.taps // 2, overlap=2)
        wanted = left = 0.0
        for dry, total, master in self._filtered(filters):
            gain = self._gain(total, master)
            error = master - gain * total
            wanted, left = wanted + energy(master), left + energy(error)
            rows = np.concatenate([dry.reshape(count * inputs, -1) * gain.mean(0), error])
            regression.add(stft.forward(rows.T)[:, 1:-1])
        change: NDArray[np.complex128] = regression.solve().reshape(outputs, count, inputs, bins).swapaxes(0, 1)
        return Estimate(Filters(filters.responses + (change if spacing else change.real)), decibels(wanted, left))

    def explained_db(self, filters: Filters) -> float:
        wanted = left = 0.0
        for _, total, master in self._filtered(filters):
            wanted, left = wanted + energy(master), left + energy(master - self._gain(total, master) * total)
        return decibels(wanted, left)

    def gains_db(self, filters: Filters) -> dict[int, float]:
        before, after = np.zeros((2, len(filters)))
        for start in self._starts:
            dry = self._dry(*filters.input_span(start, start + self._span))
            before += [energy(stem) for stem in dry]
            after += [energy(stem) for stem in filters.apply(dry)]
        return {int(index): decibels(after[index], before[index]) for index in np.flatnonzero(before)}

    def _gain(self, total: Samples, master: Samples) -> Samples:
        return fit_gain(total, master, knot_frames(self._master.samplerate))

    def _filtered(self, filters: Filters) -> Iterator[tuple[Samples, Samples, Samples]]:
        """For each probe: the stems (filters, inputs, span), their filtered sum and the master (outputs, span)."""
        for start in self._starts:
            first, last = filters.input_span(start, start + self._span)
            dry = self._dry(first, last)
            total = filters.apply(dry).sum(0)
            master = np.ascontiguousarray(self._master.read(start, start + self._span).T)
            yield dry[..., start - first : start - first + self._span], total, master

    def _dry(self, start: int, stop: int) -> Samples:
        if self._apart:
            return self._sources.planar(start, stop)
        if start not in self._sums:
            self._sums[start] = self._sources.planar(start, stop).sum(0, keepdims=True)
        return self._sums[start]
