"""From rows to curves. A song's score is the mean over its stems, and a point's is the mean over songs."""

from __future__ import annotations

import math
from array import array
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import astuple, dataclass, field
from statistics import fmean, stdev

from isscodec.blind.hpss.base import NAMES
from isscodec.errors import InputError
from isscodec.experiments.metrics.scores import METRICS, SCORED, SILENT
from isscodec.experiments.sweep.results import SATURATED, Row

QUANTITIES = ("kbps", *METRICS)


class Means:
    """Running means of a rate and the scores. Rows are not kept, so a large dataset takes little memory."""

    __slots__ = ("_totals",)

    def __init__(self) -> None:
        self._totals = array("d", [0.0] * 2 * len(QUANTITIES))  # a sum and a count for each

    def add(self, row: Row) -> None:
        for index, value in enumerate((row.kbps, *astuple(row.scores))):
            if value is not None:
                self._totals[2 * index] += value
                self._totals[2 * index + 1] += 1

    @property
    def count(self) -> int:
        return int(max(self._totals[1::2]))

    def __getitem__(self, quantity: str) -> float | None:
        index = 2 * QUANTITIES.index(quantity)
        return self._totals[index] / self._totals[index + 1] if self._totals[index + 1] else None


@dataclass
class Point:
    """One method at one rate. It has only the songs and stems that were scored."""

    method: str
    target_kbps: float | None
    songs: defaultdict[str, Means] = field(default_factory=lambda: defaultdict(Means))
    stems: defaultdict[str, Means] = field(default_factory=lambda: defaultdict(Means))

    @property
    def title(self) -> str:
        """Scores on two sums of stems must not pass for scores on the stems."""
        return f"{self.method} (drums and the rest)" if set(self.stems) == set(NAMES) else self.method

    def values(self, quantity: str) -> list[float]:
        return [value for song in self.songs.values() if (value := song[quantity]) is not None]

    def mean(self, quantity: str) -> float | None:
        return fmean(values) if (values := self.values(quantity)) else None

    def standard_error(self, quantity: str) -> float:
        values = self.values(quantity)
        return stdev(values) / math.sqrt(len(values)) if len(values) > 1 else 0.0


@dataclass
class Summary:
    curves: dict[str, list[Point]]  # for each method, by rising rate
    songs: list[str]  # those with any score
    remarks: dict[tuple[str, str, str], dict[str, None]]  # for a song, status and note: the stems or trials concerned
    counts_mix: bool = False  # whether the rates are totals

    @classmethod
    def of(cls, rows: Iterable[Row]) -> Summary:
        points: dict[tuple[str, float | None], Point] = {}
        songs: dict[str, str] = {}
        summary = cls({}, [], defaultdict(dict))
        for row in rows:
            if points and row.counts_mix != summary.counts_mix:
                raise InputError("The results hold both total rates and rates for each stem; keep one kind of row.")
            summary.counts_mix = row.counts_mix
            if (key := (row.method, row.target_kbps)) not in points:
                points[key] = Point(*key)
                summary.curves.setdefault(row.method, []).append(points[key])
            if row.status in (SCORED, SATURATED):
                song = songs.setdefault(row.song, row.song)  # one copy of each name
                points[key].songs[song].add(row)
                points[key].stems[row.stem].add(row)
            summary._remark_on(row)
        for curve in summary.curves.values():
            curve.sort(key=lambda point: point.target_kbps or 0)
        summary.songs = list(songs)
        return summary

    def _remark_on(self, row: Row) -> None:
        trial = row.method if row.target_kbps is None else f"{row.method} at {row.target_kbps:g}"
        if row.status in (SCORED, SATURATED, SILENT) and row.note:
            self.remarks[row.song, "fitted", row.note]["all stems"] = None
        if row.status == SILENT:
            self.remarks[row.song, row.status, ""][row.stem] = None
        elif row.status != SCORED:
            self.remarks[row.song, row.status, "" if row.status == SATURATED else row.note][trial] = None

    @property
    def points(self) -> list[Point]:
        return [point for curve in self.curves.values() for point in curve]

    def has(self, metric: str) -> bool:
        return any(point.values(metric) for point in self.points)

    def is_complete(self, point: Point) -> bool:
        """A mean over other songs cannot be compared with the rest."""
        return len(point.songs) == len(self.songs)
