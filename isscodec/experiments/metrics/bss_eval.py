"""BSS Eval for images (Vincent, Sawada, Bofill, Makino and Rosca 2007), in constant memory.

It splits an estimate's error by what filters of TAPS samples can make of the references:

    error = spatial (from its own reference) + interference (from the others) + artifacts (the rest)

Only the energies of the parts are needed. They follow from correlations, which add up span by span.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from isscodec.dsp.audio import Samples

TAPS = 512
HISTORY = TAPS - 1  # frames of the references before a span, which the filters reach
FFT_SIZE = 4 * TAPS
BLOCK = FFT_SIZE - HISTORY  # the most frames whose correlation does not wrap round
BLOCKS_AT_ONCE = 32
LOADING = 1e-11  # of each channel's energy; without it, a stem with two equal channels is singular

Lagged = NDArray[np.float64]  # (problems, lags, i, j): the sum over t of reference_i(t - lag) * other_j(t)


class Explained(NamedTuple):
    """The energy of each stem's error that filtered references account for."""

    by_own: NDArray[np.float64]
    by_all: NDArray[np.float64]


class Correlations:
    """Of every channel of the references, with themselves and with the errors of some of them."""

    def __init__(self, references: int, estimated: list[int], channels: int) -> None:
        """`estimated` has, for each error, the index of its reference."""
        self._estimated, self._channels, self._width = estimated, channels, references * channels
        shape = (FFT_SIZE // 2 + 1, self._width, self._width + len(estimated) * channels)
        self._spectra = np.zeros(shape, np.complex128)

    def add(self, references: Samples, errors: Samples) -> None:
        """`references` are (stems, HISTORY + frames, channels), and `errors` (estimates, frames, channels)."""
        for start in range(0, errors.shape[1], BLOCKS_AT_ONCE * BLOCK):
            stop = start + BLOCKS_AT_ONCE * BLOCK
            past = _planar(references[:, start : HISTORY + stop])
            present = np.vstack([past[:, HISTORY:], _planar(errors[:, start:stop])])
            padding = (0, 0), (0, -present.shape[1] % BLOCK)
            windows = np.lib.stride_tricks.sliding_window_view(np.pad(past, padding), FFT_SIZE, axis=1)[:, ::BLOCK]
            blocks = np.pad(present, padding).reshape(len(present), -1, BLOCK)
            left = np.ascontiguousarray(fft.rfft(windows).transpose(2, 0, 1))
            right = np.ascontiguousarray(fft.rfft(blocks, FFT_SIZE).transpose(2, 1, 0))
            self._spectra += left @ right.conj()

    def explained(self) -> Explained:
        if not self._estimated:
            return Explained(np.zeros(0), np.zeros(0))
        lagged = fft.irfft(self._spectra, FFT_SIZE, axis=0)[HISTORY::-1]
        among, with_errors = lagged[..., : self._width], lagged[..., self._width :]
        own = [(self._columns(reference), self._columns(error)) for error, reference in enumerate(self._estimated)]
        by_own = projected_energy(
            np.stack([among[:, reference, reference] for reference, _ in own]),
            np.stack([with_errors[:, reference, error] for reference, error in own]),
        )
        by_all = projected_energy(among[None], with_errors[None])
        return Explained(by_own.sum(1), by_all.reshape(-1, self._channels).sum(1))

    def _columns(self, stem: int) -> slice:
        return slice(stem * self._channels, (stem + 1) * self._channels)


def _planar(stems: Samples) -> NDArray[np.float64]:
    """(stems, frames, channels) -> (stems * channels, frames)"""
    return stems.transpose(0, 2, 1).astype(np.float64, order="C").reshape(-1, stems.shape[1])


def projected_energy(among: Lagged, with_targets: Lagged) -> NDArray[np.float64]:
    """(problems, targets): the energy of each target's projection on the delayed references.

    The normal equations are block Toeplitz. Whittle's (1963) recursion gives the errors of backward prediction,
    order by order; those are orthogonal, so the energies along them add. No matrix of all lags is formed.
    """
    problems, taps, size, targets = with_targets.shape
    powers = among[:, 0].diagonal(axis1=1, axis2=2)
    is_sounding = powers > np.finfo(np.float64).eps * powers.max(1, keepdims=True)
    scale = (np.where(is_sounding, powers, np.inf) ** -0.5)[:, None, :, None]
    among = (among * scale * scale.mT).reshape(problems, taps * size, size)
    with_targets = (with_targets * scale).reshape(problems, taps * size, targets)

    # A predictor has a block for each delay. The backward one grows to the left, since each order delays it.
    forward, backward = np.zeros((2, problems, size, taps * size))
    forward[..., :size] = backward[..., -size:] = np.eye(size)
    forward_error = backward_error = among[:, :size] + LOADING * np.eye(size)
    energy = np.zeros((problems, targets))
    for order in range(taps):
        length = (order + 1) * size
        ahead, behind = forward[..., :length], backward[..., -length:]
        if order:
            mismatch = behind @ among[:, :length]
            forward_gain = np.linalg.solve(backward_error, mismatch).mT
            backward_gain = np.linalg.solve(forward_error, mismatch.mT).mT
            ahead[:], behind[:] = ahead - forward_gain @ behind, behind - backward_gain @ ahead
            forward_error = forward_error - forward_gain @ mismatch
            backward_error = backward_error - backward_gain @ mismatch.mT
        along = behind @ with_targets[:, :length]
        energy += np.sum(along * np.linalg.solve(backward_error, along), axis=1)
    return energy
