"""isscodec encode"""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

import isscodec
from isscodec.cli import options
from isscodec.cli.encode_plan import show_plan, track_options
from isscodec.cli.encode_report import show_report
from isscodec.cli.terminal import progress_bar


@click.command("encode")
@click.argument("stems", type=options.PATH, nargs=-1, required=True)
@click.option(
    "-o",
    "--output",
    type=options.PATH,
    metavar="FILE",
    help="The side information (song.iss), or the mix with it inside (song.flac and others).",
)
@click.option("--mix", type=options.PATH, metavar="FILE", help="The master, if it is not found among the stems.")
@click.option("--dry-run", is_flag=True, help="Show what each file is taken for, and write nothing.")
@track_options
@options.coding_options
@options.audio_rate_option
@options.force_option
def command(stems: tuple[Path, ...], output: Path | None, dry_run: bool, **settings: Any) -> None:
    """Write side information for STEMS: a folder, a zip file, some files, or a file of several tracks.

    The mix is mixture.*, mix.* or master.*, or the file that the others add up to. With no mix, the sum of the stems
    is written as one. Buses, copies and files that are not in the mix are left out, and named.
    """
    if dry_run:
        show_plan(stems, settings)
        return
    if output is None:
        raise click.MissingParameter(param_hint="'-o' / '--output'", param_type="option")
    with progress_bar("Encoding") as progress:
        report = isscodec.encode_file(stems, output, progress=progress, **settings)
    show_report(output, report)
