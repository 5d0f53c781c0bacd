"""How loud each note is at each instant, as a product of factors that notes share."""

from __future__ import annotations

import numpy as np
from scipy.special import expit

from isscodec.blind.masks import TINY
from isscodec.blind.score.partials import Indices, Values, totals
from isscodec.media.midi import Notes, Times

LEAD, TAIL = 0.15, 0.4  # seconds for which a note may sound before its start and after its end
DRUM_TAIL = 1.0  # seconds for which a drum may ring, whatever length its note has
ATTACK, RELEASE = 0.04, 0.06  # seconds: the time constants of the envelope that a note starts from
FAINTEST = 0.002  # of that envelope; a gain of zero could never grow
# Seconds from a note's start or end, between which a learnt envelope is level.
AGES = np.array([-0.08, -0.04, -0.02, 0, 0.02, 0.04, 0.07, 0.1, 0.15, 0.2, 0.3, 0.45, 0.7, 1, 1.5])


class Factor:
    """A multiplier that entries with the same index share, under a gamma prior whose mode is one.

    `prior` is how firmly it is held there, against the evidence that one of its values has on average.
    """

    def __init__(self, index: Indices, prior: float) -> None:
        self.index, self.prior = index, prior
        self.values = np.ones(index.max(initial=-1) + 1)

    def update(self, heard: Values, drawn: Values) -> Values:
        """Learn from each entry's evidence, and return the change for each entry."""
        heard, drawn = totals(self.index, heard), totals(self.index, drawn)
        strength = self.prior * drawn.sum() / max(np.count_nonzero(drawn), 1) + TINY
        change = (heard + strength) / (drawn + strength * self.values)
        self.values *= change
        return change[self.index]


def sounding_until(notes: Notes) -> Times:
    return np.where(notes["drum"], notes["start"] + DRUM_TAIL, notes["end"] + TAIL)


def first_envelope(played: Notes, times: Times) -> Values:
    """The level of each of `played` at its own one of `times`, before anything is learnt."""
    return expit((times - played["start"]) / ATTACK) * expit((played["end"] - times) / RELEASE) + FAINTEST


def phases(kinds: Indices, played: Notes, times: Times) -> Indices:
    """An index that notes of one kind share when they have sounded, or been released, for equally long."""
    held, released = np.digitize(times - played["start"], AGES), np.digitize(times - played["end"], AGES)
    return 2 * (len(AGES) + 1) * kinds + np.where((times < played["end"]) | played["drum"], 2 * held, 2 * released + 1)
