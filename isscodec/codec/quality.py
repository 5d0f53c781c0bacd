"""How good the stems will be, from the energies that an encoder measured in every block."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Energies = NDArray[np.float64]  # (blocks, 2, stems): of each stem and of its error

LEAST_ERROR = 1e-14  # of the signal's energy: single precision resolves no less
AUDIBLE = 1e-3  # of a mean block's energy: a quieter block is no candidate for the worst
STANDS_OUT_DB = 8  # under the whole song's SDR


@dataclass(frozen=True)
class Moment:
    """A span in seconds, and the SDR in dB of all stems together in it."""

    start: float
    stop: float
    sdr: float


def stem_sdrs(energies: Energies) -> list[float | None]:
    """In dB, or None for a silent stem."""
    return [_sdr(signal, error) if signal else None for signal, error in energies.sum(axis=0).T]


def worst_moment(energies: Energies, block_seconds: float, seconds: float) -> Moment | None:
    """The worst block, if it stands out from the song."""
    signals, errors = energies.sum(axis=2).T
    if not len(audible := np.flatnonzero(signals > AUDIBLE * signals.mean())):
        return None
    worst = int(audible[np.argmax(errors[audible] / signals[audible])])
    sdr = _sdr(signals[worst], errors[worst])
    if sdr > _sdr(signals.sum(), errors.sum()) - STANDS_OUT_DB:
        return None
    return Moment(worst * block_seconds, min((worst + 1) * block_seconds, seconds), sdr)


def _sdr(signal: float, error: float) -> float:
    return float(-10 * np.log10(max(error / signal, LEAST_ERROR)))
