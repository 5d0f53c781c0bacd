"""The part of a mix that the components are learnt from: all of a short one, or excerpts of a long one."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Self

import numpy as np

from isscodec.blind.bands import Bands
from isscodec.blind.masks import Grid, at_unit_level
from isscodec.dsp.audio import Signal
from isscodec.dsp.stft import Stft, power

EXCERPTS = 20
EXCERPT_LENGTH = 3.0  # seconds; a few notes, so that their course in time shows
LONGEST_PIECE = 10.0  # seconds that are transformed at once, which bounds the memory at high sample rates
QUIET = 1e-6  # power added to each band at unit level, so that silence can be factorised


def amplitudes(powers: Grid) -> Grid:
    """(channels, instants, bands) -> (instants, bands): what is factorised (Kaiser 2020, eq. 10)."""
    return np.sqrt(powers.sum(axis=0) + QUIET)


@dataclass(frozen=True, eq=False)
class Survey:
    powers: Grid  # (channels, instants, bands) at unit level
    frequencies: np.ndarray  # of the bands, in hertz
    hop_seconds: float  # seconds

    @classmethod
    def of(cls, mix: Signal, stft: Stft, bands: Bands) -> Self:
        length = round(EXCERPT_LENGTH * mix.samplerate)
        if mix.frames <= EXCERPTS * length:
            length = min(mix.frames, round(LONGEST_PIECE * mix.samplerate))
            starts = list(range(0, mix.frames, length))
        else:
            starts = np.linspace(0, mix.frames - length, EXCERPTS).astype(int).tolist()
        excerpts, mean_squares = [], []
        for start in starts:
            levelled, level = at_unit_level(mix.read(start, min(start + length, mix.frames)))
            excerpts.append(bands.pool(power(stft.forward(levelled))))
            mean_squares.append(level**2 if levelled.any() else 0.0)
        overall = float(np.mean(mean_squares)) or 1.0
        powers = np.hstack([each * (square / overall) for each, square in zip(excerpts, mean_squares, strict=True)])
        return cls(powers, bands.centres * mix.samplerate / stft.size, stft.hop / mix.samplerate)
