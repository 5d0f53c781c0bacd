"""Quality against rate, sized and styled for a paper's column. Importing this needs matplotlib."""

from __future__ import annotations

import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, cycle, pairwise
from typing import Literal

import numpy as np
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator, NullLocator

from isscodec.experiments.sweep.summary import Point, Summary

Dashes = Literal["-", "--", "-.", ":"]

PANEL_INCHES = (4.2, 3.2)
SMALL_PANEL_INCHES = (3.0, 2.6)  # where there is one for each use of the stems
LEGEND_ROW_INCHES = 0.19
LEGEND_CHARACTERS_PER_INCH = 17
LEGEND_HANDLE_CHARACTERS = 9
PNG_DPI = 300
MOST_TICKS = 9
BAND_OPACITY = 0.13
BEST_MOS, MOS_HEADROOM = 5, 0.06  # room for a marker at the top of the scale
RATE_MARGIN = 1.12  # as a factor, to either side of the curves
LABELS = {"sdr": "SDR (dB)", "mos": "Predicted MOS (Zimtohrli)", "visqol": "Predicted MOS (ViSQOL)"}
USE_TITLES = ("A stem alone", "A stem muted", "The faders at rest")  # in the order of opinions.USES
STYLE = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titleweight": "bold",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "figure.constrained_layout.wspace": 0.06,
    "figure.constrained_layout.h_pad": 0.07,
    "figure.constrained_layout.w_pad": 0.07,
    "axes.linewidth": 0.7,
    "axes.axisbelow": True,
    "axes.grid": True,
    "grid.color": "#e4e4e4",
    "grid.linewidth": 0.6,
    "lines.linewidth": 1.5,
    "lines.markersize": 4.5,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "text.parse_math": False,
    "svg.hashsalt": "isscodec",  # equal results give equal files
}


@dataclass(frozen=True)
class Look:
    title: str
    colour: str
    marker: str
    dashes: Dashes = "-"


# Okabe and Ito's colours, which colour-blind readers tell apart. Markers and dashes do so in print.
LOOKS = {
    "hybrid": Look("isscodec, hybrid", "#0072B2", "o"),
    "parametric": Look("isscodec, parametric", "#009E73", "s"),
    "opus": Look("Opus per stem", "#D55E00", "^"),
    "opus+mix": Look("Opus + remainder of the mix", "#E69F00", "v", "--"),
    "oracle": Look("Oracle ratio mask", "#555555", "", ":"),
}
TITLES_WITH_MIX = {  # where the rate counts it
    "hybrid": "isscodec: an Opus mix with side information",
    "parametric": "An Opus mix with parametric side information",
    "opus": "One Opus stream for each stem",
    "opus+mix": "An Opus mix, and an Opus stream for each stem",
}
SPARE_COLOURS = ("#CC79A7", "#56B4E9", "#000000", "#882255", "#999933", "#332288", "#44AA99")
SPARE_MARKERS = "DPX<>p"
SPARE_DASHES: tuple[Dashes, ...] = ("-.", "--", ":")


def draw(summary: Summary, panels: Sequence[Sequence[str]], formats: Sequence[str]) -> Iterator[bytes]:
    """One figure, as a file in each format. A row of `panels` holds any two metrics, or a model's for each use."""
    by_use = len(panels[0]) == len(USE_TITLES)
    width, height = np.multiply(SMALL_PANEL_INCHES if by_use else PANEL_INCHES, (len(panels[0]), len(panels)))
    with style.context(["default", STYLE]):
        looks = _looks(summary)
        widest = max(len(look.title) for look in looks.values()) + LEGEND_HANDLE_CHARACTERS
        columns = max(int(width * LEGEND_CHARACTERS_PER_INCH / widest), 1)
        rows = -(-len(looks) // columns)
        figure = Figure((width, height + rows * LEGEND_ROW_INCHES), layout="constrained")
        grid = figure.subplots(len(panels), len(panels[0]), squeeze=False, sharey="row" if by_use else False)
        cells = list(zip(grid.flat, chain(*panels), strict=True))
        for axes, metric in cells:
            handles = [_draw_method(axes, summary, method, metric, look) for method, look in looks.items()]
        for axes, metric in cells:  # only now are the limits of a shared axis known
            _label_scores(axes, metric)
            _label_rates(axes, summary)
        if by_use:
            for axes, title in zip(grid[0], USE_TITLES, strict=True):
                axes.set_title(title)
            for axes in grid[:-1].flat:
                axes.set_xlabel("")
        figure.legend(handles=handles, loc="outside lower center", ncols=-(-len(looks) // rows), handlelength=2.6)
        for format in formats:
            file = io.BytesIO()
            metadata = {"Date": None, "Creator": None} if format == "svg" else {"Software": None}
            figure.savefig(file, format=format, dpi=PNG_DPI, metadata=metadata)
            yield file.getvalue()


def _looks(summary: Summary) -> dict[str, Look]:
    spares = zip(cycle(SPARE_COLOURS), cycle(SPARE_MARKERS), cycle(SPARE_DASHES))
    looks = {}
    for method, curve in summary.curves.items():
        if scored := [point for point in curve if point.songs]:
            looks[method] = LOOKS.get(method) or Look(scored[0].title, *next(spares))
            if summary.counts_mix and method in TITLES_WITH_MIX:
                looks[method] = replace(looks[method], title=TITLES_WITH_MIX[method])
    return looks


def _draw_method(axes: Axes, summary: Summary, method: str, metric: str, look: Look) -> Line2D:
    """Returns its entry in the legend."""
    points = [point for point in summary.curves[method] if point.values(metric)]
    if not any(point.mean("kbps") for point in points):  # blind, or an oracle: it has no place on the axis
        for point in points:
            axes.axhline(point.mean(metric) or 0.0, color=look.colour, linestyle=look.dashes, linewidth=1.2, zorder=1.8)
        return Line2D([], [], color=look.colour, linestyle=look.dashes, linewidth=1.2, label=look.title)

    complete = [point for point in points if summary.is_complete(point)]
    rates, means = _coordinates(complete, metric)
    errors = np.array([point.standard_error(metric) for point in complete])
    axes.fill_between(rates, means - errors, means + errors, color=look.colour, alpha=BAND_OPACITY, linewidth=0)
    dashes = look.dashes if len(points) > 1 else "none"
    (line,) = axes.plot(rates, means, color=look.colour, marker=look.marker, linestyle=dashes, label=look.title)
    for pair in pairwise(points):
        if not all(map(summary.is_complete, pair)):
            axes.plot(*_coordinates(pair, metric), color=look.colour, linestyle=":", linewidth=0.9)
    partial = _coordinates([point for point in points if not summary.is_complete(point)], metric)
    axes.plot(*partial, color=look.colour, marker=look.marker, linestyle="none", markerfacecolor="white")
    return line


def _coordinates(points: Sequence[Point], metric: str) -> np.ndarray:
    """(2, points): rates, and means."""
    return np.array([[point.mean(quantity) for point in points] for quantity in ("kbps", metric)], float)


def _label_scores(axes: Axes, metric: str) -> None:
    axes.set_ylabel(LABELS.get(metric, ""))  # a remix shares the axis of the stem alone
    axes.yaxis.set_major_locator(MaxNLocator(8, steps=[1, 2, 5, 10]))
    bottom, top = axes.get_ylim()
    axes.set_ylim((min(bottom, 0), top) if metric == "sdr" else (bottom, min(top, BEST_MOS + MOS_HEADROOM)))


def _label_rates(axes: Axes, summary: Summary) -> None:
    rates = [rate for point in summary.points if (rate := point.mean("kbps"))]
    if not rates:
        axes.set_xticks([])
        return
    axes.set_xscale("log")
    axes.set_xlabel("Total bitrate (kbps)" if summary.counts_mix else "Bitrate per stem (kbps)")
    low, high = np.log2([min(rates), max(rates)])
    ticks = sorted({point.target_kbps for point in summary.points if point.target_kbps and point.songs})
    if not 1 < len(ticks) <= MOST_TICKS or np.log2(ticks[-1] / ticks[0]) < (high - low) / 2:
        ticks = (2 ** np.arange(np.floor(low), np.ceil(high) + 1)).tolist()
    axes.set_xlim(min(*rates, ticks[0]) / RATE_MARGIN, max(*rates, ticks[-1]) * RATE_MARGIN)
    axes.xaxis.set_major_locator(FixedLocator(ticks))
    axes.xaxis.set_minor_locator(NullLocator())
    axes.xaxis.set_major_formatter(FuncFormatter(lambda rate, _: f"{rate:g}"))
