"""Rate control for a song too long to hold: a forecast from a few blocks, corrected as the rest go by.

The best use of a budget is one noise for the whole song, so the aim is to steer as little as possible.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from itertools import pairwise

import numpy as np

from isscodec.hybrid.encoding.search import HIGHEST_NOISE_DB, LOWEST_NOISE_DB

CLIFF = 3  # neighbouring probes whose sizes differ by this factor may have a silence between them
FINEST_GAP = 0.01  # of the song
MOST_EXTRA_PROBES = 12
PRIOR_BLOCKS = 12  # it takes this many blocks to believe half of a steady error in the forecast
LEAST_SHARE = 0.25  # of the forecast, however far the blocks so far fell short of it
RESERVE = 0.3  # of a mean block, kept back in case the last block that sounds takes more than was forecast
PEAK_SHARE = 16  # no block takes more than this many times the mean, so that one surprise cannot starve the rest


def probe_cliffs(sizes: Mapping[int, float], blocks: int, size_of: Callable[[int], float]) -> dict[int, float]:
    """`sizes` and more probes: at the end, as bytes left there are lost, and wherever the size jumps."""
    found = dict(sizes)
    if (last_whole := blocks - 2) not in found:
        found[last_whole] = size_of(last_whole)
    for _ in range(MOST_EXTRA_PROBES):
        cliffs = [
            (later - earlier, (earlier + later) // 2)
            for earlier, later in pairwise(sorted(found))
            if later - earlier > max(1, FINEST_GAP * blocks)
            and max(found[earlier], found[later]) > CLIFF * (1 + min(found[earlier], found[later]))
        ]
        if not cliffs:
            break
        _, middle = max(cliffs)
        found[middle] = size_of(middle)
    return found


class Steering:
    """A block's demand is its size at `noise_db`. Each dB more saves the share `slope` of it."""

    def __init__(
        self, demands: Mapping[int, float], lengths: np.ndarray, budget: int, noise_db: float, slope: float
    ) -> None:
        """`demands` are those of whole blocks; `lengths` is each block's, in whole blocks."""
        probes = sorted(demands)
        self._forecast = lengths * np.interp(np.arange(len(lengths)), probes, [demands[probe] for probe in probes])
        self._forecast_from = np.append(self._forecast[::-1].cumsum()[::-1], 0)
        self._length_from = np.append(lengths[::-1].cumsum()[::-1], 0)
        self._noise_db, self.slope = noise_db, slope
        self._left, self._mean = budget, budget / lengths.sum()
        self._next, self._excess = 0, 0.0

    def noise_db(self) -> float:
        """The noise at which the blocks still to come would use up the bytes that are left."""
        return self._noise_for(self._demand_from(self._next, self._excess))

    def hindsight(self, size: int, noise_db: float) -> tuple[float, float]:
        """Given that the next block takes `size` at `noise_db`: the noise that it should have, and its size then."""
        demand = self._demand(size, noise_db)
        excess = self._excess + demand - self._forecast[self._next]
        better = self._noise_for(demand + self._demand_from(self._next + 1, excess))
        return better, min(size * math.exp(self.slope * (noise_db - better)), self.most_bytes)

    @property
    def most_bytes(self) -> float:
        """For the next block."""
        return min(self._left, PEAK_SHARE * self._mean)

    def spend(self, size: int, noise_db: float) -> None:
        self._excess += self._demand(size, noise_db) - self._forecast[self._next]
        self._left, self._next = self._left - size, self._next + 1

    def _demand(self, size: int, noise_db: float) -> float:
        return size * math.exp(self.slope * (noise_db - self._noise_db))

    def _demand_from(self, number: int, excess: float) -> float:
        forecast = self._forecast_from[number]
        corrected = forecast + self._length_from[number] * excess / (number + PRIOR_BLOCKS)
        return float(max(corrected, LEAST_SHARE * forecast) + RESERVE * self._mean)

    def _noise_for(self, demand: float) -> float:
        offset_db = math.log((demand + 1) / (self._left + 1)) / self.slope
        return min(max(self._noise_db + offset_db, LOWEST_NOISE_DB), HIGHEST_NOISE_DB)
