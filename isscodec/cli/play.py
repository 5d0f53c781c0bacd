"""isscodec play"""

from __future__ import annotations

import gc
import webbrowser
from contextlib import suppress
from typing import Any

import click

import isscodec
from isscodec.cli import options
from isscodec.cli.terminal import progress_bar, say, show

OBJECTS_BETWEEN_COLLECTIONS = 2000  # Python's own choice since 3.13


@click.command("play")
@options.song_options
@click.option(
    "--port", type=click.IntRange(0, 65535), default=0, metavar="N", help="Listen here.  [default: 0, any free port]"
)
@click.option("--no-browser", is_flag=True, help="Only print the mixer's address.")
def command(port: int, no_browser: bool, **opening: Any) -> None:
    """Open a mixer for MIX in the browser, and serve it to this computer alone until Ctrl-C.

    Without SIDE, look inside MIX, then for a .iss file of the same name, and then fall back to a blind method.
    Damaged blocks are marked on the timeline, and the rest plays.
    """
    from isscodec.player import Server, listen

    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)  # other commands put this off, but this one runs for hours
    with listen(port) as listener:  # first, as a blind method may take a while to open
        with progress_bar("Opening") as progress:
            song = isscodec.open(conceal=True, progress=progress, **opening)
        with song, Server(song, opening["mix"], listener) as server, suppress(KeyboardInterrupt):
            show(server.address)
            say("The mixer is at that address until you press Ctrl-C.")
            if not no_browser and not webbrowser.open(server.address):
                say("No browser could be started; open the address in one on this computer.")
            server.wait()
