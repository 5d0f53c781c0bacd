"""Where a source stands between two channels."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from isscodec.blind import hermitian
from isscodec.blind.hermitian import Matrices
from isscodec.blind.masks import TINY, Grid, shares
from isscodec.dsp.stft import Spectra, power

Values = NDArray[np.float64]

LONGEST_DELAY = 0.005  # seconds; microphones 1.7 m apart
DELAY_OVERSAMPLING = 8
ROBUST_ROUNDS = 6
LEAST_DIFFUSE = 1e-5  # keeps a covariance invertible

OWNED_SHARE = 0.6  # of a cell's power, from which it tells of a part's position
QUIETEST_CELL = 0.5  # of the mean magnitude
ROOM_DIFFUSE = 0.03  # a smaller diffuse share is mostly leakage from other parts, and is discounted
ROOM_PRIOR = 0.005  # the pull of a part's position on its covariance in one bin, over the squared diffuse share
DOUBTS = np.geomspace(LEAST_DIFFUSE, 0.1, 17)  # diffuse shares that may be added to every part
TESTED_CELLS = 4000


@dataclass(frozen=True)
class Cells:
    """Some cells of a stereo spectrogram, without their level."""

    outer: Matrices  # (4, cells), each of trace one
    frequency: Values  # in hertz
    weight: Values

    def __getitem__(self, chosen: NDArray[np.bool_] | NDArray[np.int64]) -> Cells:
        return Cells(self.outer[:, chosen], self.frequency[chosen], self.weight[chosen])

    @property
    def cross(self) -> NDArray[np.complex128]:
        return self.outer[2] + 1j * self.outer[3]


@dataclass(frozen=True)
class MixingParameters:
    """The left channel gets cos(angle) of a source, and the right gets sin(angle), later by `delay` seconds."""

    angle: float = np.pi / 4
    delay: float = 0.0
    diffuse: float = 0.0  # the share of its power that is at right angles to this direction, up to a half

    def covariance(self, frequency: Values) -> Matrices:
        """(4, frequencies), of trace one."""
        left = np.full(len(frequency), np.cos(self.angle))
        right = np.sin(self.angle) * np.exp(-2j * np.pi * frequency * self.delay)
        diffuse = max(self.diffuse, LEAST_DIFFUSE)
        return hermitian.loaded((1 - 2 * diffuse) * hermitian.outer(np.stack([left, right])), diffuse)


def fitted_parameters(cells: Cells, delay: float) -> MixingParameters:
    """The position of most of `cells`, whose delay is near `delay`.

    Tyler's (1987) estimate of scatter ignores the cells that other sources disturb: it closes in
    on one direction in a dry mix, and stays wide in a room.
    """
    weight, radians = cells.weight, 2 * np.pi * cells.frequency
    for _ in range(ROBUST_ROUNDS):
        cross = cells.cross * np.exp(-1j * radians * delay)
        if curvature := (weight * radians**2) @ cross.real:
            delay += float((weight * radians) @ cross.imag / curvature)  # a Newton step
            delay = min(max(delay, -LONGEST_DELAY), LONGEST_DELAY)
        undelayed = np.stack([*cells.outer[:2], cross.real, cross.imag])
        scatter = undelayed @ weight / weight.sum() * [1, 1, 1, 0]
        precision = hermitian.inverse(hermitian.loaded(scatter, LEAST_DIFFUSE))
        weight = cells.weight / hermitian.trace_of_product(precision[:, None], undelayed)
    left, right, both, _ = scatter
    return MixingParameters(np.arctan2(2 * both, left - right) / 2, delay, (1 - np.hypot(2 * both, left - right)) / 2)


def learnt_covariances(spectra: Spectra, powers: Grid, frequencies: Values) -> Matrices:
    """(parts, 4, frequencies): each part's position, from the cells of `spectra` that its `powers` dominate.

    A room gives each part another direction at each frequency. So the more diffuse a part is, the
    more its covariance in a bin follows that bin's own cells.
    """
    magnitude = np.sqrt(power(spectra).sum(0))
    total = powers.sum(0)
    audible = magnitude > QUIETEST_CELL * magnitude.mean()
    covariances = np.empty((len(powers), 4, len(frequencies)))
    for own, covariance in zip(powers, covariances, strict=True):
        instant, cell = np.nonzero(audible & (own > OWNED_SHARE * total))
        if not len(cell):
            covariance[:] = MixingParameters(diffuse=0.5).covariance(frequencies)
            continue
        level, purity = magnitude[instant, cell].astype(float), (own[instant, cell] / total[instant, cell]) ** 4
        cells = Cells(hermitian.outer(spectra[:, instant, cell] / level), frequencies[cell], purity * np.sqrt(level))
        weighted = _by_bin(cells.outer[2:] * cells.weight, cell, len(frequencies))
        found = fitted_parameters(cells, _likeliest_delay(weighted[0] + 1j * weighted[1], frequencies[1]))
        diffuse = max(found.diffuse * min(found.diffuse / ROOM_DIFFUSE, 1), LEAST_DIFFUSE)
        overall = MixingParameters(found.angle, found.delay, diffuse).covariance(frequencies)

        local = _by_bin(cells.outer * (purity * level) ** 2, cell, len(frequencies))
        local = ndimage.convolve1d(local, [0.05, 0.9, 0.05])
        strength = ROOM_PRIOR / diffuse**2 * hermitian.trace(local)[: spectra.shape[2]].mean() + TINY
        covariance[:] = hermitian.loaded(
            (local + strength * overall) / (hermitian.trace(local) + strength), LEAST_DIFFUSE
        )
    return covariances


def widened(covariances: Matrices, spectra: Spectra, powers: Grid) -> Matrices:
    """`covariances` with the least doubt added under which `spectra` are no surprise.

    Between parts that stand close together, the Wiener filter amplifies whatever comes from another
    direction, such as a studio's reverberation. Whitened by a model that allows for all of it, a
    cell has a mean power of one in each channel.
    """
    instant, cell = np.unravel_index(quantiles(power(spectra).sum(0).ravel(), TESTED_CELLS), powers.shape[1:])
    heard = hermitian.outer(spectra[:, instant, cell].astype(complex))
    heard /= hermitian.trace(heard) + TINY
    expected = np.einsum("pc,pmc->mc", shares(powers[:, instant, cell]), covariances[..., cell])
    for doubt in (0, *DOUBTS):
        if hermitian.trace_of_product(hermitian.inverse(hermitian.loaded(expected, doubt)), heard).mean() <= 2:
            break
    return np.array([hermitian.loaded(covariance, doubt) for covariance in covariances])


def quantiles(weights: Values, count: int) -> NDArray[np.int64]:
    """`count` indices, each as frequent as its weight: a sample that does not depend on chance."""
    totals = np.cumsum(weights, dtype=float)
    return np.searchsorted(totals, (np.arange(count) + 0.5) / count * totals[-1])


def _by_bin(planes: Values, cell: NDArray[np.int64], bins: int) -> Values:
    return np.array([np.bincount(cell, plane, bins) for plane in planes])


def _likeliest_delay(cross: NDArray[np.complex128], bin_hertz: float) -> float:
    """The peak of the channels' cross-correlation, from their cross-spectrum."""
    size = 2 * DELAY_OVERSAMPLING * (len(cross) - 1)
    delays = fft.fftfreq(size, bin_hertz)
    correlation = np.abs(fft.irfft(cross.conj(), size))
    return float(delays[np.argmax(correlation * (np.abs(delays) <= LONGEST_DELAY))])
