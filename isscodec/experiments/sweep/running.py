"""A whole sweep: run the trials, write their rows, and draw the plots and the report from those."""

from __future__ import annotations

import json
import logging
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from isscodec.dsp.audio import Progress
from isscodec.errors import InputError
from isscodec.experiments import extras
from isscodec.experiments.dataset import find_songs
from isscodec.experiments.jobs.job import Outcome
from isscodec.experiments.jobs.ledger import Ledger
from isscodec.experiments.jobs.running import Tally, Workers, run_jobs
from isscodec.experiments.metrics.opinions import MODELS, USES, Opinions
from isscodec.experiments.sweep import report, tables
from isscodec.experiments.sweep.methods import parse_methods
from isscodec.experiments.sweep.results import Row, read_rows, write_rows
from isscodec.experiments.sweep.summary import Summary
from isscodec.experiments.sweep.trial import Trial
from isscodec.experiments.sweep.versions import versions
from isscodec.media.outputs import check_output, output_file, output_files

RESULTS, VERSIONS, REPORT = "results.csv", "versions.json", "report.html"
FIGURES: dict[str, list[list[str]]] = {  # rows of panels; a row is drawn if all its scores were measured
    "listening": [[model + use for use in USES] for model in MODELS],
    "quality": [["sdr", "mos"]],
    **{metric: [[metric]] for metric in ("sdr", *MODELS)},
}
PLOT_FORMATS = ("svg", "png")
PLOTS = tuple(f"{name}.{format}" for name in FIGURES for format in PLOT_FORMATS)

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Plan:
    methods: Sequence[str]  # as a user writes them
    rates: Sequence[float]  # in kbps: for each stem, or for everything that is shipped if the plan `counts_mix`
    opinions: Opinions
    counts_mix: bool = False


def sweep(
    dataset: Path, output: Path, plan: Plan, workers: Workers, *, force: bool = False, progress: Progress | None = None
) -> tuple[Summary, Tally]:
    methods, rates = parse_methods(plan.methods, counts_mix=plan.counts_mix), sorted(set(map(float, plan.rates)))
    songs = find_songs(dataset)
    ledger = _ledger(output, (RESULTS, VERSIONS, REPORT, *PLOTS), force)
    conditions = [(method, rate) for method in methods for rate in (rates if method.takes_rate else [None])]
    trials = [
        Trial(song, method, rate, plan.counts_mix, plan.opinions) for song in songs for method, rate in conditions
    ]
    with ledger.held():
        tally = run_jobs(trials, ledger, workers, progress)
        with output_files([output / RESULTS, output / VERSIONS], force=True) as (table, about):
            write_rows(table, _rows(trials, ledger, tally))
            about.write_text(json.dumps(versions(plan.opinions.models), indent=2) + "\n", encoding="utf-8")
        return _present(output), tally


def redraw(output: Path, *, force: bool = False) -> Summary:
    """The plots and the report from the results as they stand, with no need of the dataset."""
    if not (output / RESULTS).is_file():
        raise InputError(f"There is no {output / RESULTS} to draw from; name the folder of a sweep with -o.")
    with _ledger(output, (REPORT, *PLOTS), force).held():
        return _present(output)


def _ledger(output: Path, names: Sequence[str], force: bool) -> Ledger:
    """In a folder that a sweep began, files of these names are its own."""
    ledger = Ledger(output.resolve(), "sweep")
    for name in names:
        check_output(output / name, force=force or ledger.state.is_dir())
    return ledger


def _rows(trials: Sequence[Trial], ledger: Ledger, tally: Tally) -> Iterator[Row]:
    for trial in trials:
        failure = tally.failures.get(trial)
        yield from trial.rows(Outcome(failure=failure) if failure else ledger.result(trial))


def _present(output: Path) -> Summary:
    summary, plots = Summary.of(read_rows(output / RESULTS)), {}
    advice = [] if summary.has("mos") or extras.MOS.is_installed else [extras.MOS.advice]
    if extras.PLOT.is_installed:
        plots = _plots(summary)
    else:
        log.warning(extras.PLOT.advice)
        advice.append(extras.PLOT.advice)
    for name in PLOTS:
        if name in plots:
            with output_file(output / name, force=True) as draft:
                draft.write_bytes(plots[name])
        else:  # it would show other results than the table
            (output / name).unlink(missing_ok=True)
    with output_file(output / REPORT, force=True) as draft, draft.open("w", encoding="utf-8") as file:
        shown = [
            plots.get("listening.svg") or plots.get("visqol.svg"),
            plots.get("quality.svg") or plots.get("sdr.svg"),
        ]
        file.writelines(report.page(summary, list(filter(None, shown)), _versions(output), advice))
    return summary


def _plots(summary: Summary) -> dict[str, bytes]:
    from isscodec.experiments.sweep.plots import draw

    measured = set(tables.headline_metrics(summary))
    return {
        f"{name}.{format}": data
        for name, rows in FIGURES.items()
        if (panels := list(filter(measured.issuperset, rows)))
        for format, data in zip(PLOT_FORMATS, draw(summary, panels, PLOT_FORMATS), strict=True)
    }


def _versions(output: Path) -> dict[str, str]:
    """Those that measured the results, which need not be those that draw them."""
    with suppress(OSError, ValueError, AttributeError):
        return {name: str(version) for name, version in json.loads((output / VERSIONS).read_bytes()).items()}
    return {"all": f"unknown, as {VERSIONS} is missing or damaged"}
