import math

import pytest

from isscodec.experiments.metrics.scores import Scores
from isscodec.experiments.sweep import bjontegaard, tables
from isscodec.experiments.sweep.results import Row
from isscodec.experiments.sweep.summary import Summary

RATES = (4, 8, 16, 32)


def line(worth=1.0, rates=RATES):
    """6 dB for each doubling of the rate, where a bit counts `worth` times."""
    return [(rate, 6 * math.log2(worth * rate)) for rate in rates]


def test_twice_the_worth_is_half_the_rate_or_six_decibels():
    assert bjontegaard.log_rate_difference(line(2, (3, 9, 50)), line()) == pytest.approx(math.log(0.5))
    assert bjontegaard.quality_difference(line(2, (3, 9, 50)), line()) == pytest.approx(6)


def test_nothing_is_extrapolated():
    assert bjontegaard.log_rate_difference(line(100), line()) is None
    assert bjontegaard.quality_difference(line()[:1], line()) is None


def test_a_point_that_a_cheaper_one_beats_is_left_out():
    assert bjontegaard.log_rate_difference([*line(), (64, 20)], line()) == pytest.approx(0)


def test_songs_weigh_alike_whatever_their_stems():
    found = [("a", "x", "ok", 10), ("a", "y", "ok", 20), ("a", "z", "silent", None), ("b", "x", "ok", 3)]
    rows = [Row(song, stem, "opus", 8, status, 8, 1, Scores(sdr)) for song, stem, status, sdr in found]
    summary = Summary.of(
        [*rows, Row("a", "x", "opus", 4, "ok", 4, 1, Scores(5)), Row("b", "x", "opus", 4, "unreachable")]
    )
    low, high = summary.curves["opus"]
    assert (high.mean("sdr"), high.standard_error("sdr")) == pytest.approx((9, 6))
    assert (summary.is_complete(low), summary.is_complete(high)) == (False, True)


def test_the_table_counts_the_songs_that_overlap():
    curves = {("a", "opus"): line(), ("a", "hybrid"): line(4), ("b", "opus"): line(), ("b", "hybrid"): line(64)}
    rows = [
        Row(song, "x", method, r, "ok", r, 1, Scores(sdr))
        for (song, method), curve in curves.items()
        for r, sdr in curve
    ]
    assert tables.differences(Summary.of(rows)).rows == [["hybrid against opus", "SDR", "-75% (1 of 2)", "+24.0"]]
