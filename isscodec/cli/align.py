"""isscodec align"""

from __future__ import annotations

from pathlib import Path

import click

from isscodec.blind.method import PRESETS
from isscodec.cli import options
from isscodec.cli.terminal import progress_bar, show


@click.command("align")
@click.argument("mix", type=options.PATH)
@click.argument("score", type=options.PATH, metavar="SCORE.mid")
@options.output_option("FILE.mid", "The aligned score.")
@click.option(
    "--preset",
    type=click.Choice(PRESETS),
    default="tuned",
    show_default=True,
    help="paper aligns as Woodruff and others (2006) publish it, which is coarser.",
)
@options.force_option
def command(mix: Path, score: Path, output: Path, preset: str, force: bool) -> None:
    """Write SCORE.mid in the time of the recording MIX.

    Tracks, names, instruments and pitches stay as they are. The recording may have another tempo,
    rubato, silence at either end and another pitch, but must have the score's repeats.
    """
    from isscodec.api.decoding import align
    from isscodec.media.outputs import output_file

    with output_file(output, force=force, inputs=[mix, score]) as draft, progress_bar("Aligning") as progress:
        draft.write_bytes(align(mix, score=score, progress=progress, preset=preset))
    show(f"Wrote {output}")
