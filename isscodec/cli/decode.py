"""isscodec decode"""

from __future__ import annotations

from pathlib import Path
from typing import Any, Literal

import click

import isscodec
from isscodec.cli import options, pipes
from isscodec.cli.terminal import progress_bar, show


@pipes.allowed_for("mix")
@click.command("decode")
@options.song_options
@options.output_option("DIR", "The folder for the stems, or a Native Instruments stem file (song.stem.mp4).")
@options.stem_output_options
@options.span_options
@options.conceal_option
@options.force_option
def command(
    mix: Path | str,
    output: Path,
    only: tuple[str, ...],
    format: Literal["wav", "flac"],
    start: float,
    duration: float | None,
    force: bool,
    **opening: Any,
) -> None:
    """Recover the stems from MIX and its side information.

    Without SIDE, look inside MIX, then for a .iss file of the same name, and then fall back to a blind method.
    MIX may be -, for standard input.
    """
    with (
        pipes.as_file(mix) as file,
        progress_bar("Decoding") as progress,
        isscodec.open(file, progress=progress, **opening) as song,
    ):
        span = song.span(start, duration)
        paths = song.save_stems(output, *span, only=only, format=format, force=force, progress=progress)
    for path in paths:
        show(f"Wrote {path}")
