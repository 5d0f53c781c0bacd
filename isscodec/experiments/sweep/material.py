"""What a method is given of a song, and what it gives back."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from isscodec.api.planning import Session
from isscodec.dsp.audio import Signal, Stems

UNREACHABLE, UNSUITED = "unreachable", "unsuited"


@dataclass(frozen=True)
class Material:
    exported: Session
    truth: Stems  # the stems as they sound in the mix
    mix: Signal
    midi_files: list[Path]
    scratch: Path
    resources: ExitStack  # closed once the estimates have been scored

    @property
    def seconds(self) -> float:
        return self.truth.frames / self.truth.samplerate


@dataclass(frozen=True)
class Estimate:
    stems: Stems
    size: int | None  # in bytes, of all that the rate pays for; None for an oracle
    truth: Stems | None = None  # what it is to be scored against, if not the song's own stems
    is_unnamed: bool = False  # its names say nothing of which stem is which
    mix_size: int | None = None  # the part of `size` that a lossy mix takes


class NoEstimate(Exception):
    """A method has no result for this song or rate, and that is the finding. The message says why."""

    def __init__(self, status: str, reason: str) -> None:
        super().__init__(reason)
        self.status = status
