"""The default harmonic/percussive method: a first guess from several cues, corrected by what repeats.

A drum sounds much the same at each hit, while the errors of the cues change with the notes around it.
So a few spectra are fitted to the guessed drums and more to the guessed rest, and then all of them
together to the mix. Their ratio outweighs the guess in the final mask, which in stereo steers
a 2×2 Wiener filter.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.special import expit

from isscodec.blind.bands import Bands
from isscodec.blind.factors import Factors
from isscodec.blind.hpss.base import HarmonicPercussive, with_the_rest
from isscodec.blind.hpss.cues import QUIET, Cues
from isscodec.blind.hpss.weights import Weights
from isscodec.blind.masks import Grid
from isscodec.blind.method import number, whole
from isscodec.blind.separation import Chunking
from isscodec.blind.wiener import unmixed
from isscodec.dsp.audio import Samples
from isscodec.dsp.stft import Stft, power

FRAME = 0.046  # seconds; the cues also look through frames of half and of four times this
BAND_WIDTH = 0.025  # of the frequency; a little under a quarter tone
COMPRESSION = 0.4  # exponent on the power, so that the fit also heeds the quiet cymbals
DRUM_SPECTRA, NOTE_SPECTRA = 6, 20  # a kit, and the notes and chords of a few bars
DRUM_RANGE = (85, 11_000)  # Hz; where the first and the last drum's spectrum start out
DRUM_LEAKAGE = 0.01  # lets each of them grow anywhere
SEPARATE_ITERATIONS = 8  # few, so that each model takes up only what is typical of its part
NEPERS_PER_DECIBEL = np.log(10) / 10  # of a ratio of powers


@dataclass(frozen=True, kw_only=True)
class Hpss(HarmonicPercussive):
    """Drums and the rest, from cues at three resolutions and from what repeats."""

    name = "hpss"
    weights: ClassVar[Weights] = Weights()
    bias: float = number(0, -30, 30, "decibels in favour of the percussive part")
    iterations: int = whole(15, 0, 100, "updates that fit both parts to the mix; 0 keeps the first guess")

    @property
    def chunking(self) -> Chunking:
        return Chunking(length=5.0, context=1.0, fade=0.25)  # short enough for a player to seek

    def stft(self, samplerate: int) -> Stft:
        return Stft.lasting(FRAME, samplerate)

    def split(self, samples: Samples, samplerate: int) -> Samples:
        stft = self.stft(samplerate)
        bands = Bands.widening(stft, samplerate, BAND_WIDTH)
        spectra = stft.forward(samples)
        cells = power(spectra[..., : bands.top]).sum(axis=0)
        log_odds = Cues(stft, bands, samplerate).log_odds(samples, spectra, cells, self.weights)
        if self.iterations:
            frequencies = bands.centres * samplerate / stft.size
            modelled = self.modelled_log_odds(bands.pool(cells), expit(log_odds), frequencies)
            log_odds = self.weights.guess * log_odds + self.weights.model * modelled
        log_odds += self.bias * NEPERS_PER_DECIBEL
        percussive = next(unmixed(spectra, expit([log_odds, -log_odds]), bands))
        return with_the_rest(samples, stft.inverse(percussive, len(samples)))

    def modelled_log_odds(self, powers: Grid, guess: Grid, frequencies: np.ndarray) -> Grid:
        """`guess` is the percussive share of each cell of `powers`, (instants, bands)."""
        observed = (powers + QUIET) ** COMPRESSION
        drums, notes = guess * observed, (1 - guess) * observed
        both = Factors.joined(
            Factors.steady(drums, _across_the_spectrum(drums, frequencies)).fitted(drums, SEPARATE_ITERATIONS),
            Factors.steady(notes, _across_time(notes)).fitted(notes, SEPARATE_ITERATIONS),
        ).fitted(observed, self.iterations)
        return np.log(both.model(slice(DRUM_SPECTRA)) / both.model(slice(DRUM_SPECTRA, None)))


def _across_the_spectrum(drums: Grid, frequencies: np.ndarray) -> Grid:
    """First spectra for the drums, which differ in register: overlapping parts of their mean spectrum."""
    lowest, highest = DRUM_RANGE
    centres, spacing = np.linspace(np.log(lowest), np.log(highest), DRUM_SPECTRA, retstep=True)
    distances = (np.log(frequencies + lowest / 2) - centres[:, None]) / spacing
    return drums.mean(axis=0) * (np.exp(-(distances**2) / 2) + DRUM_LEAKAGE)


def _across_time(notes: Grid) -> Grid:
    """First spectra for the notes, which follow each other: the means of successive stretches."""
    return np.stack([part.mean(axis=0) for part in np.array_split(notes, min(NOTE_SPECTRA, len(notes)))])
