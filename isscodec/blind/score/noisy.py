"""What has no pitch: each drum, and the breath or bow of each part."""

from __future__ import annotations

import numpy as np
from scipy.special import expit

from isscodec.blind.masks import TINY, Grid
from isscodec.blind.score.envelopes import LEAD, Factor, first_envelope, phases, sounding_until
from isscodec.blind.score.grid import Axes
from isscodec.blind.score.partials import totals
from isscodec.media.midi import Notes

BAND_KNEE, BAND_WIDTH = 150.0, 0.16  # bands are evenly spaced in log(1 + frequency / knee)
RESTING_NOISE = 0.03  # of a part's noise while it plays
DRUM_ATTACK, DRUM_DECAY = 0.03, 0.1  # seconds: the time constants that a hit starts from
RINGING = 0.02  # of a hit, all through its tail, so that a cymbal can be learnt
PHASE_PRIOR, HIT_PRIOR, RESONANCE_PRIOR = 0.02, 1.0, 0.1  # see Factor


class Noises:
    """A spectrum and a level over time for each part, and then for each drum.

    A part's noise is smooth and follows its notes; with more freedom it would take the drums' sound.
    The hits of one drum share an envelope and a spectrum, which may have resonances.
    """

    def __init__(self, notes: Notes, parts: int, axes: Axes, recording: Grid) -> None:
        position = np.log1p(axes.frequencies / BAND_KNEE) / BAND_WIDTH
        self.bands = np.maximum(1 - np.abs(position - np.arange(position[-1] + 1)[:, None]), 0).astype(np.float32)
        pitched, hits = notes[~notes["drum"]], notes[notes["drum"]]

        note, instant = axes.instants_between(pitched["start"] - LEAD, sounding_until(pitched))
        self.playing = np.full((parts, axes.instants), RESTING_NOISE)
        np.add.at(self.playing, (pitched["part"][note], instant), first_envelope(pitched[note], axes.times[instant]))

        drums, drum = np.unique([hits["part"], hits["pitch"]], axis=1, return_inverse=True)
        self.by_part = np.concatenate([np.arange(parts), drums[0]]) == np.arange(parts)[:, None]
        hit, self.instant = axes.instants_between(hits["start"] - LEAD, sounding_until(hits))
        self.noise, played, times = parts + drum.ravel()[hit], hits[hit], axes.times[self.instant]
        age = times - played["start"]
        self.gain = expit(age / DRUM_ATTACK) * (np.exp(-np.maximum(age, 0) / DRUM_DECAY) + RINGING)
        self.gain_factors = [Factor(phases(self.noise, played, times), PHASE_PRIOR), Factor(hit, HIT_PRIOR)]

        self.in_bands = np.tile(self._band_means(np.median(recording, axis=0)) + TINY, (self.by_part.shape[1], 1))
        self.in_bands[:parts] /= 2 * parts
        self.resonances = np.ones((len(self.in_bands), axes.bins), np.float32)

    def magnitudes(self) -> Grid:
        """(parts, instants, bins)."""
        levels, spectra = self._levels(), self._spectra()
        return np.array([levels[own].T @ spectra[own] for own in self.by_part])

    def learn(self, misfit: Grid, weights: Grid) -> None:
        excess = weights * misfit
        heard = self._over_instants(excess)
        if len(self.gain):
            self._learn_gains(self._over_bins(excess), self._over_bins(weights))
        self._learn_spectra(heard, self._over_instants(weights))

    def _learn_gains(self, heard: Grid, drawn: Grid) -> None:
        heard_of_hits = heard[self.noise, self.instant] * self.gain
        for factor in self.gain_factors:
            self.gain *= factor.update(heard_of_hits, drawn[self.noise, self.instant] * self.gain)

    def _learn_spectra(self, heard: Grid, drawn: Grid) -> None:
        heard = heard * self._spectra()
        self.in_bands *= (heard @ self.bands.T + TINY) / ((drawn * self._spectra()) @ self.bands.T + TINY)
        drums = slice(len(self.playing), None)
        smooth = drawn[drums] * (self.in_bands[drums] @ self.bands)
        strength = RESONANCE_PRIOR * self._band_means(smooth) @ self.bands + TINY
        self.resonances[drums] = (heard[drums] + strength) / (smooth + strength)

    def _levels(self) -> Grid:
        """(noises, instants)."""
        noises, instants = len(self.in_bands), self.playing.shape[1]
        levels = totals(self.noise * instants + self.instant, self.gain, noises * instants).reshape(noises, instants)
        levels[: len(self.playing)] = self.playing
        return levels.astype(np.float32)

    def _spectra(self) -> Grid:
        """(noises, bins)."""
        return self.in_bands @ self.bands * self.resonances

    def _over_instants(self, cells: Grid) -> Grid:
        """(parts, instants, bins) -> (noises, bins), weighted by each noise's level."""
        return self._products(self._levels(), cells)

    def _over_bins(self, cells: Grid) -> Grid:
        """(parts, instants, bins) -> (noises, instants), weighted by each noise's spectrum."""
        return self._products(self._spectra(), cells.swapaxes(1, 2))

    def _products(self, rows: Grid, matrices: Grid) -> Grid:
        """Each noise's row times its part's matrix."""
        products = np.empty((len(rows), matrices.shape[2]), np.float32)
        for own, matrix in zip(self.by_part, matrices, strict=True):
            products[own] = rows[own] @ matrix
        return products

    def _band_means(self, bins: Grid) -> Grid:
        return bins @ self.bands.T / (self.bands.sum(1) + np.float32(TINY))
