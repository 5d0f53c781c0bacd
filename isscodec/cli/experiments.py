"""What `eval`, `sweep` and `batch` share."""

from __future__ import annotations

from collections.abc import Container, Sequence
from typing import TYPE_CHECKING

import click

from isscodec.cli import options, process
from isscodec.cli.terminal import say, show
from isscodec.media.names import listing, printable

if TYPE_CHECKING:
    from isscodec.experiments.jobs.running import Tally, Workers

worker_options = options.together(
    click.option("--workers", type=click.IntRange(min=1), metavar="N", help="Use this many cores.  [default: all]"),
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster, over a shared file system."),
    click.option("--force", is_flag=True, help="Replace files in DIR that this command did not write."),
)


def chosen_workers(workers: int | None, scheduler: str | None) -> Workers:
    from isscodec.experiments.jobs.cluster import Cluster
    from isscodec.experiments.jobs.local import LocalWorkers

    if scheduler is None:
        return LocalWorkers(workers, process.prepare)
    if workers is not None:
        raise click.UsageError("A cluster has its own workers; give --workers or --scheduler, but not both.")
    return Cluster(scheduler)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def exit_status(tally: Tally) -> int:
    if failed := tally.failed_songs:
        say(f"Error: {counted(len(failed), 'song')} failed: {listing(failed)}. The same command tries them again.")
    return int(bool(failed))


def show_columns(rows: Sequence[Sequence[str]], text_columns: Container[int]) -> None:
    """Text to the left of its column, and numbers to the right."""
    shown = [list(map(printable, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*shown, strict=True)]
    for row in shown:
        cells = (f"{cell:{'<' if index in text_columns else '>'}{widths[index]}}" for index, cell in enumerate(row))
        show("  ".join(cells).rstrip())
