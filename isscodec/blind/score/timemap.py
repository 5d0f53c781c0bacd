"""Maps from the time of a score to the time of a performance."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from isscodec.blind.score.warping import Path
from isscodec.media.midi import Notes, Times

TILT = 1e-9  # seconds a point; keeps both sides of a map rising, so that it has an inverse


@dataclass(frozen=True)
class TimeMap:
    """A rising, piecewise linear map. Outside its points, time passes unchanged."""

    written: Times
    heard: Times

    @classmethod
    def along(cls, path: Path, hop_seconds: float, points: int) -> TimeMap:
        """Each point of `path` moved on to the regression line of the `points` around it, to their centroid."""
        padded = np.pad(path.astype(float), ((points // 2, points // 2), (0, 0)), "reflect", reflect_type="odd")
        written, heard = (np.convolve(axis, np.full(points, hop_seconds / points), "valid") for axis in padded.T)
        tilt = TILT * np.arange(len(path))
        return cls(written + tilt, heard + tilt)

    @classmethod
    def delay(cls, seconds: float) -> TimeMap:
        return cls(np.zeros(1), np.full(1, seconds))

    def __call__(self, times: Times) -> Times:
        return np.interp(times, self.written, self.heard) + (times - np.clip(times, *self.written[[0, -1]]))

    def moved(self, notes: Notes) -> Notes:
        moved = notes.copy()
        moved["start"], moved["end"] = self(notes["start"]), self(notes["end"])
        return moved

    def inverse(self) -> TimeMap:
        return TimeMap(self.heard, self.written)

    def then(self, other: TimeMap) -> TimeMap:
        written = np.union1d(self.written, self.inverse()(other.written))
        return TimeMap(written, other(self(written)))
