"""The fine search: a candidate's delay to a fraction of a sample, and how well each landmark agrees there."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

import numpy as np

from isscodec.codec.locate.landmarks import LANDMARK_SECONDS, PATTERN_SECONDS, Landmark, companded
from isscodec.codec.locate.search import PEAK_SECONDS, Candidate
from isscodec.codec.locate.trace import Trace, Values
from isscodec.dsp.audio import Signal

ROUNDS = 5
NUDGE_WIDTHS = 0.01  # the step of the numerical derivative, in widths of the trace's kernel
ROUNDING = 1 / 12  # the power of the error in a code
OVERHANG_SECONDS = 0.05  # a landmark this far past an end of the copy may count for a match, but not against it
AGREES_DB = 4.0  # a correlation of 0.8; unrelated passages give -3 dB, and a lossless copy about 22 dB


@dataclass(frozen=True)
class Sighting:
    """One landmark, where a match expects it in the copy."""

    landmark: Landmark
    agreement_db: float  # the energy of its codes over that of their error, whatever the copy's level
    gain: float

    @property
    def agrees(self) -> bool:
        return self.agreement_db >= AGREES_DB


@dataclass(frozen=True)
class Match:
    delay: float  # seconds by which the copy is later than the master
    uncertainty: float  # the standard error of the delay
    polarity: int
    sightings: tuple[Sighting, ...]  # of the landmarks that fall inside the copy

    @property
    def agreeing(self) -> list[Sighting]:
        return [sighting for sighting in self.sightings if sighting.agrees]

    @property
    def gain(self) -> float:
        return median(sighting.gain for sighting in self.agreeing)

    @property
    def evidence_db(self) -> float:
        """In proportion to the log-likelihood of this match against chance."""
        return sum(sighting.agreement_db for sighting in self.agreeing)


class _Comparison:
    """A landmark beside the passage of the copy that is about `delay` later."""

    def __init__(self, copy: Signal, landmark: Landmark, candidate: Candidate, width: float) -> None:
        start, stop = landmark.start + candidate.delay, landmark.start + candidate.delay + LANDMARK_SECONDS
        self.landmark, self._polarity = landmark, candidate.polarity
        self._trace = Trace.of(copy, start - 2 * PEAK_SECONDS, stop + 2 * PEAK_SECONDS, width, side=landmark.side)
        self._level = self._trace.level(start, stop)

    def error(self, delay: float) -> Values:
        values = self._trace.at(self.landmark.start + delay + PATTERN_SECONDS)
        return self.landmark.codes - self._polarity * companded(values, self._level)

    def sighting(self, delay: float) -> Sighting:
        signal, noise = float(np.mean(self.landmark.codes**2)), float(np.mean(self.error(delay) ** 2))
        agreement_db = 10 * math.log10(max(signal, ROUNDING) / max(noise, ROUNDING))
        return Sighting(self.landmark, agreement_db, self._level / self.landmark.level)


def refine(copy: Signal, landmarks: Sequence[Landmark], candidate: Candidate, width: float) -> Match:
    """Gauss-Newton steps on the errors of all codes. Each landmark is weighed by how well it agrees."""

    def overhang(landmark: Landmark) -> float:
        start = landmark.start + candidate.delay
        return max(-start, start + LANDMARK_SECONDS - copy.frames / copy.samplerate)

    inside = [landmark for landmark in landmarks if overhang(landmark) <= OVERHANG_SECONDS]
    comparisons = [_Comparison(copy, landmark, candidate, width) for landmark in inside]
    delay, nudge, information = candidate.delay, NUDGE_WIDTHS * width, 0.0
    for _ in range(ROUNDS):
        information = pull = 0.0
        for comparison in comparisons:
            error = comparison.error(delay)
            slope = (error - comparison.error(delay + nudge)) / nudge
            weight = 1 / max(float(np.mean(error**2)), ROUNDING)
            information += weight * float(slope @ slope)
            pull += weight * float(slope @ error)
        if not information:
            break
        delay = min(max(delay + pull / information, candidate.delay - PEAK_SECONDS), candidate.delay + PEAK_SECONDS)
    uncertainty = information**-0.5 if information else math.inf
    sightings = (comparison.sighting(delay) for comparison in comparisons)
    telling = tuple(each for each in sightings if each.agrees or overhang(each.landmark) <= PEAK_SECONDS)
    return Match(delay, uncertainty, candidate.polarity, telling)
