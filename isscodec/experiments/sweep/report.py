"""report.html: one page with everything in it, and no scripts."""

from __future__ import annotations

import base64
from collections.abc import Iterable, Iterator, Mapping, Sequence
from html import escape
from importlib.resources import files

from isscodec.experiments.metrics.opinions import AT_REST, MODELS
from isscodec.experiments.metrics.scores import TITLES
from isscodec.experiments.sweep import tables
from isscodec.experiments.sweep.results import FAILED
from isscodec.experiments.sweep.summary import Summary
from isscodec.experiments.sweep.tables import Table
from isscodec.media.names import listing

TITLE = "Quality against bitrate"
POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
METHODS = {
    "hybrid": "isscodec's default profile",
    "parametric": "The codec of Gorlow and Marchand (2013), with its resolution chosen to meet each rate",
    "paper": "The same codec at fixed settings, by default those of the paper",
    "opus": "An Ogg Opus file for each stem, with 60 ms packets; it does not use the mix",
    "opus+mix": "Opus, and each stem's share of what the decoded stems leave of the mix",
    "oracle": "The mix under the ideal ratio mask of the true stems, which no decoder has",
}
STEM_RATE = "A rate is the real size of a song's files, over its length and its stems. The mix is not counted."
TOTAL_RATE = (
    "A rate is the real size of all that is shipped, over the song's length. A method pays for any mix it uses."
)
BLIND = "A blind method, which has no side information"


def page(summary: Summary, plots: Sequence[bytes], versions: Mapping[str, str], advice: Sequence[str]) -> Iterator[str]:
    """The page's text in parts. `plots` are SVG files, and `advice` says what is missing and why."""
    style = files(__package__).joinpath("report.css").read_text(encoding="utf-8")
    yield f'<!doctype html>\n<html lang="en">\n<meta charset="utf-8">\n<title>{TITLE}</title>\n'
    yield '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
    yield f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">\n'
    yield f"<style>\n{style}</style>\n<h1>{TITLE}</h1>\n"
    songs = f"{len(summary.songs)} song{'s' * (len(summary.songs) != 1)}"
    yield _paragraph(f"Measured on {songs}. {TOTAL_RATE if summary.counts_mix else STEM_RATE}")
    if failed := dict.fromkeys(song for song, status, _ in summary.remarks if status == FAILED):
        advice = [f"Trials failed on {listing(failed)}; the remarks below say why.", *advice]
    yield from (f'<p class="notice">{escape(text)}</p>\n' for text in advice)
    if plots:
        yield _figure(summary, plots)
    if summary.songs:
        yield from _results(summary)
    if summary.remarks:
        yield from _section(
            "Remarks", "What was left out of the means, or was out of the ordinary.", tables.remarks(summary)
        )
    described = [[method, METHODS.get(method.partition(":")[0], BLIND)] for method in summary.curves]
    yield from _section("Methods", "", Table(["Method", "What it is"], described, text_columns=2))
    yield from _section(
        "Versions", "", Table(["Software", "Version"], list(map(list, versions.items())), text_columns=2)
    )


def _figure(summary: Summary, plots: Sequence[bytes]) -> str:
    caption = "Means over stems, then over songs. Bands are one standard error over songs."
    if any(point.songs and not summary.is_complete(point) for point in summary.points):
        caption += " A hollow marker is a mean over only the songs that reached that rate."
    if any(map(summary.has, MODELS)):
        caption += (
            " Opinion scores are predictions by models, and no listening test."
            " They are for a stem heard alone, unless they name a remix."
        )
    sources = (f"data:image/svg+xml;base64,{base64.b64encode(plot).decode()}" for plot in plots)
    images = "".join(f'<img alt="{TITLE}, as in the table of means" src="{source}">' for source in sources)
    return f"<figure>{images}\n<figcaption>{caption}</figcaption></figure>\n"


def _results(summary: Summary) -> Iterator[str]:
    units = (
        f"Rates are kbps {'in all' if summary.counts_mix else 'for each stem'}, and the target is a ceiling. "
        "MOS (by Zimtohrli) and ViSQOL run from 1 to 5; the other scores are dB."
    )
    yield from _section("Means", units, tables.means(summary))
    differences = tables.differences(summary)
    meaning = (
        "The mean distance between two curves where they overlap, for each song and then averaged. "
        "A negative rate is a saving. Brackets count the songs whose curves overlap, if not all do."
    )
    lack = "These need two methods, each at two rates or more."
    yield from _section("Bjøntegaard differences", meaning if differences.rows else lack, differences)
    yield "<h2>Stems and songs</h2>\n"
    for metric in tables.headline_metrics(summary):
        for what, tabulate in (("stem", tables.by_stem), ("song", tables.by_song)):
            if what == "stem" and metric.endswith(AT_REST):
                continue  # it is the same for all the stems of a song
            yield f"<details><summary>{TITLES[metric]} for each {what}</summary>\n"
            yield from _table(tabulate(summary, metric))
            yield "</details>\n"


def _section(title: str, text: str, table: Table) -> Iterator[str]:
    yield f"<h2>{title}</h2>\n{_paragraph(text) if text else ''}"
    if table.rows:
        yield from _table(table)


def _paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>\n"


def _table(table: Table) -> Iterator[str]:
    """A run of rows with the same first cell shows it once."""

    def cells(tag: str, texts: Iterable[str]) -> str:
        return "".join(
            f'<{tag} class="text">{escape(text)}</{tag}>'
            if column < table.text_columns
            else f"<{tag}>{escape(text)}</{tag}>"
            for column, text in enumerate(texts)
        )

    yield f'<div class="scroll"><table>\n<thead><tr>{cells("th", table.heads)}</tr></thead>\n<tbody>\n'
    group = None
    for first, *rest in table.rows:
        yield (
            f"<tr>{cells('td', ['', *rest])}</tr>\n"
            if first == group
            else f'<tr class="first">{cells("td", [first, *rest])}</tr>\n'
        )
        group = first
    yield "</tbody></table></div>\n"
