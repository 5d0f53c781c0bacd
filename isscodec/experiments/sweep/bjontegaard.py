"""The mean distance between two curves of quality against rate (Bjøntegaard 2001), song by song.

Curves are interpolated by piecewise cubics that keep their monotony, and are never extrapolated.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from statistics import fmean
from typing import NamedTuple

from isscodec.experiments.sweep.summary import Point

Curve = Sequence[tuple[float, float]]  # rates and qualities


class Difference(NamedTuple):
    mean: float
    songs: int  # on which the two curves overlap


def log_rate_difference(tested: Curve, anchor: Curve) -> float | None:
    """The log of the ratio of rates, at equal quality."""
    return _mean_gap(*([(quality, math.log(rate)) for rate, quality in _rising(curve)] for curve in (tested, anchor)))


def quality_difference(tested: Curve, anchor: Curve) -> float | None:
    """At equal rate."""
    return _mean_gap(*([(math.log(rate), quality) for rate, quality in curve] for curve in (tested, anchor)))


def over_songs(
    difference: Callable[[Curve, Curve], float | None], tested: list[Point], anchor: list[Point], metric: str
) -> Difference | None:
    songs = dict.fromkeys(song for point in tested for song in point.songs)
    each = (difference(_curve(tested, song, metric), _curve(anchor, song, metric)) for song in songs)
    known = [value for value in each if value is not None]
    return Difference(fmean(known), len(known)) if known else None


def _curve(points: Iterable[Point], song: str, metric: str) -> Curve:
    pairs = ((point.songs[song]["kbps"], point.songs[song][metric]) for point in points if song in point.songs)
    return [(rate, quality) for rate, quality in pairs if rate and quality is not None]


def _rising(curve: Curve) -> Curve:
    """Without the points that a cheaper one equals or beats, so that each quality has one rate."""
    kept: list[tuple[float, float]] = []
    for rate, quality in sorted(curve):
        if not kept or quality > kept[-1][1]:
            kept.append((rate, quality))
    return kept


def _mean_gap(tested: Curve, anchor: Curve) -> float | None:
    """The mean of one function less the other, where both are defined."""
    from scipy.interpolate import PchipInterpolator

    functions = [dict(sorted(pairs)) for pairs in (tested, anchor)]
    if min(map(len, functions)) < 2:
        return None
    low, high = max(map(min, functions)), min(map(max, functions))
    if low >= high:
        return None
    ours, theirs = (PchipInterpolator(list(each), list(each.values())).integrate(low, high) for each in functions)
    return float(ours - theirs) / (high - low)
