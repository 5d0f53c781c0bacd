"""The method `ase`: what it learns from the whole mix, and its run on each chunk."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

import numpy as np
from scipy.optimize import linear_sum_assignment

from isscodec.blind.hermitian import Matrices
from isscodec.blind.masks import at_unit_level, numbered_sources
from isscodec.blind.method import Method, choice, file, number, whole
from isscodec.blind.score.alignment import TIMINGS, performed_notes
from isscodec.blind.score.ase import mixing, pitch
from isscodec.blind.score.ase.stages import first_estimates, resolving_powers
from isscodec.blind.score.filtering import filtered
from isscodec.blind.score.grid import Axes, chunking
from isscodec.blind.score.mixing_parameters import MixingParameters
from isscodec.blind.score.semitones import sampled_spectra
from isscodec.blind.separation import Separation
from isscodec.dsp.audio import Progress, Samples, Signal
from isscodec.dsp.stft import Spectra, Stft
from isscodec.errors import InputError
from isscodec.media.midi import Notes, Score, read_score

log = logging.getLogger(__name__)

MOST_SOURCES = 16
OVERLAP = 8  # hops in a frame (section 6.2)
PASSAGES, PASSAGE_INSTANTS = 24, 32  # of the survey, whose frames overlap by half
ONE_DIRECTION = 0.97  # of the cells; past this share, the channels are one signal
DRY = 0.1  # of the cells, in the sources' directions; a dry quartet has half, and one in a room a fiftieth
CHORDAL = 1.5  # notes at a time, on average, past which a part is not one voice


@dataclass(frozen=True, kw_only=True)
class Ase(Method):
    """Single voices from a dry stereo mix, by their positions and pitches (Woodruff and others 2006)."""

    name = "ase"
    paper: ClassVar = {"timing": "paper"}

    sources: int | None = whole(None, 2, MOST_SOURCES, "how many voices there are, if no score tells")
    score: Path | None = file("the MIDI file of the piece")  # noqa: RUF009 - it returns a field
    timing: str = choice("align", TIMINGS, "align the score, keep its times, or align it as the paper does")
    frame: float = number(0.186, 0.02, 0.5, "seconds in a frame")
    tolerance: float = number(0.035, 0.001, 0.5, "how far off a source's direction its own cells may be, as a sine")
    stages: int = whole(3, 1, 3, "how many of the three stages to run")

    def open(self, mix: Signal, progress: Progress | None = None) -> Separation:
        score = read_score(self.score) if self.score else None
        names = self._names(score)
        covariances = self._covariances(mix, len(names))
        if score is None:
            return _Voices(mix, self, names, covariances, None)
        notes = performed_notes(mix, score, self.timing, progress)
        voices = [notes[(notes["part"] == part) & ~notes["drum"]] for part in range(len(names))]
        if unfit := [name for name, voice in zip(names, voices, strict=True) if not _is_one_voice(voice)]:
            log.warning("ase follows one pitch in each part, which will not do for %s; use the method score.", unfit[0])
        return _Voices(mix, self, names, covariances[self._sources_of(voices, mix, covariances)], voices)

    def _names(self, score: Score | None) -> tuple[str, ...]:
        if score is None:
            if self.sources is None:
                raise InputError("The method ase must know the voices; give their number with --sources, or --score.")
            return numbered_sources(self.sources)
        parts = len(score.names)
        if self.sources not in (None, parts):
            raise InputError(f"{score.label} has {parts} parts, not {self.sources}; leave --sources out.")
        if not 2 <= parts <= MOST_SOURCES:
            raise InputError(
                f"ase takes 2 to {MOST_SOURCES} parts, and {score.label} has {parts}; use the method score."
            )
        return score.names

    def _survey(self, mix: Signal) -> Iterator[tuple[Axes, Spectra]]:
        stft = Stft(self.stft(mix.samplerate).size // 2, overlap=2)
        for first, spectra in sampled_spectra(mix, stft, PASSAGES, PASSAGE_INSTANTS):
            axes = Axes.of(stft, mix.samplerate, first * stft.hop, spectra.shape[1])
            yield axes, spectra[..., : axes.bins]

    def stft(self, samplerate: int) -> Stft:
        return Stft.lasting(self.frame, samplerate, OVERLAP)

    def _covariances(self, mix: Signal, sources: int) -> Matrices:
        """(sources, 4, bins), from left to right."""
        way_out = "use the method score with a MIDI file, or nmf without one"
        if mix.channels == 1:
            raise InputError(
                f"{mix.label} is mono, and ase tells sources apart by their position in stereo; {way_out}."
            )
        cells = mixing.salient_cells(self._survey(mix))
        positions = [MixingParameters()] * sources
        if len(cells.weight):
            positions = mixing.mixing_parameters(cells, sources)
            if max(mixing.explained_share(cells, [each]) for each in positions) > ONE_DIRECTION:
                raise InputError(f"{mix.label} has one signal in both channels, as mono does; {way_out}.")
            if mixing.explained_share(cells, positions) < DRY:
                log.warning(
                    "%s is not a dry mix of %d sources, so ase will do poorly; %s.", mix.label, sources, way_out
                )
        frequencies = self.stft(mix.samplerate).frequencies(mix.samplerate)
        return np.array([position.covariance(frequencies) for position in positions])

    def _sources_of(self, voices: list[Notes], mix: Signal, covariances: Matrices) -> list[int]:
        """Section 5.1: a different source for each voice, such that their pitches agree in the most instants."""
        agreement = np.zeros((len(voices), len(voices)))
        for axes, spectra in self._survey(mix):
            estimates, _ = first_estimates(spectra, mixing.owners(spectra, covariances, self.tolerance), len(voices))
            tracked = np.array([pitch.tracked_pitch(estimate, axes) for estimate in estimates])
            agreement += [pitch.agreeing(tracked, pitch.written_pitch(voice, axes)).sum(1) for voice in voices]
        return linear_sum_assignment(agreement, maximize=True)[1].tolist()


def _is_one_voice(notes: Notes) -> bool:
    if not len(notes):
        return False
    ends = np.maximum.accumulate(notes["end"])
    playing = ends[-1] - notes["start"][0] - np.maximum(notes["start"][1:] - ends[:-1], 0).sum()
    return (notes["end"] - notes["start"]).sum() <= CHORDAL * playing


class _Voices(Separation):
    def __init__(
        self, mix: Signal, settings: Ase, names: tuple[str, ...], covariances: Matrices, voices: list[Notes] | None
    ) -> None:
        self.stft = settings.stft(mix.samplerate)
        # Its frames overlap twice as much as those of the method score, and take twice the memory.
        super().__init__(mix, settings.name, names, chunking(mix, 2 * len(names)), align=self.stft.hop)
        self.settings, self.covariances, self.voices = settings, covariances, voices

    def _separate(self, samples: Samples, start: int) -> Samples:
        levelled, level = at_unit_level(samples)
        spectra = self.stft.forward(levelled)
        axes = Axes.of(self.stft, self.samplerate, start, spectra.shape[1])
        modelled = spectra[..., : axes.bins]
        owner = mixing.owners(modelled, self.covariances, self.settings.tolerance)
        estimates, _ = first_estimates(modelled, owner, len(self.names))
        if self.voices is None:
            tracks = [pitch.tracked_pitch(estimate, axes) for estimate in estimates]
        else:
            tracks = [pitch.refined_pitch(*pair, axes) for pair in zip(self.voices, estimates, strict=True)]
        powers = resolving_powers(modelled, self.covariances, owner, tracks, axes, self.settings.stages)
        return filtered(self.stft, spectra, powers, self.covariances, len(samples)) * np.float32(level)
