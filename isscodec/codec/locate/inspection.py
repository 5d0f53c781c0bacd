"""Comparing a copy with the master cell by cell: where it does not match, and at what gain it does.

A verdict depends only on the cells around it, never on what was read before. `spec/copies.md` has the rules.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from isscodec.codec.locate.trace import Values
from isscodec.codec.locate.witness import SIDE_AMONG_MID, Slopes, Witness, cell_count, cell_frames, sign_error
from isscodec.dsp.audio import Samples, Signal

WRONG, DOUBTFUL = 0.3, 0.12  # sign errors; a doubtful cell is wrong if a neighbour or its level is off too
OFF_LEVEL_DB = 2.0
MOST_GAIN_DB = 60.0  # up or down; a cell that is further off is not the master's
LOUD = 4.0  # a cell that should be quiet is judged after all if it has this many times the power of its floor

SURVEY_SPANS, SURVEY_CELLS = 4, 6
SURVEY_ERROR = 0.06  # the mean sign error of a span that is plainly the master's
EXCHANGED_SCORE = -4.0  # standard deviations of chance; the side signs of a survey give -7.8 if all are inverted
WIDE = 0.25  # a side with this share of the mid's power keeps its signs in any fair copy
REBALANCED_ERROR = 0.2
ONE_SIDED = 0.999  # the correlation of mid and side in a copy with one silent channel, which no codec makes
ONE_SIDED_ERROR = 0.01

Mask = NDArray[np.bool_]


class Readings(NamedTuple):
    """Of some cells."""

    error: Values  # on the scale of the sign error; NaN where the cell is not judged
    gain_db: Values  # of the copy over the master; NaN where it is not known


@dataclass(frozen=True)
class Survey:
    """What a few spans from all over a copy say of an alignment."""

    matches: bool = True
    exchanged: bool = False
    rebalanced: bool = False


class Comparison(Protocol):
    """A copy on the master's timeline, beside what the side information says of the master."""

    group: int  # the cells that are compared at a time
    tolerance_db: float  # a gain within this of 0 dB may be an error of measurement
    warns_only: bool  # whether its readings are too unsure to change the stems

    def readings(self, first: int, end: int) -> Readings: ...

    def survey(self, cells: range) -> Survey: ...


class WitnessComparison:
    group, tolerance_db, warns_only = 2, 0.5, False

    def __init__(self, mix: Signal, witness: Witness) -> None:
        self._mix, self._witness = mix, witness

    def readings(self, first: int, end: int) -> Readings:
        witness, slopes, cells = self._witness, Slopes.of(self._mix, first, end), slice(first, end)
        judged = witness.telling[cells] | (slopes.power > LOUD * witness.floors[cells])
        with np.errstate(divide="ignore", invalid="ignore"):
            gain_db = 10 * np.log10(slopes.power / witness.powers[cells])
        quiet_gain_db = np.where(witness.powers[cells] > 0, np.minimum(gain_db, 0), np.nan)  # noise only adds power
        error = np.where(judged, sign_error(witness.mid_signs[cells], slopes.mid, slopes.power), np.nan)
        return Readings(error, np.where(judged, gain_db, quiet_gain_db))

    def survey(self, cells: range) -> Survey:
        matches, parts = True, [np.empty((3, 0))]
        for span in spread_spans(cells, SURVEY_SPANS, SURVEY_CELLS):
            slopes = Slopes.of(self._mix, span.start, span.stop)
            if (used := self._witness.telling[span] & (slopes.power > 0)).any():
                errors = sign_error(self._witness.mid_signs[span], slopes.mid, slopes.power)[used]
                matches &= bool(errors.mean() < SURVEY_ERROR)
                scaled = (
                    np.stack([slopes.mid[used, SIDE_AMONG_MID], slopes.side[used]]) / slopes.power[used, None] ** 0.5
                )
                parts.append(np.vstack([scaled.reshape(2, -1), self._witness.side_signs[span][used].ravel()]))
        mid, side, signs = np.hstack(parts)
        if not side.any():
            return Survey(matches)
        error = (1 - abs(signs @ side) / np.abs(side).sum()) / 2
        one_sided = abs(mid @ side) > ONE_SIDED * np.linalg.norm(mid) * np.linalg.norm(side)
        rebalanced = np.mean(side**2) > WIDE and error > (ONE_SIDED_ERROR if one_sided else REBALANCED_ERROR)
        return Survey(matches, bool(signs @ side < EXCHANGED_SCORE * np.linalg.norm(side)), bool(rebalanced))


def spread_spans(cells: range, count: int, length: int) -> list[slice]:
    """Up to `count` spans of `length` cells that do not overlap, from the first of `cells` to the last."""
    length = min(length, len(cells))
    starts = np.linspace(cells.start, cells.stop - length, min(count, len(cells) // max(length, 1)))
    return [slice(start, start + length) for start in starts.astype(int).tolist()]


class Inspection:
    """The verdicts on `mix`, of which only the cells `covered` come from the copy. Any thread may ask for any."""

    def __init__(self, mix: Signal, comparison: Comparison, covered: range) -> None:
        self.cell_frames, self.tolerance_db = cell_frames(mix.samplerate), comparison.tolerance_db
        self.warns_only = comparison.warns_only
        self._comparison, self._covered = comparison, covered
        self._readings = np.full((len(Readings._fields), cell_count(mix)), np.nan)
        self._done = np.zeros(-(-cell_count(mix) // comparison.group), bool)

    def readings(self, first: int, end: int) -> Readings:
        readings, group = np.full((len(Readings._fields), end - first), np.nan), self._comparison.group
        start, stop = max(first, self._covered.start), min(end, self._covered.stop)
        if start < stop:
            for number in range(start // group, -(-stop // group)):
                if not self._done[number]:  # two threads may both compare it, with the same result
                    cells = number * group, min((number + 1) * group, self._readings.shape[1])
                    self._readings[:, slice(*cells)] = self._comparison.readings(*cells)
                    self._done[number] = True
            readings[:, start - first : stop - first] = self._readings[:, start:stop]
        return Readings(*readings)

    def mismatched(self, first: int, end: int) -> Mask:
        error, gain_db = self.readings(first - 1, end + 1)
        doubtful, off_db = error > DOUBTFUL, np.where(np.isnan(error), 0, np.abs(gain_db))[1:-1]
        confirmed = doubtful[:-2] | doubtful[2:] | (off_db > OFF_LEVEL_DB + self.tolerance_db)
        return (error[1:-1] > WRONG) | (doubtful[1:-1] & confirmed) | (off_db > MOST_GAIN_DB)

    def gain(self, start: int, stop: int) -> Samples | None:
        """The copy's gain at each frame, as (frames, 1), or None if it is 1 throughout."""
        first, end = self._cells_around(start, stop)
        gain_db = self.readings(first - 1, end + 1).gain_db
        if not (np.abs(gain_db) > self.tolerance_db).any():
            return None
        gain_db = np.where(self.mismatched(first - 1, end + 1), np.nan, gain_db.clip(-MOST_GAIN_DB, MOST_GAIN_DB))
        known = ~np.isnan(gain_db)
        gain_db = np.nan_to_num(gain_db)
        gain_db *= np.clip(np.abs(gain_db) / self.tolerance_db - 1, 0, 1)
        between = (gain_db[:-2] + gain_db[2:]) / np.maximum(known[:-2].astype(int) + known[2:], 1)
        return self._curve(10 ** (np.where(known[1:-1], gain_db[1:-1], between) / 20), first, start, stop)

    def trust(self, start: int, stop: int) -> Samples | None:
        """From 0 in and beside a mismatched cell to 1 away from it, as (frames, 1), or None if it is 1 throughout."""
        first, end = self._cells_around(start, stop)
        matched = ~self.mismatched(first - 1, end + 1)
        return self._curve((matched[:-2] & matched[1:-1] & matched[2:]).astype(float), first, start, stop)

    def _cells_around(self, start: int, stop: int) -> tuple[int, int]:
        """From the last cell whose centre is not after `start`, up to the first whose centre is after `stop`."""
        half = self.cell_frames // 2
        return (start - half) // self.cell_frames, (stop - half) // self.cell_frames + 2

    def _curve(self, values: Values, first: int, start: int, stop: int) -> Samples | None:
        """Straight lines between the values at the cells' centres."""
        if (values == 1).all():
            return None
        centres = (first + 0.5 + np.arange(len(values))) * self.cell_frames
        return np.interp(np.arange(start, stop), centres, values).astype(np.float32)[:, None]
