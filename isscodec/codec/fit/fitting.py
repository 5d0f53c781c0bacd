"""Deciding whether a master needs a fit, making it, and refusing a mix that is not of these stems."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from isscodec.codec.fit.fitted import FittedStems, within_dither
from isscodec.codec.fit.report import BEST_DB, REMAINDER_ADVICE, FitReport, Tally, decibels
from isscodec.codec.fit.sources import Sources, StemSum, energy, probe_starts
from isscodec.dsp.audio import Signal
from isscodec.errors import InputError, WrongMixError

GLANCES = 8
GLANCE_FRAMES = 1 << 13
RELATED_DB = 3.0  # the fit explains an unrelated mix to about 1 dB


def fit_stems(stems: Mapping[str, Signal], master: Signal | None, *, remainder: str | None = None) -> FittedStems:
    """The stems as they sound in `master`, or as they are if there is none. All have one sample rate.

    What the fit leaves of the master is shared among the stems, or becomes a last stem named `remainder`.
    """
    names = _names(stems, master, remainder)
    sources, total = Sources(list(stems.values())), StemSum(list(stems.values()))
    if master is None:
        return FittedStems(names, sources, total, None, Tally(FitReport(True, BEST_DB), total, 0.0, warns=False))

    report, level = _glance(sources, total, master)
    filters = None
    if not report.exact:
        # SciPy is slow to import, and an exact sum needs none of it.
        from isscodec.codec.fit.delay import find_delay
        from isscodec.codec.fit.estimate import estimate_filters

        delay = find_delay(total, master)
        sources = Sources(sources.stems, delay.frames)
        estimate = estimate_filters(sources, master)
        if estimate.explained_db < RELATED_DB and not (delay.certain and remainder):
            raise _refusal(master, estimate.explained_db, in_part=delay.certain)
        filters = estimate.filters
        report = FitReport(False, estimate.explained_db, delay.frames, own_filters=len(filters) > 1)
    return FittedStems(names, sources, master, filters, Tally(report, master, level, warns=remainder is None))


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


def _glance(sources: Sources, total: Signal, master: Signal) -> tuple[FitReport, float]:
    """How near the plain sum is to the master in a few short spans, and the master's power there."""
    starts = probe_starts(master, GLANCE_FRAMES, GLANCES)
    if not starts:
        if probe_starts(total, GLANCE_FRAMES, GLANCES):
            raise WrongMixError(f"{master.label} is silent, but the stems are not; export the mix again.")
        return FitReport(True, BEST_DB), 0.0
    spans = [(start, min(start + GLANCE_FRAMES, master.frames)) for start in starts]
    wanted = np.concatenate([master.read(*span) for span in spans])
    summed = np.concatenate([sources.stacked(*span, master.channels).sum(0) for span in spans])
    left, level = energy(wanted - summed), energy(wanted) / wanted.size
    exact = within_dither(left, wanted, len(sources.stems), level=level)
    return FitReport(exact, decibels(energy(wanted), left)), level


def _refusal(master: Signal, explained_db: float, *, in_part: bool) -> WrongMixError:
    figure = f"{max(explained_db, 0):.1f} dB"
    if in_part:
        return WrongMixError(f"The stems are only a small part of {master.label} ({figure}). {REMAINDER_ADVICE}")
    return WrongMixError(
        f"{master.label} is not a mix of these stems, which explain it only to {figure}; "
        "name the right mix with --mix, and export the stems from where it starts."
    )
