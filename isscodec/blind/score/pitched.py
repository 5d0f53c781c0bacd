"""The pitched notes of a score as harmonic sounds, whose details are learnt from the recording."""

from __future__ import annotations

import numpy as np

from isscodec.blind.masks import TINY, Grid
from isscodec.blind.score import partials
from isscodec.blind.score.envelopes import LEAD, Factor, first_envelope, phases, sounding_until
from isscodec.blind.score.grid import Axes
from isscodec.blind.score.partials import Evidence, Tones, Values, totals
from isscodec.blind.score.semitones import hertz
from isscodec.media.midi import Notes

HARMONICS = np.arange(1, 49)
DULLING = 3000.0  # hertz, above which the first guess at a timbre falls faster than 1 / harmonic number
FORMANTS_PER_OCTAVE = 3

# How firmly each kind of factor is held at one.
PART_PRIOR, PHASE_PRIOR, NOTE_PRIOR, INSTANT_PRIOR = 1e-6, 0.1, 0.1, 0.5
HARMONIC_PRIOR, FORMANT_PRIOR, KEY_PRIOR = 0.1, 0.1, 0.3

PITCH_RANGE = 1.04  # either way from the written pitch: two thirds of a semitone
FIRST_SPREAD, NARROWING = 0.024, 0.8  # partials start wide, to catch a note that is out of tune
SPREADS = (0.001, 0.04)
WHOLE_NOTE_ROUNDS, NARROWING_ROUNDS = 3, 5  # the first rounds, in which a note has one pitch, and all one spread
MOST_STRETCH = 1e-3  # of partial h by a factor of 1 + stretch * h²; a piano's top octaves reach this


class PitchedNotes:
    """A partial's amplitude is a product of factors, from those of a whole part to those of one instant.

    Where partials of two parts coincide, the recording tells only their sum. The shared factors
    then carry over what each part did where it was heard alone.
    """

    def __init__(self, notes: Notes, axes: Axes) -> None:
        """Each of `notes` must reach into the grid, by its lead or tail at least."""
        self.axes, self.rounds = axes, 0
        self.note, instant = axes.instants_between(notes["start"] - LEAD, sounding_until(notes))
        played, times = notes[self.note], axes.times[instant]
        self.envelope = first_envelope(played, times)
        self.written = hertz(played["pitch"]) / axes.bin_hertz

        tuning = np.angle(np.exp(2j * np.pi * notes["pitch"]).sum()) / (2 * np.pi)
        keys, key = np.unique([notes["part"], np.rint(notes["pitch"] - tuning)], axis=1, return_inverse=True)
        part, frequencies = keys[0, :, None].astype(int), hertz(keys[1, :, None] + tuning) * HARMONICS
        self.tones = Tones(
            part=played["part"].copy(),
            instant=instant,
            key=key.ravel()[self.note],
            gain=self.envelope * played["velocity"] / notes["velocity"].mean(),
            fundamental=self.written.copy(),
            spread=np.full(len(instant), FIRST_SPREAD),
            timbres=1 / HARMONICS / (1 + (frequencies / DULLING) ** 2),
            ratios=np.tile(HARMONICS.astype(float), (len(part), 1)),
        )
        self.stretch = np.zeros(len(part))
        self.own_gain = np.ones(len(instant))
        self.gain_factors = [
            Factor(self.tones.part, PART_PRIOR),
            Factor(phases(self.tones.part, played, times), PHASE_PRIOR),
            Factor(self.note, NOTE_PRIOR),
        ]
        formant = (FORMANTS_PER_OCTAVE * np.log2(frequencies / frequencies.min())).astype(int)
        self.timbre_factors = [
            Factor(part * len(HARMONICS) + HARMONICS - 1, HARMONIC_PRIOR),
            Factor(part * (formant.max() + 1) + formant, FORMANT_PRIOR),
            Factor(np.arange(frequencies.size).reshape(frequencies.shape), KEY_PRIOR),
        ]

    def magnitudes(self, parts: int) -> Grid:
        return partials.drawn(self.tones, (parts, self.axes.instants, self.axes.bins))

    def scale(self, factor: float) -> None:
        self.tones.gain[:] *= factor

    def learn(self, misfit: Grid, weights: Grid) -> None:
        by_tone, by_partial = partials.evidence(self.tones, misfit, weights)
        change = self._learn_gains(by_tone)
        key, keys = self.tones.key, len(self.stretch)
        now, before = totals(key, by_tone.drawn * change, keys), totals(key, by_tone.drawn, keys)
        drawn = by_partial.drawn * (now / (before + TINY))[:, None]  # as it would be with the new gains
        for factor in self.timbre_factors:
            change = factor.update(by_partial.heard, drawn)
            drawn *= change
            self.tones.timbres[:] *= change
        self._learn_pitches(by_tone)
        if self.rounds >= WHOLE_NOTE_ROUNDS:
            self._learn_stretch(by_partial)
        self.rounds += 1

    def _learn_gains(self, found: Evidence) -> Values:
        change = np.ones(len(self.note))
        for factor in self.gain_factors:
            change *= factor.update(found.heard, found.drawn * change)
        drawn = found.drawn * change / self.own_gain
        typical = self._over_note(drawn) / self._over_note(self.envelope)
        strength = INSTANT_PRIOR * typical * np.sqrt(self.envelope) + TINY
        own_gain = (self._with_neighbours(found.heard) + strength) / (self._with_neighbours(drawn) + strength)
        change *= own_gain / self.own_gain
        self.own_gain = own_gain
        self.tones.gain[:] *= change
        return change

    def _learn_pitches(self, found: Evidence) -> None:
        pooled = self._over_note if self.rounds < WHOLE_NOTE_ROUNDS else self._with_neighbours
        certainty = pooled(found.certainty) + TINY
        fundamental = self.tones.fundamental * (1 + pooled(found.sharper) / certainty)
        self.tones.fundamental[:] = np.clip(fundamental, self.written / PITCH_RANGE, self.written * PITCH_RANGE)
        if self.rounds < NARROWING_ROUNDS:
            self.tones.spread[:] = FIRST_SPREAD * NARROWING**self.rounds
        else:
            widening = np.exp(np.clip(pooled(found.wider) / certainty, -1, 1))
            self.tones.spread[:] = np.clip(self.tones.spread * widening, *SPREADS)

    def _learn_stretch(self, found: Evidence) -> None:
        """Stiff strings sound their upper partials sharp: regress each key's pull on the squared harmonic number."""
        total = found.certainty.sum(1) + TINY
        centred = HARMONICS**2 - (found.certainty @ HARMONICS**2 / total)[:, None]
        variance = (found.certainty * centred**2).sum(1) + total  # the last term steadies a key with one partial
        slope = (found.sharper * centred).sum(1) / variance
        self.stretch = np.clip(self.stretch + slope, 0, MOST_STRETCH)
        self.tones.ratios[:] = HARMONICS * np.sqrt(1 + 2 * self.stretch[:, None] * HARMONICS**2)

    def _over_note(self, values: Values) -> Values:
        return totals(self.note, values)[self.note]

    def _with_neighbours(self, values: Values) -> Values:
        """Each instant's value plus half of those before and after it in the same note.

        Any more than half would turn a zigzag's correction round, and the zigzag would grow.
        """
        reach = (self.note[1:] == self.note[:-1]) / 2
        sums = values.copy()
        sums[1:] += reach * values[:-1]
        sums[:-1] += reach * values[1:]
        return sums
