"""What has no pitch: the breath or bow of each part, and each drum."""

from __future__ import annotations

import numpy as np
from scipy.special import expit

from isscodec.blind.masks import TINY, Grid
from isscodec.blind.score.grid import Axes
from isscodec.blind.score.pitched import ATTACK, LEAD, RELEASE, TAIL
from isscodec.media.midi import Notes

BAND_KNEE, BAND_WIDTH = 150.0, 0.16  # bands are evenly spaced in log(1 + frequency / knee)
RESTING_NOISE = 0.03  # of a part's noise while it plays
DRUM_DECAY = 0.1  # seconds: the time constant that a hit starts from
RINGING = 0.02  # of a hit, all through its tail, so that a cymbal can be learnt
DRUM_TAIL = 1.0  # seconds


class Noises:
    """Smooth spectra, each with a level over time. A drum's level is learnt; a part's follows its notes."""

    def __init__(self, notes: Notes, parts: int, axes: Axes, recording: Grid) -> None:
        position = np.log1p(axes.frequencies / BAND_KNEE) / BAND_WIDTH
        self.bands = np.maximum(1 - np.abs(position - np.arange(position[-1] + 1)[:, None]), 0).astype(np.float32)

        hits = notes[notes["drum"]]
        drums, drum = np.unique([hits["part"], hits["pitch"]], axis=1, return_inverse=True)
        self.owners = np.concatenate([np.arange(parts), drums[0].astype(int)])
        self.levels = np.zeros((len(self.owners), axes.steps), np.float32)
        self.levels[:parts] = RESTING_NOISE
        self._add_notes(notes[~notes["drum"]], axes)
        self._add_hits(hits, parts + drum.ravel(), axes)

        floor = self.bands @ np.median(recording, axis=0) / (self.bands.sum(1) + TINY)
        self.spectra = np.tile(floor + TINY, (len(self.owners), 1)).astype(np.float32)
        self.spectra[:parts] /= 2 * parts
        self.parts = parts

    def magnitudes(self) -> Grid:
        """(parts, steps, bins)."""
        in_bands = np.zeros((self.parts, self.levels.shape[1], len(self.bands)), np.float32)
        for owner, level, spectrum in zip(self.owners, self.levels, self.spectra, strict=True):
            in_bands[owner] += np.outer(level, spectrum)
        return in_bands @ self.bands

    def learn(self, misfit: Grid, weights: Grid) -> None:
        heard, drawn = (weights * misfit) @ self.bands.T, weights @ self.bands.T
        for noise, owner in enumerate(self.owners):
            level, spectrum = self.levels[noise], self.spectra[noise]
            change = np.ones_like(level)
            if noise >= self.parts:
                change = (heard[owner] @ spectrum + TINY) / (drawn[owner] @ spectrum + TINY)
            spectrum *= (level @ heard[owner] + TINY) / ((level * change) @ drawn[owner] + TINY)
            level *= change

    def _add_notes(self, notes: Notes, axes: Axes) -> None:
        note, step = axes.steps_between(notes["start"] - LEAD, notes["end"] + TAIL)
        played, times = notes[note], axes.times[step]
        envelope = expit((times - played["start"]) / ATTACK) * expit((played["end"] - times) / RELEASE)
        np.add.at(self.levels, (played["part"], step), envelope)

    def _add_hits(self, hits: Notes, noises: np.ndarray, axes: Axes) -> None:
        hit, step = axes.steps_between(hits["start"] - LEAD, hits["start"] + DRUM_TAIL)
        age = axes.times[step] - hits["start"][hit]
        envelope = expit(age / ATTACK) * (np.exp(-np.maximum(age, 0) / DRUM_DECAY) + RINGING)
        np.add.at(self.levels, (noises[hit], step), envelope / envelope.max(initial=TINY))
