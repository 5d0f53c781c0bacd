"""isscodec publish"""

from __future__ import annotations

import shlex
from pathlib import Path

import click

from isscodec.cli import options
from isscodec.cli.terminal import progress_bar, show


@click.command("publish")
@click.argument("files", type=options.PATH, nargs=-1, required=True, metavar="MIX [SIDE] [MIX [SIDE]]...")
@options.output_option("DIR", "The folder to put on a web host.")
@click.option("--title", metavar="TEXT", help="Of the album, or of a single song.  [default: from the tags]")
@options.force_option
def command(files: tuple[Path, ...], output: Path, title: str | None, force: bool) -> None:
    """Write a web page with a mixer for MIX, which is a FLAC, WAV, MP3, M4A or Opus file.

    The folder works on any static host, under any path. Several mixes give an album, in their order.
    SIDE is the .iss file of the MIX before it. Without one, look inside MIX, then for a .iss file of the same name.
    """
    from isscodec.player.publishing import publish

    mixes, sides = _songs(files)
    with progress_bar("Publishing") as progress:
        page = publish(mixes, output, side=sides, title=title, force=force, progress=progress)
    show(f"Wrote {page}")
    show("To try it before you upload the folder, run this and open http://127.0.0.1:8000:")
    show(f"  python3 -m http.server -b 127.0.0.1 -d {shlex.quote(str(output))}")


def _songs(files: tuple[Path, ...]) -> tuple[list[Path], list[Path | None]]:
    """Side information goes with the mix of its name, as `*` may list it first, or else with the mix before it."""
    from isscodec.media.formats.detect import is_side_information

    is_side = [is_side_information(file) or file.suffix.lower() == ".iss" for file in files]
    mixes = [file for file, side in zip(files, is_side, strict=True) if not side]
    sides: list[Path | None] = [None] * len(mixes)
    for place, file in enumerate(files):
        if is_side[place]:
            before = is_side[:place].count(False) - 1
            namesakes = [index for index, mix in enumerate(mixes) if mix.with_suffix("") == file.with_suffix("")]
            index = namesakes[0] if namesakes and before not in namesakes else before
            if index < 0 or sides[index]:
                raise click.UsageError(f"{file} is side information with no mix; name its mix just before it.")
            sides[index] = file
    return mixes, sides
