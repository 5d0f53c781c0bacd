"""Cutting an edited copy into runs that each follow the master at one offset."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from isscodec.codec.locate.passages import Find
from isscodec.codec.locate.trace import Values
from isscodec.codec.locate.witness import PIECE_CELLS, Slopes, Witness, cell_frames, sign_error
from isscodec.dsp.audio import Signal

# Costs are in the unit of the sign error, where a cell of other audio costs 0.5.
CUT_COST = 1.5
QUIET_COST = 0.1  # of a cell whose signs tell nothing
OUTSIDE_COST = 0.3  # of a cell before or after the master


def runs(copy: Signal, witness: Witness, finds: Sequence[Find]) -> list[tuple[int, Find]]:
    """The first frame of each run, and its offset among `finds`. The copy has the master's rate, and is read whole."""
    if len(finds) == 1:
        return [(0, finds[0])]
    cell, start, found = cell_frames(copy.samplerate), 0, []
    for index, steps in groupby(_cheapest_path(_costs(copy, witness, finds))):
        found.append((start, finds[index]))
        start += len(list(steps)) * cell
    return found


def _costs(copy: Signal, witness: Witness, finds: Sequence[Find]) -> Values:
    """(cells of the copy, finds)"""
    cell = cell_frames(copy.samplerate)
    costs = np.full((-(-copy.frames // cell), len(finds)), OUTSIDE_COST)
    for start in range(0, len(costs), PIECE_CELLS):
        for index, find in enumerate(finds):
            shift = round(find.offset / cell)
            first, end = max(start - shift, 0), min(min(start + PIECE_CELLS, len(costs)) - shift, len(witness.powers))
            if first < end:
                slopes = np.sign(find.gain) * Slopes.of(copy, first, end, round(find.offset)).mid
                errors = sign_error(witness.mid_signs[first:end], slopes)
                costs[first + shift : end + shift, index] = np.where(witness.telling[first:end], errors, QUIET_COST)
    return costs


def _cheapest_path(costs: Values) -> list[int]:
    """The Viterbi algorithm, with one cost for any change of column."""
    totals, came_from = np.zeros(costs.shape[1]), np.empty(costs.shape, np.intp)
    for step, row in enumerate(costs):
        cut = totals.min() + CUT_COST
        came_from[step] = np.where(totals > cut, totals.argmin(), np.arange(len(totals)))
        totals = np.minimum(totals, cut) + row
    path = [int(totals.argmin())]
    for sources in came_from[:0:-1]:
        path.append(int(sources[path[-1]]))
    return path[::-1]
