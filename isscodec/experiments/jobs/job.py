"""What a job is, and what comes of one."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from isscodec.experiments.dataset import Entry

Notice = tuple[int, str]  # a level of `logging`, and a sentence


@dataclass(frozen=True)
class Job(ABC):
    """Some work on one song. It is pickled for its worker, and all that it states or returns fits in JSON."""

    song: Entry

    @property
    @abstractmethod
    def identity(self) -> list[Any]:
        """What tells it from the other jobs of this song. It has one record, whatever its settings."""

    @property
    @abstractmethod
    def settings(self) -> dict[str, Any]:
        """All else that the result depends on, apart from the inputs."""

    @abstractmethod
    def work(self, scratch: Path) -> Any:
        """Do it. `scratch` is an empty folder, for the outputs under their last names and for anything else."""

    def inputs(self) -> list[Path]:
        return self.song.audio()

    @property
    def outputs(self) -> list[str]:
        """The files that it may write, as paths within the output folder."""
        return []

    def is_broken(self, output: Path) -> bool:
        """Whether an output that has changed since it was written is damaged, and so is nobody's work."""
        return False


@dataclass(frozen=True)
class Outcome:
    result: Any = None
    notices: tuple[Notice, ...] = ()
    failure: str | None = None  # a sentence
    is_new: bool = True  # false if an earlier run did the work
