"""Deciding whether a master needs a fit, making it, and refusing a mix that is not of these stems."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from isscodec.codec.fit.fitted import FittedStems, within_dither
from isscodec.codec.fit.report import BEST_DB, REMAINDER_ADVICE, FitReport, Tally, decibels, warn_of_absent_stems
from isscodec.codec.fit.sources import Sources, StemSum, energy, probe_starts
from isscodec.dsp.audio import Samples, Signal
from isscodec.errors import InputError, WrongMixError

if TYPE_CHECKING:
    from isscodec.codec.fit.filters import Filters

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

    glance = _Glance(master, total)
    filters = None
    if (explained_db := glance.explained_db_if_exact(sources)) is not None:
        report = FitReport(True, explained_db)
    else:
        sources, filters, report = _fit(names, sources, total, master, glance)
    return FittedStems(names, sources, master, filters, Tally(report, master, glance.level, warns=remainder is None))


def _fit(
    names: tuple[str, ...], sources: Sources, total: Signal, master: Signal, glance: _Glance
) -> tuple[Sources, Filters | None, FitReport]:
    """The stems at the master's delay, and their filters, unless the master was only moved or turned up or down."""
    # SciPy is slow to import, and an exact sum needs none of it.
    from isscodec.codec.fit.delay import find_delay
    from isscodec.codec.fit.estimate import estimate_filters

    delay = find_delay(total, master)
    sources = replace(sources, delay=delay.frames)
    scaled = replace(sources, scale=glance.best_scale(sources))
    if (explained_db := glance.explained_db_if_exact(scaled)) is not None:
        return scaled, None, FitReport(False, explained_db, delay.frames)
    estimate = estimate_filters(sources, master)
    keeps_remainder = len(names) > len(sources.stems)
    if estimate.explained_db < RELATED_DB and not (delay.certain and keeps_remainder):
        raise _refusal(master, estimate.explained_db, in_part=delay.certain)
    warn_of_absent_stems({names[index]: gain for index, gain in estimate.gains_db.items()}, master)
    own_filters = len(estimate.filters) > 1
    return sources, estimate.filters, FitReport(False, estimate.explained_db, delay.frames, own_filters)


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


class _Glance:
    """A few short spans of the master: enough to see whether it is a plain sum, at almost no cost."""

    def __init__(self, master: Signal, total: Signal) -> None:
        starts = probe_starts(master, GLANCE_FRAMES, GLANCES)
        if not starts and probe_starts(total, GLANCE_FRAMES, GLANCES):
            raise WrongMixError(f"{master.label} is silent, but the stems are not; export the mix again.")
        self._spans = [(start, min(start + GLANCE_FRAMES, master.frames)) for start in starts or [0]]
        self._wanted = np.concatenate([master.read(*span) for span in self._spans])
        self.level = energy(self._wanted) / max(self._wanted.size, 1)

    def best_scale(self, sources: Sources) -> float:
        summed = self._summed(sources)
        return float(np.einsum("fc,fc", summed, self._wanted, dtype=np.float64)) / (energy(summed) or 1)

    def explained_db_if_exact(self, sources: Sources) -> float | None:
        left = energy(self._wanted - self._summed(sources))
        exact = within_dither(left, self._wanted, len(sources.stems), level=self.level)
        return decibels(energy(self._wanted), left) if exact else None

    def _summed(self, sources: Sources) -> Samples:
        return np.concatenate([sources.stacked(*span, self._wanted.shape[1]).sum(0) for span in self._spans])


def _refusal(master: Signal, explained_db: float, *, in_part: bool) -> WrongMixError:
    figure = f"{max(explained_db, 0):.1f} dB"
    if in_part:
        return WrongMixError(f"The stems are only a small part of {master.label} ({figure}). {REMAINDER_ADVICE}")
    return WrongMixError(
        f"{master.label} is not a mix of these stems, which explain it only to {figure}; "
        "name the right mix with --mix, and export the stems from where it starts."
    )
