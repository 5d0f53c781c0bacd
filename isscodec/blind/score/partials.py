"""Harmonic sounds drawn into a spectrogram, and what a spectrogram says about such a drawing."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from isscodec.blind.masks import Grid
from isscodec.dsp.jit import inline, no_alloc

Indices = NDArray[np.int64]
Values = NDArray[np.float64]

STEADY_REACH = 2.2  # bins from the centre of a steady partial to its edge: about a Hann window's main lobe
PEAK_VARIANCE = 1 / 11  # of the shape (1 - x²)⁴, in which a partial is drawn


class Tones(NamedTuple):
    """Each entry is one note at one instant. A key is a row of the two tables, shared by notes that sound alike."""

    part: Indices
    instant: Indices
    key: Indices
    gain: Values
    fundamental: Values  # in bins
    spread: Values  # the reach that vibrato or a slide adds to a partial, as a share of its frequency
    timbres: Values  # (keys, harmonics): amplitudes
    ratios: Values  # (keys, harmonics): frequencies over the fundamental


class Evidence(NamedTuple):
    """Sums over the cells of some partials. Each ratio below is a step towards a better fit."""

    heard: Values  # over `drawn`: the factor for their amplitude
    drawn: Values
    sharper: Values  # over `certainty`: the relative change of their frequency
    wider: Values  # over `certainty`: the relative change of their spread
    certainty: Values


STATISTICS = len(Evidence._fields)


def totals(index: Indices, values: Values, size: int = 0) -> Values:
    """The sum of the `values` that have each index."""
    return np.asarray(np.bincount(index.ravel(), values.ravel(), size), np.float64)


def drawn(tones: Tones, shape: tuple[int, int, int]) -> Grid:
    """The magnitudes of `tones`, of shape (parts, instants, bins)."""
    magnitudes = np.zeros(shape, np.float32)
    _draw(tones, magnitudes)
    return magnitudes


def evidence(tones: Tones, misfit: Grid, weights: Grid) -> tuple[Evidence, Evidence]:
    """For each tone, and for each entry of the tables.

    `misfit` (instants, bins) is the recording over the whole model, and `weights` (parts, instants, bins)
    says how much of the model's magnitude follows a change in each part.
    """
    by_tone, by_partial = np.zeros((len(tones.gain), STATISTICS)), np.zeros((*tones.timbres.shape, STATISTICS))
    _gather(tones, misfit, weights, by_tone, by_partial)
    return Evidence(*by_tone.T), Evidence(*np.moveaxis(by_partial, -1, 0))


@inline
def _partial(tones: Tones, tone: int, harmonic: int) -> tuple[float, float, float]:
    """Its centre and its reach in bins, and its height, which falls as it widens."""
    key = tones.key[tone]
    centre = tones.fundamental[tone] * tones.ratios[key, harmonic]
    reach = np.sqrt(STEADY_REACH**2 + (tones.spread[tone] * centre) ** 2)
    return centre, reach, tones.gain[tone] * tones.timbres[key, harmonic] * STEADY_REACH / reach


@no_alloc
def _draw(tones: Tones, magnitudes: Grid) -> None:
    bins = magnitudes.shape[2]
    for tone in range(len(tones.gain)):
        row = magnitudes[tones.part[tone], tones.instant[tone]]
        for harmonic in range(tones.timbres.shape[1]):
            centre, reach, height = _partial(tones, tone, harmonic)
            if centre >= bins:
                break
            for cell in range(max(int(centre - reach + 1), 0), min(int(centre + reach + 1), bins)):
                row[cell] += height * (1 - ((cell - centre) * (1 / reach)) ** 2) ** 4


@no_alloc
def _gather(tones: Tones, misfit: Grid, weights: Grid, by_tone: Values, by_partial: Values) -> None:
    bins = misfit.shape[1]
    for tone in range(len(tones.gain)):
        misfit_row, weight_row = misfit[tones.instant[tone]], weights[tones.part[tone], tones.instant[tone]]
        for harmonic in range(tones.timbres.shape[1]):
            centre, reach, height = _partial(tones, tone, harmonic)
            if centre >= bins:
                break
            modelled = excess = lean = skirts = 0.0
            for cell in range(max(int(centre - reach + 1), 0), min(int(centre + reach + 1), bins)):
                offset = (cell - centre) * (1 / reach)
                value = height * (1 - offset**2) ** 4 * weight_row[cell]
                error = value * (misfit_row[cell] - 1)
                modelled += value
                excess += error
                lean += error * offset
                skirts += error * (offset**2 * (1 / PEAK_VARIANCE) - 1)
            heard, leverage = modelled + excess, centre / reach  # high, narrow partials tell the pitch best
            sums = (heard, modelled, lean * leverage, skirts * leverage**2, heard * leverage**2)
            for statistic in range(STATISTICS):
                by_tone[tone, statistic] += sums[statistic]
                by_partial[tones.key[tone], harmonic, statistic] += sums[statistic]
