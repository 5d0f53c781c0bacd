"""Arguments and options that several commands share. Each takes the name of the library's parameter."""

from __future__ import annotations

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

Command = TypeVar("Command", bound=Callable[..., Any])

PATH = click.Path(path_type=Path, readable=False)  # the library says what is wrong with a path


class Time(click.ParamType):
    """Seconds, written as 90, 1:30 or 0:01:30.5."""

    name = "time"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        try:
            parts = [float(part) for part in str(value).split(":")]
        except ValueError:
            parts = []
        if not 1 <= len(parts) <= 3 or not all(0 <= part < math.inf for part in parts):
            self.fail(f"{value!r} is not a time; write seconds, such as 90, or minutes and seconds, such as 1:30.")
        return sum(part * 60**place for place, part in enumerate(reversed(parts)))


def together(*decorators: Callable[[Any], Any]) -> Callable[[Command], Command]:
    """Several click decorators as one."""

    def decorate(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def output_option(metavar: str, help: str) -> Callable[[Command], Command]:
    return click.option("-o", "--output", type=PATH, required=True, metavar=metavar, help=help)


force_option = click.option("--force", is_flag=True, help="Replace outputs that exist. Inputs are never replaced.")

span_options = together(
    click.option("--start", type=Time(), default=0.0, help="Begin here, in seconds or as M:SS."),
    click.option("--duration", type=Time(), help="Do only this much, in seconds or as M:SS."),
)

# The parameters of isscodec.open, but for `conceal`.
song_options = together(
    click.argument("mix", type=PATH),
    click.argument("side", type=PATH, required=False),
    click.option(
        "--filter",
        type=click.Choice(["pcmv", "wiener"]),
        help="For the parametric profile. pcmv, the default, sounds better; wiener's stems sum to the mix.",
    ),
    click.option(
        "--fallback",
        metavar="METHOD|none",
        help="The blind method for a mix without side information.  [default: hpss, or score with --score]",
    ),
    click.option("--sources", type=int, metavar="N", help="How many sources the blind method should find."),
    click.option("--score", type=PATH, metavar="FILE.mid", help="A MIDI score for the blind method."),
)

conceal_option = click.option(
    "--conceal", is_flag=True, help="Go on past damaged side information, sharing the mix among the stems there."
)

# The parameters of isscodec.encode_file that say how to code a song.
coding_options = together(
    click.option(
        "--rate",
        "kbps",
        type=float,
        metavar="KBPS",
        help="The most that the side information may take, all stems together.  [default: 16 for each stem]",
    ),
    click.option(
        "--profile",
        type=click.Choice(["hybrid", "parametric"]),
        default="hybrid",
        show_default=True,
        help="hybrid gives stems fit to solo; parametric is the codec of Gorlow and Marchand (2013).",
    ),
    click.option("--remainder", metavar="NAME", help="Add what the stems leave of the mix, as a stem of this name."),
    click.option("--bands", type=int, metavar="N", help="Parametric profile: the number of ERB bands."),
    click.option("--step", "step_db", type=float, metavar="DB", help="Parametric profile: the step of band powers."),
    click.option("--frame-length", type=int, metavar="N", help="Parametric profile: the STFT's length in samples."),
)
