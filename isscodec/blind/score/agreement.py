"""Whether a score is the music of a recording. A wrong score separates worse than none."""

from __future__ import annotations

import logging
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from isscodec.blind.score.warping import Features, Path
from isscodec.media.midi import Times

log = logging.getLogger(__name__)

# Correlations of chroma. A chorale and its own score give 0.65 to 0.75, and another's score 0.3 to 0.5.
UNRELATED, DOUBTFUL = 0.4, 0.55
PASSAGE_MISMATCH, PASSAGE_SECONDS = 0.35, 5.0
PASSAGES_NAMED = 3


@dataclass(frozen=True)
class Agreement:
    """The correlation of a score with a recording, point by point along the path between them."""

    correlations: NDArray[np.float32]
    times: Times  # in the recording
    step_seconds: float

    @classmethod
    def along(
        cls, path: Path, written: Features, heard: Features, audible: NDArray[np.bool_], times: Times
    ) -> Agreement:
        """From two chromagrams. The points at which one of them only waits in silence do not count."""
        row, column = path.T
        advances = np.diff(path, axis=0, prepend=-1) > 0
        counted = (advances[:, 0] & written[row].any(1)) | (advances[:, 1] & audible[column])
        row, column = row[counted], column[counted]
        return cls((written[row] * heard[column]).sum(1), times[column], times[1] - times[0])

    @property
    def overall(self) -> float:
        return float(self.correlations.mean())

    def mismatches(self) -> list[tuple[float, float]]:
        """The start and end of each passage of the recording that the score does not match."""
        local = ndimage.uniform_filter1d(self.correlations, round(PASSAGE_SECONDS / self.step_seconds))
        labels, _ = ndimage.label(local < PASSAGE_MISMATCH)
        passages: list[tuple[float, float]] = []
        for (points,) in ndimage.find_objects(labels):
            start, end = self.times[points.start], self.times[points.stop - 1]
            if passages and start - passages[-1][1] < PASSAGE_SECONDS:
                start, _ = passages.pop()
            passages.append((start, end))
        return passages

    def warn(self, score: str, mix: str) -> None:
        """Log a warning, unless the match is good throughout."""
        places = [f"from {_clock(start)} to {_clock(end + 1)}" for start, end in self.mismatches()]
        if len(places) > PASSAGES_NAMED:
            places[PASSAGES_NAMED:] = ["and elsewhere"]
        if places:
            log.warning(
                "%s does not match %s %s, so the result is poor there; check the score's repeats, cuts and parts.",
                score,
                mix,
                ", ".join(places),
            )
        elif self.overall < DOUBTFUL:
            log.warning(
                "%s matches %s only loosely, so the result may be poor; check that it has every part.", score, mix
            )


def _clock(seconds: float) -> str:
    minutes, rest = divmod(int(seconds), 60)
    return f"{minutes}:{rest:02}"
