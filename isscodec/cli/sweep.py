"""isscodec sweep"""

from __future__ import annotations

import math
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import click

from isscodec.cli import options
from isscodec.cli.experiments import chosen_workers, counted, exit_status, show_columns, worker_options
from isscodec.cli.opinions import chosen_opinions, opinion_options
from isscodec.cli.terminal import progress_bar, show

if TYPE_CHECKING:
    from isscodec.experiments.sweep.summary import Summary

DEFAULT_RATES = (4, 8, 16, 32, 64)


def _as_rates(_context: click.Context, _option: click.Parameter, text: str | None) -> list[float] | None:
    if text is None:
        return None
    with suppress(ValueError):
        rates = [float(part) for part in text.split(",")]
        if all(0 < rate < math.inf for rate in rates):
            return rates
    raise click.BadParameter(f"{text!r} is not a list of rates above zero; write it like 4,16,64.")


@click.command("sweep")
@click.argument("dataset", type=options.PATH, required=False)
@options.output_option("DIR", "The folder for results.csv, the plots and report.html.")
@click.option(
    "--rates",
    callback=_as_rates,
    metavar="KBPS,...",
    help=f"The rates to try, in kbps for each stem. The mix is free.  [default: {','.join(map(str, DEFAULT_RATES))}]",
)
@click.option(
    "--total-rates",
    callback=_as_rates,
    metavar="KBPS,...",
    help="Compare at these total sizes instead, where a method that needs the mix pays for an Opus copy of it. "
    "This implies --remixes, and the default methods are hybrid and opus.",
)
@click.option(
    "--method",
    "methods",
    multiple=True,
    metavar="NAME[:KEY=VALUE,...]",
    help="hybrid, parametric, opus, opus+mix or oracle, which together are `default`; paper; or a blind method. "
    "Repeat it for several. Settings: parametric:bands=40,filter=wiener or hybrid:tune=sdr,mix=mp3@192.",
)
@opinion_options
@click.option("--redraw", is_flag=True, help="Only draw the plots and the report again, from DIR/results.csv.")
@worker_options
def command(
    dataset: Path | None,
    output: Path,
    rates: list[float] | None,
    total_rates: list[float] | None,
    methods: tuple[str, ...],
    no_mos: bool,
    visqol: bool,
    remixes: bool,
    redraw: bool,
    workers: int | None,
    scheduler: str | None,
    force: bool,
) -> int:
    """Measure quality against bitrate on DATASET: a folder of song folders or of stem files, at any depth.

    Run again in the same DIR, it does only what is missing or has changed.
    """
    from isscodec.experiments.sweep import running

    if redraw:
        _show(running.redraw(output, force=force))
        show(f"Wrote {output / running.REPORT}.")
        return 0
    if dataset is None:
        raise click.UsageError("Missing argument 'DATASET'.")
    if rates and total_rates:
        raise click.UsageError("One sweep has one kind of rate; give --rates or --total-rates, but not both.")
    opinions = chosen_opinions(no_mos, visqol, remixes or bool(total_rates))
    plan = running.Plan(methods, total_rates or rates or DEFAULT_RATES, opinions, counts_mix=bool(total_rates))
    chosen = chosen_workers(workers, scheduler)
    with progress_bar("Sweeping") as progress:
        summary, tally = running.sweep(dataset, output, plan, chosen, force=force, progress=progress)
    _show(summary)
    show(f"Ran {counted(tally.new, 'trial')}, and kept {tally.kept:,} from before.")
    show(f"Wrote {output / running.RESULTS} and {output / running.REPORT}.")
    return exit_status(tally)


def _show(summary: Summary) -> None:
    from isscodec.experiments.sweep.tables import NOTHING, means

    table = means(summary)
    if summary.songs:
        show_columns([table.heads, *([cell.replace(NOTHING, "-") for cell in row] for row in table.rows)], (0,))
