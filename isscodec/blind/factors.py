"""Non-negative matrix factorisation of a spectrogram, by multiplicative updates."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from isscodec.blind.masks import TINY, Grid


@dataclass(frozen=True, eq=False)
class Factors:
    """A spectrogram (instants, bands) as a sum of components, each a fixed spectrum with a gain over time."""

    gains: Grid  # (instants, components)
    spectra: Grid  # (components, bands)

    @classmethod
    def random(cls, observed: Grid, components: int, generator: np.random.Generator) -> Self:
        instants, bands = observed.shape
        return cls(
            np.abs(generator.standard_normal((instants, components), np.float32)),
            np.abs(generator.standard_normal((components, bands), np.float32)),
        )

    @classmethod
    def steady(cls, observed: Grid, spectra: Grid) -> Self:
        """The given spectra, all at one constant gain."""
        return cls(np.ones((len(observed), len(spectra)), np.float32), spectra.astype(np.float32))

    @classmethod
    def joined(cls, *parts: Factors) -> Self:
        return cls(np.hstack([part.gains for part in parts]), np.vstack([part.spectra for part in parts]))

    def model(self, chosen: slice | NDArray[np.bool_] = slice(None)) -> Grid:
        """The sum of the chosen components, which is never quite zero."""
        total = self.gains[:, chosen] @ self.spectra[chosen]
        total += TINY
        return total

    def fitted(
        self,
        observed: Grid,
        iterations: int,
        *,
        keep_spectra: bool = False,
        continuity: float = 0.0,
        sparseness: float = 0.0,
    ) -> Factors:
        """Factors with a lower I-divergence from `observed`.

        `continuity` and `sparseness` weigh the two penalties of Virtanen (2007) on the gains.
        """
        factors = Factors(self.gains.copy(), self.spectra.copy())
        gains, spectra = factors.gains, factors.spectra
        for _ in range(iterations):
            falling, rising = (observed / factors.model()) @ spectra.T, spectra.sum(axis=1)
            if continuity or sparseness:
                extra_falling, extra_rising = _penalty_gradient(gains, continuity, sparseness)
                falling, rising = falling + extra_falling, rising + extra_rising
            _update(gains, falling, rising)
            if not keep_spectra:
                _update(spectra, gains.T @ (observed / factors.model()), gains.sum(axis=0)[:, None])
        return factors


def _update(factor: Grid, falling: Grid, rising: Grid) -> None:
    """Scale `factor` in place by the ratio of the negative and the positive part of the cost's gradient."""
    factor *= falling / (rising + TINY)
    np.maximum(factor, TINY, out=factor)  # a zero could never grow again, and subnormal numbers are slow


def _penalty_gradient(gains: Grid, continuity: float, sparseness: float) -> tuple[Grid, Grid]:
    """The negative and the positive part of the gradient of two sums over u, the gains at an RMS of one.

    They are continuity × Σ (u[t] - u[t - 1])² and sparseness × Σ u[t].
    """
    rms = np.sqrt(np.mean(np.square(gains), axis=0)) + TINY
    unit = gains / rms
    edged = np.pad(unit, ((1, 1), (0, 0)), "edge")
    roughness = np.square(np.diff(edged[:-1], axis=0)).mean(axis=0)
    falling = 2 * continuity * (edged[:-2] + edged[2:] + roughness * unit) + sparseness * unit.mean(axis=0) * unit
    rising = 4 * continuity * unit + sparseness
    return falling / rms, rising / rms
