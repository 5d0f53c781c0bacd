"""Trellis-coded quantisation (Marcellin and Fischer 1990), with eight states.

Two quantisers take turns: one has the even multiples of the step, the other the odd ones and zero. The parities
of the indices so far decide whose turn it is. A search over whole runs then leaves about 1 dB less error than one
quantiser does at the same rate, and the decoder only has to follow the states.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from isscodec.dsp.audio import Samples
from isscodec.dsp.jit import inline, no_alloc

STATES = 8
NEXT_STATE = np.array([[0, 2], [5, 7], [1, 3], [6, 4], [2, 0], [4, 6], [3, 1], [7, 5]])  # by state and parity
LARGEST_MAGNITUDE = (1 << 25) - 1

# The two ways into each state, each as 2 * the state before + the parity.
_WAYS_IN = np.argsort(NEXT_STATE, axis=None, kind="stable").reshape(STATES, 2)
_UNREACHED = np.float32(1e30)


@inline
def index_of(magnitude: int, quantiser: int) -> int:
    """Odd states use quantiser 1."""
    return max(2 * magnitude - quantiser, 0)


@inline
def nearest_magnitude(size: float, quantiser: int, parity: int) -> int:
    """Of the two magnitudes whose multiples enclose `size`, the one with this parity."""
    below = int((size + quantiser) / 2)
    return below + ((below ^ parity) & 1)


@no_alloc
def cheapest_path(costs: Samples, totals: Samples, path: NDArray[np.uint8]) -> None:
    """The Viterbi search from state 0. Costs are (entries, 4), by 2 * quantiser + parity; so is the `path` it sets.

    `totals` is room for 2 * STATES numbers.
    """
    for state in range(STATES):
        totals[state] = _UNREACHED if state else 0
    for entry in range(len(costs)):
        choices = 0
        for state in range(STATES):
            first, second = _WAYS_IN[state, 0], _WAYS_IN[state, 1]
            by_first = totals[first >> 1] + costs[entry, first & 3]
            by_second = totals[second >> 1] + costs[entry, second & 3]
            totals[STATES + state] = min(by_first, by_second)
            choices |= (by_second < by_first) << state
        for state in range(STATES):
            totals[state] = totals[STATES + state]
        path[entry] = choices

    best = 0
    for state in range(STATES):
        if totals[state] < totals[best]:
            best = state
    for entry in range(len(costs) - 1, -1, -1):
        way = _WAYS_IN[np.uint32(best), np.uint32(path[entry] >> best & 1)]
        path[entry], best = way & 3, way >> 1
