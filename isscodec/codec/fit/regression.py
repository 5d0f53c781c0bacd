"""Least squares for a frequency response that is a line through knots."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from isscodec.dsp.stft import Spectra

INDEPENDENT = 0.35  # the share of a spectrogram's cells that count as separate observations
LOADING = 1e-6  # of the inputs' mean power, which keeps a mono input's two equal channels solvable
FAINT = 1e-9  # of the strongest band's power: a band under it holds only rounding noise
CAUTION = 2.0  # a change must explain this many times what it would of pure noise
BATCH_CELLS = 1 << 20  # spectra wait until there are this many cells, as the loop over knots has a fixed cost


def spaced_knots(bins: int, least: float, ratio: float, most: float = np.inf) -> NDArray[np.intp]:
    """Bins from the first to the last, each `ratio` times the one before, but `least` to `most` apart."""
    knots = [0]
    while knots[-1] < bins - 1:
        knots.append(min(knots[-1] + max(round(min(max(knots[-1] * (ratio - 1), least), most)), 1), bins - 1))
    return np.array(knots)


def hat_weights(knots: NDArray[np.intp]) -> NDArray[np.float32]:
    """(knots, bins): each knot's weight in a line through them all."""
    bins = np.arange(knots[-1] + 1)
    return np.array([np.interp(bins, knots, unit) for unit in np.eye(len(knots))], np.float32)


class Regression:
    """Gathers spectra of inputs and of errors, then finds the filter that explains the errors."""

    def __init__(self, hats: NDArray[np.float32], inputs: int, outputs: int) -> None:
        self._hats, self._inputs = hats, inputs
        self._supports = [slice(bins[0], bins[-1] + 1) for bins in map(np.flatnonzero, hats)]
        self._moments = np.zeros((len(hats), inputs + outputs, inputs + outputs), complex)
        self._steps = 0
        self._pending: list[Spectra] = []

    def add(self, spectra: Spectra) -> None:
        """`spectra` is (inputs + outputs, steps, bins)."""
        if sum(part.size for part in self._pending) > BATCH_CELLS:
            self._gather()
        self._steps += spectra.shape[1]
        self._pending.append(spectra.transpose(2, 1, 0))

    def _gather(self) -> None:
        by_bin = np.ascontiguousarray(np.concatenate(self._pending, axis=1))
        rows, self._pending = by_bin.shape[2], []
        for moments, hat, support in zip(self._moments, self._hats, self._supports, strict=True):
            cells = by_bin[support]
            moments += (cells.conj() * hat[support, None, None]).reshape(-1, rows).T @ cells.reshape(-1, rows)

    def solve(self) -> NDArray[np.complex128]:
        """The response (outputs, inputs, bins).

        Each knot is solved alone, under its hat. By convexity the line through the answers cannot raise
        the error. Each answer is shrunk as far as chance could account for it (James and Stein 1961).
        """
        self._gather()
        count, tiny = self._inputs, np.finfo(float).tiny
        covariance, cross = self._moments[:, :count, :count], self._moments[:, :count, count:]
        power = np.einsum("kii->k", covariance).real / count
        error = np.einsum("kii->k", self._moments[:, count:, count:]).real
        observations = INDEPENDENT * self._steps * self._hats.sum(1)
        loading = LOADING * power + FAINT * power.max() + error / observations + tiny
        loaded = covariance + loading[:, None, None] * np.eye(count)
        change = np.linalg.solve(loaded, cross)
        explained = np.einsum("kio,kio->k", cross.conj(), change).real
        freedom = np.einsum("kii->k", np.linalg.solve(loaded, covariance)).real
        chance = (error - explained) * freedom / np.maximum(observations - freedom, 1)
        change *= (np.maximum(explained - CAUTION * chance, 0) / (explained + tiny))[:, None, None]
        return change.real.T @ self._hats + 1j * (change.imag.T @ self._hats)
