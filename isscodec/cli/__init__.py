"""The command line: arguments, progress and messages. The work itself is the library's.

Each command lives in the module of its name, and imports the library only once it runs, so that help comes at once.
"""

from __future__ import annotations

from difflib import get_close_matches
from importlib import import_module
from typing import NoReturn

import click

from isscodec.cli import process
from isscodec.cli.terminal import notices_on_stderr, say
from isscodec.errors import IsscodecError

COMMANDS = {
    "demo": "Make a short song, encode it, decode it and remix it.",
    "encode": "Write side information for a song's stems.",
    "decode": "Recover the stems from a mix and its side information.",
    "remix": "Write the mix with stems louder, quieter, muted or moved.",
    "play": "Open a mixer for a song in the browser.",
    "publish": "Write a web page with a mixer, for any static host.",
    "info": "Describe side information, and check it for damage.",
    "embed": "Put side information inside an audio file.",
    "separate": "Split a mix that has no side information.",
    "align": "Align a MIDI score with a recording.",
    "eval": "Score estimated stems against the true ones.",
    "sweep": "Measure quality against bitrate on a dataset.",
    "batch": "Encode every song of a dataset.",
}


class LazyGroup(click.Group):
    """Loads a command's module only when that command is asked for."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name in COMMANDS:
            return import_module(f"{__name__}.{cmd_name}").command
        if alike := get_close_matches(cmd_name, COMMANDS, n=1):
            raise click.UsageError(f"No such command {cmd_name!r}. Did you mean {alike[0]!r}?", ctx)
        return None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))


def _show_version(context: click.Context, _option: click.Parameter, asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        from isscodec.codec.native_library import library

        click.echo(f"isscodec {version('isscodec')}\nDecoder: {'C' if library() else 'Python, compiled by numba'}")
        context.exit()


@click.group(cls=LazyGroup, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.option(
    "--version",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_show_version,
    help="Show the version, and which decoder is in use.",
)
def group() -> None:
    """Stems from a stereo mix and a little side information. To see it work, run: isscodec demo"""


def main(arguments: list[str] | None = None) -> NoReturn:
    """Run one command, and exit with its status."""
    process.prepare()
    process.leave(run(arguments))


def run(arguments: list[str] | None = None) -> int:
    """Run one command. A failure becomes a sentence on stderr and a status other than 0."""
    try:
        with notices_on_stderr():
            status = group.main(arguments, prog_name="isscodec", standalone_mode=False)
    except click.ClickException as mistake:
        mistake.show()
        return mistake.exit_code
    except click.Abort:
        say("Interrupted.")
        return process.INTERRUPTED
    except IsscodecError as error:
        say(f"Error: {error}")
    except OSError as error:
        say(f"Error: {f'{error.filename}: ' if error.filename else ''}{error.strerror or error}.")
    except MemoryError:
        say("Error: memory ran out; close other programs, or set ISSCODEC_THREADS=1.")
    else:
        return status or 0
    return 1
