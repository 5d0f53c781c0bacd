"""Whether a score is the music of a recording. A wrong score separates worse than none."""

from __future__ import annotations

import logging
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from isscodec.blind.masks import TINY
from isscodec.blind.score import semitones
from isscodec.blind.score.warping import Features
from isscodec.clock import TO_THE_SECOND, clock
from isscodec.media.midi import Notes, Times

log = logging.getLogger(__name__)

# Correlations of chroma. A chorale gives about 0.75 with its own score, and 0.35 to 0.55 with another's.
UNRELATED, DOUBTFUL = 0.4, 0.58
PASSAGE_MISMATCH, PASSAGE_SECONDS = 0.36, 5.0
PASSAGES_NAMED = 3

CHECKED_PITCHES = (semitones.PITCHES >= 40) & (semitones.PITCHES < 90)  # lower blur together; higher are overtones
EARLY, LATE = 0.1, 0.3  # seconds before and after a note, in which its sound is expected
MOST_UNWRITTEN = 0.015  # of the power of held tones; a chorale has 0.001, and 0.03 if its score lacks an inner voice


@dataclass(frozen=True)
class Agreement:
    """The correlation of a score with a recording, point by point along the path between them."""

    correlations: NDArray[np.float32]
    times: Times  # in the recording
    hop_seconds: float

    @property
    def overall(self) -> float:
        return float(self.correlations.mean())

    def mismatches(self) -> list[tuple[float, float]]:
        """The start and end of each passage of the recording that the score does not match."""
        local = ndimage.uniform_filter1d(self.correlations, round(PASSAGE_SECONDS / self.hop_seconds))
        labels, _ = ndimage.label(local < PASSAGE_MISMATCH)
        passages: list[tuple[float, float]] = []
        for (points,) in ndimage.find_objects(labels):
            start, end = self.times[points.start], self.times[points.stop - 1]
            if passages and start - passages[-1][1] < PASSAGE_SECONDS:
                start, _ = passages.pop()
            passages.append((start, end))
        return passages

    def warn(self, score: str, mix: str, unwritten: float) -> None:
        """Log a warning, unless the match is good throughout. `unwritten` is from `unwritten_share`."""
        positions = [
            f"from {clock(max(start, 0), TO_THE_SECOND)} to {clock(max(end, 0) + 1, TO_THE_SECOND)}"
            for start, end in self.mismatches()
        ]
        if len(positions) > PASSAGES_NAMED:
            positions[PASSAGES_NAMED:] = ["and elsewhere"]
        if positions:
            log.warning(
                "%s does not match %s %s, so the result is poor there; check the score's repeats, cuts and parts.",
                score,
                mix,
                ", ".join(positions),
            )
        elif self.overall < DOUBTFUL:
            log.warning(
                "%s matches %s only loosely, so the result may be poor; check that it has every part.", score, mix
            )
        elif unwritten > MOST_UNWRITTEN:
            log.warning(
                "%s has notes that %s lacks, so the result may be poor; check that it has every part, "
                "each in the octave in which it sounds.",
                mix,
                score,
            )


def unwritten_share(heard: Features, notes: Notes, hop_seconds: float) -> float:
    """How much of the held tones in `heard` (instants, pitches) is no partial of `notes`.

    Chroma hardly shows a missing part, which mostly doubles the others' pitch classes, or a wrong octave.
    """
    ringing = notes.copy()
    ringing["start"] -= EARLY
    ringing["end"] += LATE
    expected = semitones.written_semitones(ringing, hop_seconds, len(heard), hit_seconds=EARLY + LATE) > 0
    unexpected = ~ndimage.maximum_filter1d(expected, 3, axis=1)  # a semitone either way
    held = ndimage.minimum_filter1d(heard, 2, axis=0)
    tones = (semitones.peaks(held) * (held >= ndimage.maximum_filter1d(held, 3, axis=1)) * CHECKED_PITCHES) ** 2
    return float(tones[unexpected].sum() / (tones.sum() + TINY))
