"""isscodec separate"""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Any, Literal

import click

from isscodec import blind
from isscodec.cli import options
from isscodec.cli.terminal import progress_bar, show, show_table


def _show_methods(context: click.Context, _option: click.Parameter, wanted: bool) -> None:
    if not wanted:
        return
    for name in blind.METHODS:
        method = blind.method_named(name)
        show(f"{name}: {method.summary()}")
        show_table([parameter.described(key) for key, parameter in method.parameters().items()], indent="  ")
        show()
    context.exit()


def _as_dict(_context: click.Context, _option: click.Parameter, settings: Iterable[str]) -> dict[str, str]:
    parsed = {}
    for setting in settings:
        name, equals, value = setting.partition("=")
        if not equals:
            raise click.BadParameter(f"{setting!r} has no value; write NAME=VALUE, such as mask=binary.")
        parsed[name.strip().lower().replace("-", "_")] = value.strip()
    return parsed


@click.command("separate")
@click.argument("mix", type=options.PATH)
@options.output_option("DIR", "The folder for the parts.")
@click.option(
    "--method", metavar="NAME", help=f"One of {', '.join(blind.METHODS)}.  [default: hpss, or score with --score]"
)
@click.option("--sources", type=int, metavar="N", help="How many sources to find, for nmf and ase.")
@click.option("--score", type=options.PATH, metavar="FILE.mid", help="A MIDI score of the piece, for score and ase.")
@click.option(
    "--set",
    "settings",
    multiple=True,
    callback=_as_dict,
    metavar="NAME=VALUE",
    help="Set a parameter of the method. Repeat it for several.",
)
@click.option(
    "--list-methods",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_show_methods,
    help="Describe each method and its parameters, and exit.",
)
@options.stem_output_options
@options.span_options
@options.force_option
def command(
    mix: Path,
    output: Path,
    method: str | None,
    sources: int | None,
    score: Path | None,
    settings: dict[str, str],
    only: tuple[str, ...],
    format: Literal["wav", "flac"],
    start: float,
    duration: float | None,
    force: bool,
) -> None:
    """Split MIX without side information: by default into drums (percussive) and the rest (harmonic).

    The parts add up to the mix, but each is a rough guess.
    """
    from isscodec.api.opening import open_separated

    parameters: dict[str, Any] = {"sources": sources, "score": score, **settings}
    name = blind.configure(method, parameters).name  # a misspelt setting is refused before any work
    with (
        progress_bar("Separating") as progress,
        open_separated(mix, name, progress=progress, **parameters) as song,
    ):
        span = song.span(start, duration)
        paths = song.save_stems(output, *span, only=only, format=format, force=force, progress=progress)
    for path in paths:
        show(f"Wrote {path}")
