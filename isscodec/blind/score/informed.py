"""The method `score`: a model of every note is fitted to the mix, and then filters it."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from isscodec.blind.masks import TINY, Grid, at_unit_level
from isscodec.blind.method import Method, choice, file, number, whole
from isscodec.blind.score.alignment import TIMINGS, performed_notes
from isscodec.blind.score.envelopes import LEAD, sounding_until
from isscodec.blind.score.filtering import filtered
from isscodec.blind.score.grid import Axes, chunking, with_skirts
from isscodec.blind.score.mixing_parameters import learnt_covariances, widened
from isscodec.blind.score.noisy import Noises
from isscodec.blind.score.pitched import PitchedNotes
from isscodec.blind.separation import Separation
from isscodec.dsp.audio import Progress, Samples, Signal
from isscodec.dsp.stft import Stft, power
from isscodec.errors import InputError
from isscodec.media.midi import Notes, read_score

FRAME_SECONDS = (0.09, 0.2)  # long frames resolve close partials, but blur quick notes


@dataclass(frozen=True, kw_only=True)
class Informed(Method):
    """The parts of a MIDI score, from mono or stereo, dry or in a room."""

    name = "score"

    score: Path | None = file("the MIDI file of the piece")  # noqa: RUF009 - it returns a field
    timing: str = choice("align", TIMINGS, "align the score, keep its times, or align it as the paper does")
    frame: float | None = number(None, 0.02, 0.5, "seconds in a frame; by default half a typical note")
    iterations: int = whole(12, 1, 100, "rounds of fitting")

    def open(self, mix: Signal, progress: Progress | None = None) -> Separation:
        if self.score is None:
            raise InputError("The method score needs the piece's MIDI file; give it with --score.")
        score = read_score(self.score)
        return _Parts(mix, self, score.names, performed_notes(mix, score, self.timing, progress))


class _Parts(Separation):
    def __init__(self, mix: Signal, settings: Informed, names: tuple[str, ...], notes: Notes) -> None:
        frame = settings.frame or float(np.clip(np.median(notes["end"] - notes["start"]) / 2, *FRAME_SECONDS))
        self.stft = Stft.lasting(frame, mix.samplerate)
        super().__init__(mix, settings.name, names, chunking(mix, len(names)), align=self.stft.hop)
        self.iterations, self.notes = settings.iterations, notes

    def _separate(self, samples: Samples, start: int) -> Samples:
        axes = Axes.of(self.stft, self.samplerate, start, self.stft.instants(len(samples)))
        notes = self.notes[np.unique(axes.instants_between(self.notes["start"] - LEAD, sounding_until(self.notes))[0])]
        stems = self._silence(len(samples))
        if not len(notes) or not samples.any():  # nothing tells whose sound this is
            stems[:] = samples / len(stems)
            return stems
        playing, notes["part"] = np.unique(notes["part"], return_inverse=True)

        levelled, level = at_unit_level(samples)
        spectra = self.stft.forward(levelled)
        modelled = spectra[..., : axes.bins]
        powers = fitted_powers(np.sqrt(power(modelled).sum(0)), notes, len(playing), axes, self.iterations)
        covariances = None
        if self.channels == 2:
            covariances = learnt_covariances(modelled, powers, self.stft.frequencies(self.samplerate))
            covariances = widened(covariances, modelled, powers)
        stems[playing] = filtered(self.stft, spectra, with_skirts(powers), covariances, len(samples))
        stems *= level
        return stems


def fitted_powers(recording: Grid, notes: Notes, parts: int, axes: Axes, iterations: int) -> Grid:
    """(parts, instants, bins), such that the root of their sum comes close to the magnitudes `recording`.

    Closeness is the Kullback-Leibler divergence, and each update multiplies by the ratio of its
    gradient's two halves, as in non-negative matrix factorisation.
    """
    noises = Noises(notes, parts, axes, recording)
    pitched = None if notes["drum"].all() else PitchedNotes(notes[~notes["drum"]], axes)
    if pitched:
        pitched.scale(recording.sum() / 2 / (pitched.magnitudes(parts).sum() + 1))

    def magnitudes() -> Grid:
        return noises.magnitudes() + pitched.magnitudes(parts) if pitched else noises.magnitudes()

    for _ in range(iterations):
        weights = magnitudes()
        model = np.sqrt(np.einsum("ptb,ptb->tb", weights, weights) + TINY)
        weights /= model
        misfit = recording / model
        noises.learn(misfit, weights)
        if pitched:
            pitched.learn(misfit, weights)
    return magnitudes() ** 2
