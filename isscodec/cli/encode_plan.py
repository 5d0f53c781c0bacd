"""The options that say what the tracks of an export are, and what `--dry-run` shows."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from isscodec.cli.options import together
from isscodec.cli.terminal import show, show_table

if TYPE_CHECKING:
    from isscodec.api.planning import Plan

PLAN_SETTINGS = ("remainder", "time_stamps", "groups", "names", "keep", "leave_out", "short_names")


def _by_name(_: click.Context, option: click.Parameter, values: Sequence[str]) -> dict[str, list[str]]:
    """NAME=PATTERN,PATTERN as a dict. A name that is given again gains patterns."""
    named: dict[str, list[str]] = {}
    for value in values:
        name, _equals, text = value.partition("=")
        patterns = [part.strip() for part in text.split(",")] if option.name == "groups" else [text]
        if not (name.strip() and all(patterns)):
            raise click.BadParameter(f"{value!r} is not a name and its tracks; write it like 'voice=*vox*'.")
        named.setdefault(name.strip(), []).extend(patterns)
    return named


def _as_list(_: click.Context, __: click.Parameter, values: Sequence[str]) -> list[str]:
    return list(values)


track_options = together(
    click.option(
        "--group",
        "groups",
        multiple=True,
        callback=_by_name,
        metavar="NAME=PATTERN,...",
        help="Sum the tracks that match into one stem, as in 'drums=kick,snare*'. Groups come first, in this order.",
    ),
    click.option(
        "--name",
        "names",
        multiple=True,
        callback=_by_name,
        metavar="NAME=PATTERN",
        help="Call the one track that matches NAME. May be repeated.",
    ),
    click.option("--short-names", is_flag=True, help="Drop the start that the names of all tracks share."),
    click.option(
        "--keep",
        multiple=True,
        callback=_as_list,
        metavar="PATTERN",
        help="These tracks are stems as they lie: never left out, moved or found to be the mix. May be repeated.",
    ),
    click.option(
        "--leave-out", multiple=True, callback=_as_list, metavar="PATTERN", help="These are no stems. May be repeated."
    ),
)


def show_plan(stems: Sequence[Path], settings: Mapping[str, Any]) -> None:
    from isscodec.api.planning import plan

    show_song(plan(stems, mix=settings["mix"], **{name: settings[name] for name in PLAN_SETTINGS}))


def show_song(plan: Plan, indent: str = "") -> None:
    def described(track: str) -> str:
        moved = plan.moved.get(track)
        return f"{track} (moved {1000 * abs(moved):.4g} ms {'earlier' if moved > 0 else 'later'})" if moved else track

    show(f"{indent}Mix: {plan.mix or 'the sum of the stems'}")
    show(f"{indent}Stems:")
    rows = [
        ("" if number else name, described(track))
        for name, tracks in plan.stems.items()
        for number, track in enumerate(tracks or ["what the others leave of the mix"])
    ]
    show_table(rows, indent + "  ")
    if plan.left_out:
        show(f"{indent}Left out:")
        for track, reason in plan.left_out.items():
            show(f"{indent}  {track}, {reason}")
    if plan.mix:
        show(indent + plan.fit)
