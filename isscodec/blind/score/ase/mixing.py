"""Stage 1: the sources' mixing parameters, and the cells that hold one source alone."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from isscodec.blind import hermitian
from isscodec.blind.hermitian import Matrices
from isscodec.blind.masks import TINY
from isscodec.blind.score.grid import Axes
from isscodec.blind.score.mixing_parameters import Cells, MixingParameters, fitted_parameters, quantiles
from isscodec.dsp.stft import Spectra, power

NOBODY = -1
LOWEST_HERTZ = 100.0  # below it lie rumble and offsets, and a delay hardly shows
CELLS_A_PASSAGE = 1000
CANDIDATES = 400
NEAR = 0.03  # the sine of the angle within which a cell supports a direction


def salient_cells(passages: Iterable[tuple[Axes, Spectra]]) -> Cells:
    """A sample of the cells of each passage, which favours the loud ones."""
    outers, chosen_frequencies, weights = [], [], []
    for axes, spectra in passages:
        frequencies = axes.frequencies[axes.frequencies >= LOWEST_HERTZ]
        vectors = spectra[..., -len(frequencies) :].reshape(2, -1).astype(complex)
        magnitude = np.sqrt(power(vectors).sum(0))
        if magnitude.any():
            chosen = quantiles(magnitude, CELLS_A_PASSAGE)
            outers.append(hermitian.outer(vectors[:, chosen] / magnitude[chosen]))
            chosen_frequencies.append(frequencies[chosen % len(frequencies)])
            weights.append(np.full(len(chosen), np.sqrt(magnitude.sum())))
    return Cells(
        np.hstack([np.empty((4, 0)), *outers]), np.hstack([[], *chosen_frequencies]), np.hstack([[], *weights])
    )


def mixing_parameters(cells: Cells, sources: int) -> list[MixingParameters]:
    """The commonest gains and delays between the channels, from left to right.

    Cells propose their own directions. Each source is the proposal near which lie the most cells
    that no earlier source explains. Unlike a histogram, this needs no bins, and counts a cell whose
    phase has wrapped.
    """
    proposers = cells[quantiles(cells.weight, CANDIDATES)]
    angles = np.arctan2(np.sqrt(proposers.outer[1]), np.sqrt(proposers.outer[0]))
    delays = np.angle(proposers.cross) / (2 * np.pi * proposers.frequency)
    proposals = [MixingParameters(angle, delay) for angle, delay in zip(angles, delays, strict=True)]
    supports = np.array([_support(cells, proposal) for proposal in proposals])
    explained, found = np.zeros(len(cells.weight), np.float32), []
    for _ in range(sources):
        best = np.argmax(np.maximum(supports - explained, 0) @ cells.weight)
        near = replace(cells, weight=cells.weight * supports[best] * (1 - explained) + TINY * cells.weight)
        found.append(replace(fitted_parameters(near, proposals[best].delay), diffuse=0.0))
        explained = np.maximum(explained, _support(cells, found[-1], widening=2))
    return sorted(found, key=lambda position: abs(position.angle))


def explained_share(cells: Cells, positions: Sequence[MixingParameters]) -> float:
    """How much of `cells` comes from exactly these directions, from 0 to 1."""
    return float(np.average(np.max([_support(cells, each) for each in positions], axis=0), weights=cells.weight))


def owners(spectra: Spectra, covariances: Matrices, tolerance: float) -> NDArray[np.int8]:
    """(instants, bins): the source whose direction each cell has, or NOBODY. `tolerance` is the sine of an angle."""
    outer = hermitian.outer(spectra)
    best = (1 - tolerance**2) * hermitian.trace(outer)
    owner = np.full(best.shape, NOBODY, np.int8)
    for source, covariance in enumerate(covariances[..., : spectra.shape[2]].astype(np.float32)):
        along = hermitian.trace_of_product(covariance[:, None], outer)
        owner[along > best] = source
        best = np.maximum(best, along)
    return owner


def _support(cells: Cells, position: MixingParameters, widening: float = 1) -> NDArray[np.float32]:
    squared_sine = 1 - hermitian.trace_of_product(position.covariance(cells.frequency), cells.outer)
    return np.exp(-squared_sine / (widening * NEAR) ** 2).astype(np.float32)
