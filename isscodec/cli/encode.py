"""isscodec encode"""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

import isscodec
from isscodec.cli import options
from isscodec.cli.encode_report import show_report
from isscodec.cli.terminal import progress_bar


@click.command("encode")
@click.argument("stems", type=options.PATH, nargs=-1, required=True)
@options.output_option("FILE", "The side information (song.iss), or the mix with it inside (song.flac and others).")
@click.option("--mix", type=options.PATH, metavar="FILE", help="The master, if it is not in the folder of stems.")
@options.coding_options
@options.audio_rate_option
@options.force_option
def command(stems: tuple[Path, ...], output: Path, **settings: Any) -> None:
    """Write side information for STEMS: a folder, some files, or a Native Instruments stem file.

    In a folder, mixture.*, mix.* or master.* is the mix. With no mix, the sum of the stems is written as one.
    """
    with progress_bar("Encoding") as progress:
        report = isscodec.encode_file(stems, output, progress=progress, **settings)
    show_report(output, report)
