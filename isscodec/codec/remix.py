"""The rules of a remix.

A remix is the mix plus the change in each stem, so what is left alone keeps the quality of the mix.
Stems need not sum to the mix, so a solo is the sum of the soloed stems, and muting all is silence.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from numbers import Real

import numpy as np

from isscodec.dsp.audio import Samples, Signal, Stems
from isscodec.errors import InputError
from isscodec.media.names import folded

MOST_GAIN_DB = 120  # far past any use, and far from overflow

Names = str | Iterable[str]


def indices_of(asked: Names, names: tuple[str, ...]) -> list[int]:
    """Where each name that was asked for is among the stems. Case and Unicode form count only to break a tie."""
    indices = []
    for name in [asked] if isinstance(asked, str) else asked:
        alike = [name] if name in names else [each for each in names if folded(each) == folded(str(name))]
        if len(alike) != 1:
            raise InputError(f"There is no stem named {name!r}; choose from {', '.join(map(repr, names))}.")
        indices.append(names.index(alike[0]))
    return indices


class Remix(Signal):
    """The mix with its stems changed. A pan is a balance control, from -1 (left) to 1 (right)."""

    def __init__(
        self,
        mix: Signal,
        stems: Stems,
        gains_db: Mapping[str, float] | None = None,
        mute: Names = (),
        solo: Names = (),
        pan: Mapping[str, float] | None = None,
    ) -> None:
        self.samplerate, self.channels, self.frames, self.label = mix.samplerate, mix.channels, mix.frames, "the remix"
        self._mix, self._stems = mix, stems
        gains = _levels(stems.names, gains_db or {})[:, None] * _balances(stems.names, pan or {}, mix)
        gains[indices_of(mute, stems.names)] = 0
        if soloed := indices_of(solo, stems.names):
            gains[[index not in soloed for index in range(len(gains))]] = 0
        self._starts_from_mix = not soloed and gains.any()
        self._weights = (gains - 1 if self._starts_from_mix else gains).astype(np.float32)  # (stems, channels)
        self.uses_stems = bool(self._weights.any())

    def _read(self, start: int, stop: int) -> Samples:
        remix = self._mix.read(start, stop) if self._starts_from_mix else self._silence(stop - start)
        if not self.uses_stems:
            return remix
        for stem, weights in zip(self._stems.read(start, stop), self._weights, strict=True):
            if weights.any():
                remix = remix + stem * (weights if np.ptp(weights) else weights[0])  # a scalar is much faster
        return remix


def _by_stem(values: Mapping[str, float], names: tuple[str, ...]) -> Iterable[tuple[int, str, float]]:
    """Each stem's index, the name that it was asked for by, and its value."""
    if not isinstance(values, Mapping):
        raise InputError(f"{values!r} names no stem; give a dict such as {{{names[0]!r}: -1}}.")
    indices = indices_of(values, names)
    if twice := [index for index in indices if indices.count(index) > 1]:
        raise InputError(f"The stem {names[twice[0]]!r} is named twice; give it one value.")
    return zip(indices, values, values.values(), strict=True)


def _levels(names: tuple[str, ...], gains_db: Mapping[str, float]) -> np.ndarray:
    """(stems,)"""
    levels = np.ones(len(names))
    for index, name, gain in _by_stem(gains_db, names):
        if not isinstance(gain, Real) or not -math.inf <= float(gain) <= MOST_GAIN_DB:
            raise InputError(f"The gain of {name!r} is {gain!r}; give decibels from -inf to {MOST_GAIN_DB}.")
        levels[index] = 10 ** (float(gain) / 20)
    return levels


def _balances(names: tuple[str, ...], pans: Mapping[str, float], mix: Signal) -> np.ndarray:
    """(stems, channels). The channel that a stem moves away from fades, and the other stays."""
    balances = np.ones((len(names), mix.channels))
    for index, name, pan in _by_stem(pans, names):
        if not isinstance(pan, Real) or not -1 <= float(pan) <= 1:
            raise InputError(f"The pan of {name!r} is {pan!r}; give a number from -1 (left) to 1 (right).")
        if pan and mix.channels == 1:
            raise InputError(f"{mix.label} is mono, so {name!r} cannot be panned; leave the pan out.")
        if pan:
            balances[index] = min(1 - float(pan), 1), min(1 + float(pan), 1)
    return balances
