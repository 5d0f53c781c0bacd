"""The weights of the method `hpss`. benchmarks/hpss_weights.py fits them, and scores them on held-out songs."""

from __future__ import annotations

from typing import NamedTuple


class Weights(NamedTuple):
    """Each multiplies a natural logarithm, and the sums are log-odds of percussive against harmonic."""

    # The first guess.
    offset: float = -4.9  # where all cues are zero
    below: float = 3.3  # how far the band lies below the middle of the spectrum
    above: float = 2.0
    note: float = 1.4  # how little of the sound lasts as long as a note
    partial: float = 1.75  # the same, for a short note and one partial
    burst: float = 1.2
    attack: float = 0.45
    drift: float = 0.75
    # The final mask.
    guess: float = 0.2
    model: float = 1.1  # of the factorisation

    @property
    def of_sound(self) -> tuple[float, ...]:
        """Those of the cues that depend on the audio."""
        return self.note, self.partial, self.burst, self.attack, self.drift
