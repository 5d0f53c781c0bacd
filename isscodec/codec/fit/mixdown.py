"""One recording as a mixdown of others, on excerpts:

    target = gain(step) * response(band) * sum of fader(track) * track + residual

It is a coarse form of the fit, quick enough to try many times. The residual is taken to be Gaussian with a variance
of its own in each probe and band, so a quiet track is judged where it stands out.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from isscodec.codec.fit.excerpts import STEPS, Excerpts, Values
from isscodec.dsp.stft import Spectra

ROUNDS = 3  # of alternating least squares
MOST_BOOST = 4.0  # of the response and the gain, and the response's deepest cut: 12 dB. More would mimic any track.
# The residual's variance is never taken to be under these shares of the target's power: in the same probe and band,
# in the same band, and in all.
NOISE_FLOORS = (1e-4, 1e-6, 1e-9)
BAND_RANGE_DB = (
    -70.0,
    -40.0,
)  # from the strongest band: those under the first do not count, those over the second fully
RIDGE = 1e-6  # keeps the normal equations solvable when one track is the sum of others
TINY = 1e-200


class Bus:
    """The gain and response that take `total` nearest to `target`, and what they leave."""

    def __init__(self, excerpts: Excerpts, target: Spectra, total: Spectra, *, with_phase: bool = True) -> None:
        self._excerpts, self._target, self._total = excerpts, target, total
        self._wanted, self._given = excerpts.band_power(target), excerpts.band_power(total)
        self._cross = excerpts.by_band(target * total.conj())
        tiles = self._wanted.sum(1, keepdims=True)
        in_tile, in_band, in_all = NOISE_FLOORS
        self._floor = in_tile * tiles + in_band * tiles.mean(0) + in_all * tiles.mean() + TINY

        # Bands start with equal weight, and then each tile is weighted by its own residual.
        weights = np.broadcast_to(1 / (tiles.mean(0) + self._floor.mean(0)), tiles.shape)
        gain = np.ones((*self._wanted.shape[:2], 1))
        for _ in range(ROUNDS):
            response = self._response(gain, weights, with_phase)
            gain = self._gain(response, weights)
            self.transfer: NDArray[np.inexact] = gain * response  # (probes, steps, bands)
            self._left = self._residual_power()
            weights = 1 / (self._left.sum(1, keepdims=True) + self._floor)
        self.precision: Values = weights * STEPS * excerpts.widths  # (probes, 1, bands): 1 / the variance of a cell

    @property
    def misfit_db(self) -> float:
        """The residual's level, averaged in decibels over the cells: the negative log-likelihood, but for scale."""
        widths = np.broadcast_to(self._excerpts.widths, self.precision.shape)
        return float(np.average(-10 * np.log10(self.precision), weights=widths))

    @property
    def explained_db(self) -> float:
        """The target over the residual, with every band that sounds counted alike."""
        wanted, left = self._wanted.sum((0, 1)), self._left.sum((0, 1))
        level = np.maximum(wanted, left) + TINY
        weights = np.interp(10 * np.log10(level / level.max()), BAND_RANGE_DB, (0, 1))
        return -10 * float(np.log10(np.average((left + TINY) / level, weights=weights) + 1e-10))

    @property
    def residual(self) -> Spectra:
        return self._target - self.apply(self._total)

    def apply(self, spectra: Spectra) -> Spectra:
        return self._transfer_by_bin * spectra

    @cached_property
    def _transfer_by_bin(self) -> Spectra:
        return self._excerpts.by_bin(self.transfer)

    def _response(self, gain: Values, weights: Values, with_phase: bool) -> NDArray[np.inexact]:
        cross = (weights * gain * self._cross).sum((0, 1))
        given = (weights * gain**2 * self._given).sum((0, 1)) + TINY
        level = np.abs(cross) / given
        typical = weighted_median(level, np.sqrt(np.abs(cross) * level))
        phase = np.exp(1j * np.angle(cross)) if with_phase else np.copysign(1, (cross.real * level).sum())
        return np.asarray(np.clip(level, typical / MOST_BOOST, typical * MOST_BOOST) * phase)

    def _gain(self, response: NDArray[np.inexact], weights: Values) -> Values:
        cross = (weights * (response.conj() * self._cross).real).sum(2, keepdims=True)
        given = (weights * np.abs(response) ** 2 * self._given).sum(2, keepdims=True)
        return np.asarray(np.clip(cross / (given + TINY), 0, MOST_BOOST))

    def _residual_power(self) -> Values:
        explained = 2 * (self.transfer.conj() * self._cross).real - np.abs(self.transfer) ** 2 * self._given
        return np.asarray(np.maximum(self._wanted - explained, 0))


@dataclass(frozen=True)
class Presence:
    """How much of a track the target holds. Levels are relative to the usual fader."""

    fader: float
    deviation: float  # the fader's standard error
    filtered: float  # its level through a filter of its own, which a turned phase cannot hide; chance only raises it

    @property
    def is_clear(self) -> bool:
        """Too far above zero for chance. Cells are not independent, hence the many standard errors."""
        return self.fader > max(8 * self.deviation, 0.03)

    @property
    def is_absent(self) -> bool:
        return not self.is_clear and max(self.filtered, 3 * self.deviation) < 0.2


class Mixdown:
    """The faders, none negative, with which `tracks` best explain `target`."""

    def __init__(self, excerpts: Excerpts, target: Spectra, tracks: Mapping[int, Spectra]) -> None:
        self._excerpts, self._target, self._tracks = excerpts, target, tracks
        bands = excerpts.band_power(target).sum((0, 1))
        whitening = 1 / np.sqrt(bands + NOISE_FLOORS[0] * bands.max() + TINY)
        gram, cross = self._normal_equations(whitening, whitening)
        faders = max((nonnegative_least_squares(gram, sign * cross) for sign in (1, -1)), key=lambda x: x @ gram @ x)
        for _ in range(ROUNDS):
            self._set(faders)
            weights = np.sqrt(self.bus.precision)
            gram, cross = self._normal_equations(weights * self.bus.transfer, weights)
            faders = nonnegative_least_squares(gram, cross)
        self._set(faders)
        # Each track that is plainly there has one vote.
        strength = faders * np.sqrt(np.diag(gram))
        self.usual_fader = weighted_median(faders, np.minimum(strength, 30) ** 2) or 1.0

    def presence(self, track: int) -> Presence:
        shaped = self.bus.apply(self._tracks[track]) * np.float32(self.usual_fader)
        fader = self.faders[track] / self.usual_fader
        given = (self.bus.precision * self._excerpts.band_power(shaped)).sum((0, 1)) + TINY
        cross = (self.bus.precision * self._excerpts.by_band(self._residual * shaped.conj())).sum((0, 1))
        filtered = np.sqrt((np.abs(cross + fader * given) ** 2 / given).sum() / given.sum())
        return Presence(fader, float(given.sum() ** -0.5), float(filtered))

    @cached_property
    def _residual(self) -> Spectra:
        return self.bus.residual

    def _set(self, faders: Values) -> None:
        self.faders = dict(zip(self._tracks, faders.tolist(), strict=True))
        self.total = np.zeros_like(self._target)
        for track, fader in self.faders.items():
            if fader:
                self.total += np.float32(fader) * self._tracks[track]
        self.bus = Bus(self._excerpts, self._target, self.total)

    def _normal_equations(self, of_tracks: NDArray[np.inexact], of_target: Values) -> tuple[Values, Values]:
        """The Gram matrix of the weighted tracks, and their products with the weighted target."""
        count = len(self._tracks)
        moments = np.zeros((count + 1, count + 1))
        shape = (*self._target.shape[:2], len(self._excerpts.widths))
        track_weights, target_weights = (np.broadcast_to(part, shape) for part in (of_tracks, of_target))
        for number, band in enumerate(self._excerpts.bands()):
            rows = np.stack([spectra[..., band] for spectra in (*self._tracks.values(), self._target)])
            if rows[-1].any():
                rows[:-1] *= track_weights[..., number, None].astype(np.complex64)
                rows[-1] *= target_weights[..., number, None].astype(np.float32)
                flat = rows.view(np.float32).reshape(count + 1, -1).astype(np.float64)
                moments += flat @ flat.T
        return moments[:-1, :-1], moments[:-1, -1]


def nonnegative_least_squares(gram: Values, cross: Values) -> Values:
    """The active-set method of Lawson and Hanson (1974), on the normal equations.

    SciPy's wants the design matrix, and its module takes longer to import than a clean folder takes to check.
    """
    norms = np.sqrt(np.diag(gram)) + TINY**0.5
    gram, cross = gram / np.outer(norms, norms) + RIDGE * np.eye(len(cross)), cross / norms
    solution, active = np.zeros(len(cross)), np.zeros(len(cross), bool)
    for _ in range(3 * len(cross)):
        slope = np.where(active, 0, cross - gram @ solution)
        if slope.max() <= 1e-9 * np.abs(cross).max():
            break
        active[slope.argmax()] = True
        while True:
            trial = np.zeros(len(cross))
            trial[active] = np.linalg.solve(gram[np.ix_(active, active)], cross[active])
            if not len(negative := np.flatnonzero(trial < 0)):
                break
            reach = solution[negative] / (solution[negative] - trial[negative])
            solution = np.maximum(solution + reach.min() * (trial - solution), 0)
            active[negative[reach.argmin()]] = False
        solution = trial
    return np.asarray(solution / norms)


def weighted_median(values: Values, weights: Values) -> float:
    order = np.argsort(values)
    running = np.cumsum(weights[order])
    return float(values[order[np.searchsorted(running, running[-1] / 2)]])
