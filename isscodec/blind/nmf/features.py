"""What the components of one instrument have in common. Each feature has the shape (components, values)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.fft import dct
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.distance import pdist, squareform

from isscodec.blind.factors import Factors
from isscodec.blind.masks import TINY, Grid
from isscodec.blind.nmf.survey import Survey

Rows = NDArray[np.float64]

MEL_CORNER = 700  # Hz; the mel scale is linear below this and logarithmic above
MEL_BANDS, COEFFICIENTS = 20, 9
WIDE_RANGE = 1e6  # as the c of `mfcc`, it lets the envelope count down to 60 dB under the whole
DECAY_LAGS = (0.046, 0.093, 0.186, 0.372)  # seconds; from a consonant to a held note
ATTACK_LAG = 0.046  # seconds
ONSET_BLUR = 0.023  # seconds; onsets this close are together
PAN_WEIGHT = 2.0  # for a move from the centre to one side, against all the cues of timbre together


def mel_powers(spectra: Grid, frequencies: Rows, bands: int) -> Rows:
    """Each spectrum at unit energy, through triangular filters (Kaiser 2020, eq. 13 and 14)."""
    pitches = np.log1p(frequencies / MEL_CORNER)
    centres, spacing = np.linspace(0, pitches[-1], bands + 2, retstep=True)
    filters = np.maximum(1 - np.abs(pitches - centres[1:-1, None]) / spacing, 0)
    return np.square(_unit(spectra)) @ filters.T


def mfcc(mel: Rows, c: float, coefficients: int) -> Rows:
    """Kaiser 2020, eq. 15 and 17, without the first coefficient, which is only the level."""
    return dct(np.log1p(c * mel), norm="ortho")[:, 1 : coefficients + 1]


def channel_energies(runs: Sequence[Factors], survey: Survey) -> Rows:
    """(components, channels): how much of the mix each component accounts for."""
    shares = [(run.spectra * (run.gains.T @ (survey.powers / run.model()))).sum(axis=-1) for run in runs]
    return np.hstack(shares).T.astype(np.float64) + TINY


def distances(components: Factors, energies: Rows, weights: Rows, survey: Survey) -> Rows:
    """(components, components): how unlike each two are, in timbre, in their course in time and in pan.

    Each cue but the position is measured against its own mean under `weights`, which add up to one.
    """
    mel = mel_powers(components.spectra, survey.frequencies, MEL_BANDS)
    gains = _unit(components.gains.T)
    weighted_features = (
        (0.36, _unit(np.sqrt(mel))),
        (0.18, mfcc(mel, WIDE_RANGE, COEFFICIENTS)),
        (0.09, _unit(np.sqrt(components.spectra))),  # which partials they share
        (0.19, _persistence(gains, survey.hop_seconds)),
        (0.09, _abruptness(gains, survey.hop_seconds)),
        (0.09, _onsets(gains, survey.hop_seconds)),
    )
    total = PAN_WEIGHT * squareform(pdist(_pan(energies)))
    for weight, feature in weighted_features:
        apart = squareform(pdist(feature))
        total += weight * apart / (weights @ apart @ weights + TINY)
    return total


def _persistence(gains: Rows, hop_seconds: float) -> Rows:
    """The autocorrelation of each gain at a few lags."""
    return np.column_stack([(gains * _delayed(gains, lag / hop_seconds)).sum(axis=1) for lag in DECAY_LAGS])


def _abruptness(gains: Rows, hop_seconds: float) -> Rows:
    """Near one if a gain rises faster than it falls, as a struck or plucked note's does; near zero if bowed."""
    cubed_changes = (gains - _delayed(gains, ATTACK_LAG / hop_seconds)) ** 3
    return (cubed_changes.sum(axis=1) / (np.abs(cubed_changes).sum(axis=1) + TINY))[:, None]


def _onsets(gains: Rows, hop_seconds: float) -> Rows:
    rises = np.maximum(gains - _delayed(gains, 1), 0)
    return _unit(gaussian_filter1d(rises, ONSET_BLUR / hop_seconds, axis=1))


def _pan(energies: Rows) -> Rows:
    """From -1 at the left to 1 at the right, and 0 in mono."""
    return ((energies[:, -1] - energies[:, 0]) / energies.sum(axis=1))[:, None]


def _delayed(gains: Rows, instants: float) -> Rows:
    return np.pad(gains, ((0, 0), (max(round(instants), 1), 0)), "edge")[:, : gains.shape[1]]


def _unit(rows: NDArray[np.floating]) -> Rows:
    precise = rows.astype(np.float64)
    return precise / np.maximum(np.linalg.norm(precise, axis=1, keepdims=True), np.finfo(np.float64).tiny)
