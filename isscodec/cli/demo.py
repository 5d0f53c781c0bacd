"""isscodec demo"""

from __future__ import annotations

import shlex
from pathlib import Path

import click

from isscodec.cli import options
from isscodec.cli.terminal import progress_bar, show, show_table, size_and_rate


@click.command("demo")
@click.option(
    "-o", "--output", type=options.PATH, default="isscodec-demo", show_default=True, metavar="DIR", help="Its folder."
)
@options.force_option
def command(output: Path, force: bool) -> None:
    """Make a short song with a synthesiser, encode it, decode it, and write a karaoke remix and a web page."""
    from isscodec.demo.tour import take_tour

    with progress_bar("Making the demo"):
        tour = take_tour(output, force=force)
    show(f"Made a song of {tour.seconds:.0f} seconds and encoded it:")
    show(f"  {size_and_rate(tour.size, tour.kbps, len(tour.sdr))}")
    show("Decoded its stems from the mix. Their SDR against the originals:")
    show_table([(name, f"{sdr:5.1f} dB") for name, sdr in tour.sdr.items()], indent="  ")
    show("Wrote:")
    show_table([(str(path), meaning) for path, meaning in tour.contents.items()], indent="  ")
    show(f"To move the faders yourself: isscodec play {shlex.quote(str(tour.mix))}")
