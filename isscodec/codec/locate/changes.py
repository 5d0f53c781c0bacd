"""Saying where a copy was changed, and how."""

from __future__ import annotations

import logging
import threading
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from isscodec.clock import clock
from isscodec.codec.locate.inspection import Inspection, Mask
from isscodec.codec.locate.trace import Values

Cause = Literal["replaced", "silenced", "cut", "other audio", "fade", "dynamics", "stereo"]

# For each cause: what the copy does, with a gap for the times; and what becomes of the stems.
WORDS: dict[Cause, tuple[str, str]] = {
    "replaced": ("differs from the mix that was encoded{}, as if censored or edited", "the stems are only rough there"),
    "silenced": ("is silent{}, where the mix that was encoded is not", "so are the stems"),
    "cut": ("jumps to another part of the song{}, as an edit does", "the stems follow, and are rough at the cut"),
    "other audio": ("holds audio from outside the song{}", "that is not separated"),
    "fade": ("was faded or turned up or down{}", "the stems follow its level"),
    "dynamics": ("varies in level{}, as if limited or compressed", "the stems follow, but are less exact"),
    "stereo": ("has another stereo image than the mix that was encoded{}", "the stems will be poor"),
}
MOST_SPANS_NAMED = 3

SILENT_DB = -30.0
MISMATCH_GAP_CELLS, LEVEL_GAP_CELLS = 3, 12  # changes that are no further apart than this count as one
UNEVEN_CELLS = 4  # to either side: the cells over which small changes of level add up
LONE_TOLERANCES = 2.5  # a change of level this large counts even in one cell
STEADY = 0.45  # in a fade, the range of the level is at least this share of all its ups and downs
FADE_DB = 3.0  # and at least this
REPEAT_SECONDS = 4.0  # a change this near to one that was warned of is its continuation

log = logging.getLogger(__name__)


@dataclass(frozen=True, order=True)
class Change:
    """A span in which a copy is not the mix that was encoded. Times are seconds of the copy."""

    start: float
    stop: float
    cause: Cause  # the likeliest

    @property
    def description(self) -> str:
        """A sentence for a listener, without the times."""
        what, outcome = WORDS[self.cause]
        return f"This copy {what.format('')}; {outcome}."


def changed_cells(inspection: Inspection, first: int, end: int) -> Iterator[tuple[tuple[int, int], Cause]]:
    """The first cell, the end and the cause of each change among these cells."""
    error, gain_db = inspection.readings(first - UNEVEN_CELLS, end + UNEVEN_CELLS)
    inner = slice(UNEVEN_CELLS, -UNEVEN_CELLS)
    mismatched = inspection.mismatched(first - UNEVEN_CELLS, end + UNEVEN_CELLS)
    for start, stop in _runs(mismatched[inner], MISMATCH_GAP_CELLS):
        silent = gain_db[inner][start:stop][mismatched[inner][start:stop]] < SILENT_DB
        yield (first + start, first + stop), "silenced" if silent.mean() >= 0.5 else "replaced"

    usable = ~np.isnan(error) & ~np.isnan(gain_db) & (np.convolve(mismatched, np.ones(5), "same") == 0)
    off = np.where(usable, np.abs(gain_db), 0) / inspection.tolerance_db
    uneven = np.convolve(np.minimum(off, LONE_TOLERANCES) ** 2, np.ones(2 * UNEVEN_CELLS + 1), "valid")
    changed = (off[inner] > LONE_TOLERANCES) | ((off[inner] > 1) & (uneven > 2 * UNEVEN_CELLS + 1))
    for start, stop in _runs(changed, LEVEL_GAP_CELLS):
        around = slice(start + UNEVEN_CELLS - 1, stop + UNEVEN_CELLS + 1)
        yield (first + start, first + stop), _level_cause(gain_db[around][usable[around]], inspection.tolerance_db)


def _level_cause(gain_db: Values, tolerance_db: float) -> Cause:
    """A fade moves one way, and a fader goes there and back. A limiter moves up and down all the time."""
    moves = np.maximum(np.abs(np.diff(gain_db)) - tolerance_db, 0).sum()
    far_off = np.median(np.abs(gain_db)) > 2 * FADE_DB
    return "fade" if far_off or np.ptp(gain_db) >= max(STEADY * moves, FADE_DB) else "dynamics"


def _runs(mask: Mask, gap: int) -> list[tuple[int, int]]:
    marked = np.flatnonzero(mask)
    groups = np.split(marked, np.flatnonzero(np.diff(marked) > gap + 1) + 1)
    return [(int(group[0]), int(group[-1]) + 1) for group in groups if len(group)]


class Warnings:
    """Warns once of each change, however many small reads pass through it."""

    def __init__(self, label: str) -> None:
        self._label, self._lock = label, threading.Lock()
        self._known: list[Change] = []

    def warn(self, changes: Iterable[Change], unseen_from: float | None) -> None:
        """A change that reaches the time `unseen_from` may go on after it."""
        with self._lock:
            earlier = len(self._known)
            news = [change for change in changes if not self._continues(change, earlier)]
        for cause in dict.fromkeys(change.cause for change in news):
            what, outcome = WORDS[cause]
            times = _times([change for change in news if change.cause == cause], unseen_from)
            log.warning("%s %s; %s.", self._label, what.format(times), outcome)

    def _continues(self, change: Change, earlier: int) -> bool:
        """Note the change, and say whether it belongs to one of the first `earlier` that are known."""
        for index, known in enumerate(self._known[:earlier]):
            alike = known.cause == change.cause or {known.cause, change.cause} == {"fade", "dynamics"}
            if alike and known.start - REPEAT_SECONDS <= change.stop and change.start <= known.stop + REPEAT_SECONDS:
                start, stop = min(known.start, change.start), max(known.stop, change.stop)
                self._known[index] = replace(known, start=start, stop=stop)
                return True
        self._known.append(change)
        return False


def _times(changes: Sequence[Change], unseen_from: float | None) -> str:
    def span(change: Change) -> str:
        if change.cause == "cut":
            return f"at {clock((change.start + change.stop) / 2)}"
        goes_on = unseen_from is not None and change.stop >= unseen_from
        return f"from {clock(change.start)}" + ("" if goes_on else f" to {clock(change.stop)}")

    more = len(changes) - MOST_SPANS_NAMED
    rest = f" and {more} more time{'s' * (more > 1)}" if more > 0 else ""
    return " " + ", ".join(map(span, changes[:MOST_SPANS_NAMED])) + rest
