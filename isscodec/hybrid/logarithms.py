"""Powers as integer logarithms, so that parsing comes out the same on every machine.

A power p is the integer 16 log2(p) + UNITY, in steps of 0.19 dB. No entry of these tables lies near
a tie, so any floating-point library rounds them alike.
"""

from __future__ import annotations

import math

import numpy as np

from isscodec.dsp.jit import inline

DOUBLING = 16
UNITY = 80 * DOUBLING  # a power of 1; so 0 stands for -241 dB
HIGHEST = 2 * UNITY
DB = DOUBLING / (10 * math.log10(2))  # a decibel
NOTHING = -(1 << 16)  # the logarithm of zero: far below any sum of three others

HALF_TURN = 1440  # pan angles are an eighth of a degree apart
QUARTER_TURN = HALF_TURN // 2


def _rounded(ratios: np.ndarray) -> np.ndarray:
    return np.round(DOUBLING * np.log2(ratios)).astype(np.int32)


# By an angle plus HALF_TURN, so that differences need no wrapping. Multiples of a half turn give exactly zero.
SINE = np.sin(np.pi / HALF_TURN * np.arange(-HALF_TURN, 2 * HALF_TURN))
SINE[::HALF_TURN] = 0
LOG_SINE_SQUARED = np.concatenate([[NOTHING], _rounded(SINE[1:HALF_TURN] ** 2)]).astype(np.int32)
LOG_OF_COUNT = _rounded(np.maximum(np.arange(4096), 1))
_LOG_OF_SUM = _rounded(1 + 2 ** (-np.arange(6 * DOUBLING) / DOUBLING))  # ends in zeros
_POWER = 2 ** ((np.arange(-UNITY, HIGHEST + 1) - UNITY) / DOUBLING)


@inline
def log_add(first: int, second: int) -> int:
    """The logarithm of the sum of two powers."""
    return max(first, second) + _LOG_OF_SUM[min(abs(first - second), len(_LOG_OF_SUM) - 1)]


@inline
def power_of(logarithm: int) -> float:
    return _POWER[min(max(logarithm, -UNITY), HIGHEST) + UNITY]


@inline
def unit_vector(pan_angle: int) -> tuple[float, float]:
    """The gains to the left and the right channel."""
    return SINE[HALF_TURN + QUARTER_TURN + pan_angle], SINE[HALF_TURN + pan_angle]
