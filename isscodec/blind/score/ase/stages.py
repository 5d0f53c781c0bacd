"""Stages 2 and 3: which sources are active in each cell, and how strong they are."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from isscodec.blind.hermitian import Matrices
from isscodec.blind.masks import TINY, Grid
from isscodec.blind.score import partials
from isscodec.blind.score.ase.mixing import NOBODY
from isscodec.blind.score.ase.pitch import Track
from isscodec.blind.score.filtering import images
from isscodec.blind.score.grid import Axes, with_skirts
from isscodec.blind.score.semitones import hertz
from isscodec.dsp.stft import Spectra, power

Mask = NDArray[np.bool_]

HARMONICS = np.arange(1, 41)
SPREAD = 0.012  # of a partial's frequency: the doubt in a pitch track
MODEL_SECONDS = 0.1  # over which a source's level is taken to be steady
MODEL_ROUNDS = 3
MODEL_PRIOR = 0.03  # the pull of the usual level on an instant's, against an instant whose harmonics are all known
SMEAR_SECONDS = 0.1  # a long frame hears a note for about this long around its pitch track
ACTIVE = 0.001  # of the power expected in a cell, from which a source counts as active there
BACKGROUND = 1e-3  # of a source's mean power, expected in every cell


def expected_powers(estimates: Grid, known: Mask, tracks: list[Track], axes: Axes) -> Grid:
    """(sources, instants, bins), by the harmonic model of each source.

    `estimates` are the sources' magnitudes, which hold in the cells that are `known`. A harmonic
    elsewhere has its usual amplitude, times the level of the source's known harmonics at that time.
    """
    powers = np.zeros_like(estimates)
    for source, track in enumerate(tracks):
        instants = np.flatnonzero(~np.isnan(track))
        if not len(instants):
            continue
        fundamental = hertz(track[instants]) / axes.bin_hertz
        bins = np.rint(fundamental[:, None] * HARMONICS).astype(int)
        cells = source, instants[:, None], np.minimum(bins, axes.bins - 1)
        amplitudes = _completed(estimates[cells], known[cells] & (bins < axes.bins), axes)
        tones = partials.Tones(
            part=np.zeros_like(instants),
            instant=instants,
            key=np.arange(len(instants)),
            gain=np.ones(len(instants)),
            fundamental=fundamental,
            spread=np.full(len(instants), SPREAD),
            timbres=amplitudes,
            ratios=np.tile(HARMONICS.astype(float), (len(instants), 1)),
        )
        powers[source] = partials.drawn(tones, (1, axes.instants, axes.bins))[0] ** 2
    smear = 2 * round(SMEAR_SECONDS / axes.hop_seconds / 2) + 1
    powers = with_skirts(ndimage.convolve1d(powers, np.full(smear, 1 / smear), axis=1))
    return powers + BACKGROUND * powers.mean((1, 2), keepdims=True) + np.float32(TINY)


def _completed(amplitudes: Grid, known: Mask, axes: Axes) -> NDArray[np.float64]:
    """(instants, harmonics): `amplitudes` where known, and else a level times a profile, fitted to the known ones."""
    seen = np.where(known, amplitudes, 0).astype(float)
    span = max(round(MODEL_SECONDS / axes.hop_seconds), 1)
    usual = seen.sum() / max((known / HARMONICS).sum(), 1) / HARMONICS
    level = np.ones(len(seen))
    for _ in range(MODEL_ROUNDS):
        profile = (seen.sum(0) + usual) / (level @ known + 1)
        strength = MODEL_PRIOR * profile.sum() + TINY
        heard, modelled = (ndimage.convolve1d(each, np.ones(span) / span) for each in (seen.sum(1), known @ profile))
        level = (heard + strength) / (modelled + strength)
    return np.where(known, seen, np.outer(level, profile))


def first_estimates(spectra: Spectra, owner: NDArray[np.int8], sources: int) -> tuple[Grid, Mask]:
    """Each source's magnitudes in the cells that it has to itself, and those cells."""
    alone = owner == np.arange(sources)[:, None, None]
    return alone * np.sqrt(power(spectra).sum(0)), alone


def resolving_powers(
    spectra: Spectra, covariances: Matrices, owner: NDArray[np.int8], tracks: list[Track], axes: Axes, stages: int
) -> Grid:
    """(sources, instants, bins): powers under which the Wiener filter does what the stages prescribe.

    With one source's power above zero, the filter gives it the whole cell. With two, the sources
    have no freedom left, and it gives the exact solution of equations 3 and 4. With more, it gives
    the solution nearest to their predicted strengths, which the paper leaves open. Cells that the
    first `stages` do not resolve are shared as if all sources were equally strong.
    """
    estimates, known = first_estimates(spectra, owner, len(tracks))
    resolved = owner != NOBODY
    powers = np.ones_like(estimates)
    if stages >= 2:
        expected = expected_powers(estimates, known, tracks, axes)
        active = expected > ACTIVE * expected.sum(0)
        pairs = (active.sum(0) == 2) & ~resolved
        known |= active & pairs
        resolved |= pairs
    if stages >= 3:
        solved = images(spectra, known.astype(np.float32), np.ascontiguousarray(covariances[..., : axes.bins]))
        powers = expected_powers(np.sqrt(power(solved).sum(1)), known, tracks, axes)
    return np.where(resolved, known * powers.sum(0), powers)
