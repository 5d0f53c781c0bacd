"""The tables of a report, as text with no markup."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import groupby

from isscodec.experiments.metrics.scores import METRICS, RATIOS, TITLES
from isscodec.experiments.sweep import bjontegaard
from isscodec.experiments.sweep.bjontegaard import Difference
from isscodec.experiments.sweep.summary import Means, Point, Summary
from isscodec.media.names import listing

ANCHORS = ("opus", "opus+mix")
HEADLINE_METRICS = ("sdr", *(metric for metric in METRICS if metric not in RATIOS))
MOST_STEM_COLUMNS = 10
NOTHING = "–"


@dataclass(frozen=True)
class Table:
    heads: list[str]
    rows: list[list[str]]
    text_columns: int = 1  # those after them hold numbers


def number(value: float | None, metric: str = "sdr", sign: str = "") -> str:
    return NOTHING if value is None else f"{value:{sign}.{1 if metric in RATIOS else 2}f}"


def headline_metrics(summary: Summary) -> list[str]:
    return list(filter(summary.has, HEADLINE_METRICS))


def means(summary: Summary) -> Table:
    """With all the ratios, unless several opinion scores need the room."""
    metrics = headline_metrics(summary)
    if len(metrics) <= 2:
        metrics = list(filter(summary.has, METRICS))
    rows = [
        [
            *_key(point),
            number(point.mean("kbps")),
            *(number(point.mean(each), each) for each in metrics),
            str(len(point.songs)),
        ]
        for point in summary.points
    ]
    return Table(["Method", "Target", "kbps", *(TITLES[each] for each in metrics), "Songs"], rows)


def differences(summary: Summary) -> Table:
    """Against Opus; or, if that was not run, against the first method with a curve."""
    curves = {method: curve for method, curve in summary.curves.items() if sum(bool(each.songs) for each in curve) > 1}
    metrics, rows = headline_metrics(summary), []
    anchors = [anchor for anchor in ANCHORS if anchor in curves] or list(curves)[:1]

    def cell(found: Difference | None, wording: Callable[[float], str]) -> str:
        if found is None:
            return "no overlap"
        return wording(found.mean) + (f" ({found.songs} of {len(summary.songs)})" * (found.songs < len(summary.songs)))

    for index, anchor in enumerate(anchors):
        for method in [method for method in curves if method not in anchors[: index + 1]]:
            for metric in metrics:
                pair = curves[method], curves[anchor], metric
                rate = bjontegaard.over_songs(bjontegaard.log_rate_difference, *pair)
                quality = bjontegaard.over_songs(bjontegaard.quality_difference, *pair)
                saving = cell(rate, lambda log: f"{math.expm1(log):+.0%}")
                gain = cell(quality, partial(number, metric=metric, sign="+"))
                rows.append([f"{method} against {anchor}", TITLES[metric], saving, gain])
    return Table(["Curves", "Score", "Rate at equal score", "Score at equal rate"], rows, text_columns=2)


def by_stem(summary: Summary, metric: str) -> Table:
    """Only the commonest names, where every song names its stems in its own way."""
    counts: Counter[str] = Counter()
    for point in summary.points:
        counts.update({name: stem.count for name, stem in point.stems.items()})
    names = sorted(name for name, _ in counts.most_common(MOST_STEM_COLUMNS))
    rows = [[*_key(point), *(_mean(point.stems.get(name), metric) for name in names)] for point in _scored(summary)]
    return Table(["Method", "Target", *names], rows)


def by_song(summary: Summary, metric: str) -> Table:
    points = _scored(summary)
    heads = [
        f"{'' if index else method}\n{_key(point)[1]}"
        for method, curve in groupby(points, lambda point: point.method)
        for index, point in enumerate(curve)
    ]
    rows = [[song, *(_mean(point.songs.get(song), metric) for point in points)] for song in summary.songs]
    return Table(["Song", *heads], rows)


def remarks(summary: Summary) -> Table:
    rows = [[status, song, listing(subjects), note] for (song, status, note), subjects in summary.remarks.items()]
    return Table(["Status", "Song", "Concerns", "Note"], sorted(rows, key=lambda row: row[0]), text_columns=4)


def _scored(summary: Summary) -> list[Point]:
    return [point for point in summary.points if point.songs]


def _key(point: Point) -> list[str]:
    return [point.title, NOTHING if point.target_kbps is None else f"{point.target_kbps:g}"]


def _mean(means: Means | None, metric: str) -> str:
    return number(means[metric] if means else None, metric)
