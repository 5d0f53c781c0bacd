"""Telling the user how the fit went."""

from __future__ import annotations

import logging
import math
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from statistics import median_high

from isscodec.clock import TO_THE_SECOND, clock
from isscodec.dsp.audio import Signal

BEST_DB = 150.0  # the precision of 32-bit samples
POOR_DB = 15.0  # mastering chains leave less than this, even with a multiband compressor
POOR_PASSAGE_DB = 9.0  # the same for one segment, against its own level or the song's if that is higher
ABSENT_DB = 20.0  # a fader this far under the others is rare; the fit leaves a muted track 25 to 40 dB down
REMAINDER_ADVICE = "A stem or a reverb seems to be missing; add it, or make the rest a stem with --remainder NAME."
CODEC_NOISE_ADVICE = "That is the noise of the lossy audio; a higher --audio-rate lessens it."
LOSSY_MASTER_ADVICE = f"{REMAINDER_ADVICE} If none is, it is the noise of the lossy audio; give that a higher bitrate."

log = logging.getLogger(__name__)


def decibels(signal: float, error: float) -> float:
    """The ratio of two energies, kept finite."""
    if not (signal and error):
        return -BEST_DB if error else BEST_DB
    return min(10 * math.log10(signal / error), BEST_DB)


def warn_of_absent_stems(gains_db: Mapping[str, float], master: Signal) -> None:
    """A click or an unused take is fitted to almost nothing, and the rest then fit well."""
    for name, gain_db in gains_db.items():
        if (under_db := median_high(gains_db.values()) - gain_db) > ABSENT_DB:
            log.warning(
                "%s is hardly in %s, so it was turned down by %.0f dB more than the other stems; "
                "if it is no part of the mix, leave it out.",
                *(name, master.label, under_db),
            )


@dataclass(frozen=True)
class FitReport:
    """How the stems relate to the master. `str` gives a sentence for the user."""

    exact: bool  # the master is the sum of the stems, at `delay` and `scale`, to within dither
    explained_db: float  # the master's energy over that of what the filters and the gain leave
    delay: int = 0  # frames by which the master is later than the stems
    own_filters: bool = False  # each stem has a filter of its own, as raw tracks need
    speed: float = 1.0  # the master's over the stems', where its clock drifts
    scale: float = 1.0  # the gain of an exact sum

    def __str__(self) -> str:
        timing = []
        if self.delay:
            timing.append(f"{abs(self.delay)} samples {'later' if self.delay > 0 else 'earlier'}")
        if self.speed != 1:
            timing.append(f"{100 * abs(self.speed - 1):.2g}% {'faster' if self.speed > 1 else 'slower'}")
        if self.exact:
            return ", ".join(["The mix is the sum of the stems", *timing, *self._level()]) + "."
        filters = ", each with a filter of its own" if self.own_filters else ""
        shift = f", which is {' and '.join(timing)}" if timing else ""
        return f"Fitted the stems to the mix{shift}{filters}: they explain it to {self.explained_db:.1f} dB."

    def _level(self) -> list[str]:
        gain_db = round(decibels(self.scale**2, 1), 2)
        turned = [f"turned {'up' if gain_db > 0 else 'down'} by {abs(gain_db):.3g} dB"] if gain_db else []
        return turned + (["with its polarity inverted"] if self.scale < 0 else [])


class Tally:
    """Brings a report up to date as segments are fitted, and warns once of a poor fit.

    A stem that plays only one solo can slip between the probes, so the last word comes with the last segment.
    """

    def __init__(self, report: FitReport, master: Signal, level: float, advice: Callable[[], str] | None) -> None:
        """`advice` gives the likely cause of a poor fit. Without it there is no warning."""
        self.report, self.level = report, level  # `level` is the master's usual power
        self._master, self._advice, self._lock = master, advice, threading.Lock()
        self._seen: set[int] = set()
        self._frames, self._wanted, self._left, self._exact = 0, 0.0, 0.0, report.exact
        self._worst = (BEST_DB, 0)
        if report.explained_db < POOR_DB:
            self._warn(report.explained_db, "")

    def add(self, start: int, stop: int, wanted: float, left: float, *, exact: bool) -> None:
        """Count a segment by the energies of the master and of what the fit left of it."""
        with self._lock:
            if start in self._seen:
                return
            self._seen.add(start)
            self._frames += stop - start
            self._wanted, self._left, self._exact = self._wanted + wanted, self._left + left, self._exact and exact
            usual = self.level * (stop - start) * self._master.channels
            self._worst = min(self._worst, (decibels(max(wanted, usual), left), start))
            if self._frames == self._master.frames:
                self._conclude()

    def _conclude(self) -> None:
        self.report = replace(self.report, exact=self._exact, explained_db=decibels(self._wanted, self._left))
        worst_db, start = self._worst
        if worst_db < POOR_PASSAGE_DB:
            self._warn(worst_db, f" near {clock(start // self._master.samplerate, TO_THE_SECOND)}")
        elif self.report.explained_db < POOR_DB:
            self._warn(self.report.explained_db, "")

    def _warn(self, explained_db: float, where: str) -> None:
        if advice := self._advice:
            self._advice = None
            log.warning(
                "The stems explain %s only to %.1f dB%s, and the rest is shared among them. %s",
                *(self._master.label, explained_db, where, advice()),
            )
