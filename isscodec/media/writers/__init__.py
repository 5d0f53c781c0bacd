"""One Writer for each way of storing samples. `export` chooses among them and feeds them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Self

from isscodec.dsp.audio import Samples


class Writer(ABC):
    """Takes the spans of one or more tracks in order, each of the shape (tracks, frames, channels)."""

    description: str  # of what is written, for a message: "24-bit FLAC"
    clips = True  # whether samples past full scale would be lost, in the file or in a player

    @abstractmethod
    def write(self, tracks: Samples) -> None: ...

    @abstractmethod
    def finish(self) -> None:
        """Complete the output after its last span."""

    @abstractmethod
    def close(self) -> None:
        """Release the output, complete or not."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
