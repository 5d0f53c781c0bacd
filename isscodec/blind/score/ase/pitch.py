"""The pitch track of a source, from its first estimate and from the score. A rest is NaN."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from isscodec.blind.masks import Grid
from isscodec.blind.score.grid import Axes
from isscodec.blind.score.semitones import hertz
from isscodec.media.midi import Notes

Track = NDArray[np.float64]  # (instants,), in MIDI note numbers

CANDIDATES = np.arange(28, 100, 0.1)  # from a double bass's lowest string to 2.6 kHz
HIGHEST_PARTIAL = 4000.0  # hertz, of those that vote
STEADY_SECONDS = 0.12  # over which the votes are pooled
QUIET = 0.01  # of a source's loud level: below it, the source rests
LOUD_PERCENTILE = 95
SAME_PITCH = 0.5  # semitones (section 5.1)
ONSET_SLACK = 0.07  # seconds: three of the paper's frames (section 5.2)


def tracked_pitch(magnitudes: Grid, axes: Axes) -> Track:
    """For `magnitudes` (instants, bins): the candidate whose harmonics are strongest against the gaps between them."""
    combs = _combs(axes.bin_hertz, min(axes.bins, round(HIGHEST_PARTIAL / axes.bin_hertz)))
    votes = np.sqrt(magnitudes[:, : len(combs)]) @ combs
    votes = ndimage.uniform_filter1d(votes, max(round(STEADY_SECONDS / axes.hop_seconds), 1), axis=0)
    return np.where(sounding(magnitudes), CANDIDATES[votes.argmax(1)], np.nan)


def sounding(magnitudes: Grid) -> NDArray[np.bool_]:
    envelope = np.linalg.norm(magnitudes, axis=1)
    return envelope > QUIET * np.percentile(envelope, LOUD_PERCENTILE)


def written_pitch(notes: Notes, axes: Axes) -> Track:
    """Of one part's notes. Where several sound, the one that began last counts."""
    note, instant = axes.instants_between(notes["start"], notes["end"])
    latest = np.full(axes.instants, -1)
    np.maximum.at(latest, instant, note)
    return np.append(notes["pitch"], np.nan)[latest]


def agreeing(tracked: Track, written: Track) -> NDArray[np.bool_]:
    return np.abs(tracked - written) <= SAME_PITCH


def refined_pitch(notes: Notes, magnitudes: Grid, axes: Axes) -> Track:
    """Section 5.2: the score's track, with the onsets and the intonation of the source's estimate."""
    notes = notes.copy()
    onsets = axes.times[1:][np.diff(sounding(magnitudes).astype(int)) > 0]
    for onset in onsets:
        notes["start"][np.abs(notes["start"] - onset) <= ONSET_SLACK] = onset
    tracked, written = tracked_pitch(magnitudes, axes), written_pitch(notes, axes)
    return np.where(agreeing(tracked, written), tracked, written)


@lru_cache(maxsize=2)
def _combs(bin_hertz: float, bins: int) -> Grid:
    """(bins, candidates): a cosine that peaks on each harmonic and fades with its number."""
    number = bin_hertz * np.arange(bins)[:, None] / hertz(CANDIDATES)
    combs = np.cos(2 * np.pi * number) / np.sqrt(np.maximum(number, 1)) * (number > 0.25)
    combs[number < 0.75] /= 2  # every other gap is shared by two harmonics
    return (combs / np.linalg.norm(combs, axis=0)).astype(np.float32)
