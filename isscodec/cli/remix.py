"""isscodec remix"""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

import isscodec
from isscodec.cli import options
from isscodec.cli.terminal import progress_bar, show


def _once_each(_: click.Context, __: click.Parameter, pairs: tuple[tuple[str, float], ...]) -> dict[str, float]:
    names = [name for name, _ in pairs]
    if twice := [name for name in names if names.count(name) > 1]:
        raise click.BadParameter(f"{twice[0]!r} is named twice; give it one value.")
    return dict(pairs)


@click.command("remix")
@options.song_options
@options.output_option("FILE", "The remix: .wav (32-bit float), .flac, .mp3, .m4a or .opus.")
@click.option(
    "--gain",
    type=options.NamedNumber("vocals=-6", unit="db"),
    multiple=True,
    callback=_once_each,
    metavar="NAME=DB",
    help="Make a stem louder or quieter.",
)
@click.option("--mute", multiple=True, metavar="NAME", help="Take a stem out.")
@click.option("--solo", multiple=True, metavar="NAME", help="Keep only the soloed stems.")
@click.option(
    "--pan",
    type=options.NamedNumber("keys=-0.5"),
    multiple=True,
    callback=_once_each,
    metavar="NAME=-1..1",
    help="Move a stem's balance to the left (-1) or right (1).",
)
@options.span_options
@options.conceal_option
@options.audio_rate_option
@options.force_option
def command(
    output: Path,
    gain: dict[str, float],
    mute: tuple[str, ...],
    solo: tuple[str, ...],
    pan: dict[str, float],
    start: float,
    duration: float | None,
    audio_kbps: float | None,
    force: bool,
    **opening: Any,
) -> None:
    """Write MIX with stems louder, quieter, muted or moved. Each change may be repeated for other stems.

    Without SIDE, look inside MIX, then for a .iss file of the same name, and then fall back to a blind method.
    """
    from isscodec.media.outputs import check_output

    check_output(output, force=force, inputs=[opening["mix"]])  # a blind method may take a while to open
    with progress_bar("Remixing") as progress, isscodec.open(progress=progress, **opening) as song:
        span = song.span(start, duration)
        song.save_remix(
            output,
            *span,
            gains_db=gain,
            mute=mute,
            solo=solo,
            pan=pan,
            audio_kbps=audio_kbps,
            force=force,
            progress=progress,
        )
    show(f"Wrote {output}")
