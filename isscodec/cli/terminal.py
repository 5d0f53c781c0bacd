"""What the commands show: notices, tables and progress bars."""

from __future__ import annotations

import logging
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

import click

from isscodec.media.names import printable

if TYPE_CHECKING:
    from isscodec.dsp.audio import Progress


def say(text: str) -> None:
    """One line on stderr. Names and paths in it cannot steer the terminal."""
    print(printable(text), file=sys.stderr, flush=True)


def show(text: str = "") -> None:
    """One line of a command's result, on stdout."""
    encoding = sys.stdout.encoding or "utf-8"
    click.echo(printable(text).encode(encoding, "backslashreplace").decode(encoding))


def show_table(rows: Sequence[tuple[str, str]], indent: str = "") -> None:
    """Labels and their values, in two columns."""
    width = max(len(printable(label)) for label, _ in rows)
    for label, value in rows:
        show(f"{indent}{printable(label):{width}}  {value}")


def size_and_rate(size: int, kbps: float, stems: int) -> str:
    return f"{size:,} bytes of side information, {kbps:.1f} kbps ({kbps / stems:.1f} a stem)"


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        kind = "Error: " if record.levelno >= logging.ERROR else "Warning: " if record.levelno > logging.INFO else ""
        say(kind + record.getMessage())


@contextmanager
def notices_on_stderr() -> Iterator[None]:
    """Show what the library logs for its user."""
    log, handler = logging.getLogger("isscodec"), _Notices()
    level = log.level
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


@contextmanager
def progress_bar(label: str) -> Iterator[Progress | None]:
    """A callback that moves a bar on a terminal, or None where stderr is a file or a pipe."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich import console, progress

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
    )
    screen = console.Console(stderr=True, soft_wrap=True)
    with progress.Progress(*columns, console=screen, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(printable(label), total=None)  # it pulses until the first report
        yield lambda done: bar.update(task, total=1, completed=done)
