"""isscodec embed"""

from __future__ import annotations

from pathlib import Path

import click

import isscodec
from isscodec.cli import options
from isscodec.cli.terminal import progress_bar, show


@click.command("embed")
@click.argument("mix", type=options.PATH)
@click.argument("side", type=options.PATH)
@options.output_option("FILE", "A copy of MIX, in the same format, with the side information inside.")
@options.force_option
def command(mix: Path, side: Path, output: Path, force: bool) -> None:
    """Put side information inside a copy of MIX, which is a FLAC, WAV, MP3, M4A or Opus file.

    SIDE is a .iss file, or another audio file that carries side information. Audio and tags stay as they are.
    """
    with progress_bar("Embedding"):
        isscodec.embed(mix, side, output, force=force)
    show(f"Wrote {output}")
