"""Finding the noise at which something fits a size."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

Result = TypeVar("Result")

LOWEST_NOISE_DB, HIGHEST_NOISE_DB = -160.0, 24.0  # from under the rounding of 32-bit floats, to almost no residual
USUAL_SLOPE = 0.04  # the share of the size that one more dB of noise saves
SLOPES = (0.005, 0.2)
LONGEST_STRIDE_DB = 30
FINEST_DB = 0.02
MOST_TRIALS = 16


@dataclass(frozen=True)
class Trial(Generic[Result]):
    noise_db: float
    size: float
    result: Result
    slope: float = USUAL_SLOPE


def fit_size(
    code: Callable[[float], tuple[float, Result]],
    noise_db: float,
    least: float,
    most: float,
    slope: float = USUAL_SLOPE,
) -> Trial[Result]:
    """A trial whose size lies from `least` to `most`; else the largest under that; else the smallest over it.

    `code` gives a size and a result for a noise. The search is by secants, on the logarithm of the size.
    """
    fitting: Trial[Result] | None = None
    too_large: Trial[Result] | None = None
    last: Trial[Result] | None = None
    for _ in range(MOST_TRIALS):
        size, result = code(noise_db)
        if last is not None:
            measured = math.log((last.size + 1) / (size + 1)) / (noise_db - last.noise_db)
            slope = min(max(measured, SLOPES[0]), SLOPES[1])
        last = Trial(noise_db, size, result, slope)
        if least <= size <= most:
            return last
        fitting, too_large = (last, too_large) if size <= most else (fitting, last)
        stride = math.log((size + 1) / ((least + most) / 2 + 1)) / slope
        noise_db += min(max(stride, -LONGEST_STRIDE_DB), LONGEST_STRIDE_DB)
        if fitting and too_large and not too_large.noise_db < noise_db < fitting.noise_db:
            noise_db = (fitting.noise_db + too_large.noise_db) / 2
        noise_db = min(max(noise_db, LOWEST_NOISE_DB), HIGHEST_NOISE_DB)
        if abs(noise_db - last.noise_db) < FINEST_DB:
            break
    assert last is not None
    return fitting or last
