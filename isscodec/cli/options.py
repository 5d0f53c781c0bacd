"""Arguments and options that several commands share. Each takes the name of the library's parameter."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import click

Command = TypeVar("Command", bound=Callable[..., Any])


class _Path(click.Path):
    """The library says what is wrong with a path, but for two that only a shell's user means otherwise."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if value == "":  # an unset variable, which would stand for the current folder
            self.fail("The name is empty; write . for the current folder.", param, ctx)
        if value == "-":
            self.fail("Pipes are not read or written; write a file's name.", param, ctx)
        return super().convert(value, param, ctx)


PATH = _Path(path_type=Path, readable=False)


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


class NamedNumber(click.ParamType):
    """NAME=NUMBER, where the name may itself hold an equals sign."""

    name = "name=number"

    def __init__(self, example: str, unit: str = "") -> None:
        self._example, self._unit = example, unit

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> tuple[str, float]:
        name, _, number = str(value).rpartition("=")
        with suppress(ValueError):
            if name:
                return name, float(number.lower().replace("−", "-").removesuffix(self._unit))
        raise click.BadParameter(f"{value!r} is not a stem's name and a number; write it like {self._example}.")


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

stem_output_options = together(
    click.option("--only", multiple=True, metavar="NAME", help="Write just this stem. May be repeated."),
    click.option(
        "--format",
        type=click.Choice(["wav", "flac"]),
        default="wav",
        show_default=True,
        help="32-bit float WAV, or 24-bit FLAC.",
    ),
)

audio_rate_option = click.option(
    "--audio-rate",
    "audio_kbps",
    type=float,
    metavar="KBPS",
    help="The bitrate of lossy audio.  [default: 320 for .mp3, 256 for .m4a, 192 for .opus]",
)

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
        help="The most that the side information may take, all stems together.  [default: in the hybrid profile, 16 "
        "for each stem while it sounds; in the parametric one, whatever its settings take]",
    ),
    click.option(
        "--total-rate",
        "total_kbps",
        type=float,
        metavar="KBPS",
        help="For .opus, .m4a or .mp3: the most that the whole file may take. It is divided between audio and stems.",
    ),
    click.option(
        "--quality",
        type=float,
        metavar="0..10",
        help="Hybrid profile: a constant quality in place of a rate. 5 is about the default.",
    ),
    click.option(
        "--tune",
        type=click.Choice(["perceptual", "sdr"]),
        help="Hybrid profile: make the stems sound best, or keep their waveforms best.  [default: perceptual]",
    ),
    click.option(
        "--profile",
        type=click.Choice(["hybrid", "parametric"]),
        default="hybrid",
        show_default=True,
        help="hybrid gives stems fit to solo; parametric is the codec of Gorlow and Marchand (2013).",
    ),
    click.option("--remainder", metavar="NAME", help="Add what the stems leave of the mix, as a stem of this name."),
    click.option("--time-stamps", is_flag=True, help="Start broadcast WAV stems where their time stamps say."),
    click.option(
        "--exact-mix",
        is_flag=True,
        default=None,
        help="Hybrid profile: listeners will have this very mix, never an MP3; panned mono stems come out better.",
    ),
    click.option("--bands", type=int, metavar="N", help="Parametric profile: the number of ERB bands."),
    click.option("--step", "step_db", type=float, metavar="DB", help="Parametric profile: the step of band powers."),
    click.option("--frame-length", type=int, metavar="N", help="Parametric profile: the STFT's length in samples."),
    click.option("--law", type=click.Choice(["a-law", "mu-law"]), help="Parametric profile: how balances are coded."),
)
