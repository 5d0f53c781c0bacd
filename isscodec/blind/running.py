"""Running means and extremes along time. Whole rows are combined at once, several times faster than scipy.ndimage."""

from __future__ import annotations

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Value = TypeVar("Value", bound=np.inexact)


def running_mean(rows: NDArray[Value], length: int) -> NDArray[Value]:
    """The mean of the `length` rows around each, where `length` is odd and the ends are mirrored."""
    return _running(np.add, rows, length) * np.float32(1 / length)  # type: ignore[return-value]


def lasting(rows: NDArray[Value], length: int) -> NDArray[Value]:
    """`rows` without their peaks that are shorter than `length`: a morphological opening."""
    return _running(np.maximum, _running(np.minimum, rows, length), length)


def _running(combine: np.ufunc, rows: NDArray[Value], length: int) -> NDArray[Value]:
    """Windows of 1, 2, 4, ... rows are each made of two of the last, and joined as the bits of `length` say."""
    windows = np.pad(rows, ((length // 2, length // 2), (0, 0)), "reflect")
    result, covered = windows[: len(rows)].copy(), 1
    for bit in range(1, length.bit_length()):
        half = 1 << (bit - 1)
        windows = combine(windows[:-half], windows[half:])
        if length >> bit & 1:
            combine(result, windows[covered : covered + len(rows)], out=result)
            covered += 1 << bit
    return result
