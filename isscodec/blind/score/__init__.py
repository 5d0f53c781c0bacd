"""Separation guided by a MIDI score, and the alignment that it rests on."""

from __future__ import annotations

from os import PathLike
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from isscodec.dsp.audio import Progress, Signal


def align_score(mix: Signal, score: str | PathLike[str], progress: Progress | None = None) -> bytes:
    """The MIDI file `score` in the time of `mix`, with its tracks, names and instruments as they were."""
    from isscodec.blind.score.alignment import align
    from isscodec.media.midi import read_score

    written = read_score(score)
    return written.retimed(align(mix, written, progress).warp)
