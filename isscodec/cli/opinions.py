"""The options by which `eval` and `sweep` choose their opinion scores."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from isscodec.cli import options
from isscodec.cli.terminal import say
from isscodec.errors import InputError
from isscodec.experiments import extras

if TYPE_CHECKING:
    from isscodec.experiments.metrics.opinions import Opinions

opinion_options = options.together(
    click.option("--no-mos", is_flag=True, help="Leave out Zimtohrli's MOS, which takes most of the time."),
    click.option("--visqol", is_flag=True, help="Add ViSQOL's MOS, a second opinion that is slower still."),
    click.option("--remixes", is_flag=True, help="Also predict MOS with each stem muted, and with the faders at rest."),
)


def chosen_opinions(no_mos: bool, visqol: bool, remixes: bool) -> Opinions:
    """Zimtohrli runs unasked, so its absence is only a notice. That of ViSQOL is an error."""
    from isscodec.experiments.metrics.opinions import Opinions

    if visqol and not extras.VISQOL.is_installed:
        raise InputError(extras.VISQOL.advice)
    if not (no_mos or extras.MOS.is_installed):
        say(extras.MOS.advice)
    wanted = {"mos": not no_mos and extras.MOS.is_installed, "visqol": visqol}
    models = tuple(filter(wanted.get, wanted))
    return Opinions(models, remixes and bool(models))
