"""Deciding whether a master needs a fit, making it, and refusing a mix that is not of these stems."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from enum import Enum, auto
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from isscodec.codec.fit.fitted import FittedStems, within_dither
from isscodec.codec.fit.report import (
    BEST_DB,
    CODEC_NOISE_ADVICE,
    LOSSY_MASTER_ADVICE,
    REMAINDER_ADVICE,
    FitReport,
    Tally,
    decibels,
    warn_of_absent_stems,
)
from isscodec.codec.fit.sources import Sources, StemSum, energy, probe_starts
from isscodec.dsp.audio import Samples, Signal
from isscodec.errors import InputError, WrongMixError

if TYPE_CHECKING:
    from isscodec.codec.fit.filters import Filters

PROBES = 8
PROBE_FRAMES = 1 << 13
RELATED_DB = 3.0  # the fit explains an unrelated mix to about 1 dB


class MixOrigin(Enum):
    """How the mix was made, which limits the causes that a poor fit can have."""

    MASTER = auto()
    LOSSY_MASTER = auto()
    LOSSY_SUM = auto()  # of these very stems


def fit_stems(
    stems: Mapping[str, Signal],
    master: Signal | None,
    *,
    remainder: str | None = None,
    origin: MixOrigin = MixOrigin.MASTER,
) -> FittedStems:
    """The stems as they sound in `master`, or as they are if there is none. All have one sample rate.

    What the fit leaves of the master is shared among the stems, or becomes a last stem named `remainder`.
    """
    names = _names(stems, master, remainder)
    sources, total = Sources(list(stems.values())), StemSum(list(stems.values()))
    if master is None:
        return FittedStems(names, sources, total, None, Tally(FitReport(True, BEST_DB), total, 0.0, None))

    null_test, keeps_remainder = _NullTest(master, total), remainder is not None
    fit = null_test.passed(sources) or _fit(stems, total, master, null_test, origin, keeps_remainder=keeps_remainder)
    fallback = LOSSY_MASTER_ADVICE if origin is MixOrigin.LOSSY_MASTER else REMAINDER_ADVICE
    advice = None if keeps_remainder else lambda: _cause(fit, master, origin) or fallback
    return FittedStems(names, fit.sources, master, fit.filters, Tally(fit.report, master, null_test.level, advice))


class _Fit(NamedTuple):
    sources: Sources
    filters: Filters | None
    report: FitReport


def _fit(
    stems: Mapping[str, Signal],
    total: Signal,
    master: Signal,
    null_test: _NullTest,
    origin: MixOrigin,
    *,
    keeps_remainder: bool,
) -> _Fit:
    """The stems on the master's timeline, and their filters, unless the master was only moved or turned up or down."""
    # SciPy is slow to import, and an exact sum needs none of it.
    from isscodec.codec.fit.alignment import align
    from isscodec.codec.fit.estimate import estimate_filters

    alignment = align(total, master)
    timing, grouped = alignment.timing, Sources(list(stems.values()))
    if not timing.drift and (fit := null_test.passed(grouped.timed(timing))):
        return fit
    tracks = grouped.ungrouped().timed(timing)
    estimate = estimate_filters(tracks, master)
    own_filters = len(estimate.filters) > 1
    report = FitReport(False, estimate.explained_db, round(timing.delay), own_filters, timing.speed(total.frames))
    fit = _Fit(tracks if own_filters else grouped.timed(timing), estimate.filters, report)
    if estimate.explained_db < RELATED_DB and not (alignment.certain and keeps_remainder):
        raise _refusal(master, estimate.explained_db, _cause(fit, master, origin), in_part=alignment.certain)
    names = [track.label for track in tracks.stems] if tracks.group_sizes else list(stems)
    warn_of_absent_stems({names[index]: gain for index, gain in estimate.gains_db.items()}, master)
    return fit


def _cause(fit: _Fit, master: Signal, origin: MixOrigin) -> str | None:
    if origin is MixOrigin.LOSSY_SUM:
        return CODEC_NOISE_ADVICE
    from isscodec.codec.fit.causes import likely_cause

    return likely_cause(fit.sources, fit.filters, master)


def _names(stems: Mapping[str, Signal], master: Signal | None, remainder: str | None) -> tuple[str, ...]:
    if not stems:
        raise InputError("There are no stems; give at least one.")
    if remainder is None:
        return tuple(stems)
    if master is None:
        raise InputError("Without a mix nothing remains for --remainder; name the mix with --mix.")
    if not remainder or remainder in stems:
        raise InputError(f"The remainder cannot be named {remainder!r}; give it a name that no stem has.")
    return (*stems, remainder)


class _NullTest:
    """A few short spans of the master: enough to see whether it is a plain sum, at almost no cost."""

    def __init__(self, master: Signal, total: Signal) -> None:
        starts = probe_starts(master, PROBE_FRAMES, PROBES)
        if not starts and probe_starts(total, PROBE_FRAMES, PROBES):
            raise WrongMixError(f"{master.label} is silent, but the stems are not; export the mix again.")
        self._spans = [(start, min(start + PROBE_FRAMES, master.frames)) for start in starts or [0]]
        self._wanted = np.concatenate([master.read(*span) for span in self._spans])
        self.level = energy(self._wanted) / max(self._wanted.size, 1)

    def passed(self, sources: Sources) -> _Fit | None:
        """A fit with no filters, if the stems cancel the master as they are or at one gain."""
        summed = self._summed(sources)
        best = float(np.einsum("fc,fc", summed, self._wanted, dtype=np.float64)) / (energy(summed) or 1)
        for scale in (1.0, best):
            left = energy(self._wanted - np.float32(scale) * summed)
            if within_dither(left, self._wanted, sources.track_count, level=self.level):
                report = FitReport(True, decibels(energy(self._wanted), left), sources.delay, scale=scale)
                return _Fit(replace(sources, scale=scale), None, report)
        return None

    def _summed(self, sources: Sources) -> Samples:
        return np.concatenate([sources.stacked(*span, self._wanted.shape[1]).sum(0) for span in self._spans])


def _refusal(master: Signal, explained_db: float, cause: str | None, *, in_part: bool) -> WrongMixError:
    figure = f"{max(explained_db, 0):.1f} dB"
    if cause:
        return WrongMixError(f"The stems explain {master.label} only to {figure}. {cause}")
    if in_part:
        return WrongMixError(f"The stems are only a small part of {master.label} ({figure}). {REMAINDER_ADVICE}")
    return WrongMixError(
        f"{master.label} is not a mix of these stems, which explain it only to {figure}; "
        "name the right mix with --mix, and export the stems from where it starts."
    )
