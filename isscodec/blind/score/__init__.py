"""Separation guided by a MIDI score, and the alignment that it rests on."""

from __future__ import annotations

from os import PathLike
from typing import TYPE_CHECKING

from isscodec.blind.method import PRESETS
from isscodec.errors import InputError

if TYPE_CHECKING:
    from isscodec.dsp.audio import Progress, Signal


def align_score(
    mix: Signal, score: str | PathLike[str], progress: Progress | None = None, preset: str = "tuned"
) -> bytes:
    """The MIDI file `score` in the time of `mix`, with its tracks, names and instruments as they were."""
    from isscodec.blind.score.alignment import align, as_published
    from isscodec.media.midi import read_score

    if preset not in PRESETS:
        raise InputError(f"There is no preset {preset!r}; choose {' or '.join(PRESETS)}.")
    written = read_score(score)
    return written.retimed((as_published if preset == "paper" else align)(mix, written, progress).warp)
