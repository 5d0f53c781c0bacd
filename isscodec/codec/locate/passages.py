"""Finding where a few seconds of a copy come from, anywhere in the master, by the signs in the witness."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from isscodec.codec.locate.witness import MID_POINTS, PHASES, Slopes, Witness, box_frames, cell_frames, sign_error
from isscodec.dsp.audio import Signal

PASSAGE_CELLS = 16
FEWEST_CELLS = 8  # that must tell something: 160 signs, against millions of offsets
SPARE_CELLS = 4  # the worst do not count, so that a passage may hold a censored word or the edge of a cut
FOUND_ERROR = 0.1  # the mean sign error under which a passage is the master's
RIVAL = 0.7  # an offset with this share of the most votes is refined too, as it may be a repeat
MOST_RIVALS = 16
FINE_STEPS = 4  # to a frame
CELLS_AT_ONCE = 1024  # of the master; this bounds the memory of the votes


@dataclass(frozen=True)
class Find:
    """A passage of the copy, and where it is in the master. All counts are frames at the master's rate."""

    centre: int  # in the copy
    offset: float  # by which the copy is later than the master
    gain: float  # negative if the copy is inverted
    error: float


class Passage:
    """The frames of a copy from `start` on. The copy has the master's sample rate."""

    def __init__(self, copy: Signal, start: int, witness: Witness) -> None:
        self._copy, self._start, self._witness = copy, start, witness
        self._box, self._cell = box_frames(copy.samplerate), cell_frames(copy.samplerate)
        self._cells = min(PASSAGE_CELLS, (copy.frames - start) // self._cell - 1)
        self.centre = start + max(self._cells + 1, 0) * self._cell // 2
        samples = copy.read(start, start + (self._cells + 1) * self._cell + 2 * self._box)
        sums = np.cumsum(np.pad(samples[:, 0] + samples[:, -1], (1, 0)), dtype=np.float64)
        self._slopes = sums[2 * self._box :] - 2 * sums[self._box : -self._box] + sums[: -2 * self._box]

    @property
    def silent(self) -> bool:
        return not self._slopes.any()

    def find(self) -> Find | None:
        if self._cells < FEWEST_CELLS or self.silent:
            return None
        refined = [self._refined(*peak) for peak in self._peaks()]
        # Of the repeats of an exact loop, the least offset is the likeliest.
        error, offset, polarity, first = min(refined, key=lambda each: (round(each[0], 3), abs(each[1])))
        if error > FOUND_ERROR:
            return None
        first, end = max(first, 0), min(first + self._cells, len(self._witness.powers))
        telling = self._witness.telling[first:end]
        powers = Slopes.of(self._copy, first, end, round(offset)).power[telling]
        gain = np.sqrt(np.median(powers / self._witness.powers[first:end][telling]))
        return Find(self.centre, offset, polarity * float(gain), error)

    def _points(self) -> NDArray[np.intp]:
        """(cells, points): frames from the start of the first cell."""
        return np.arange(self._cells)[:, None] * self._cell + MID_POINTS * self._box

    def _peaks(self) -> list[tuple[int, int, int]]:
        """The likeliest first cells of the master, each with its frame in the passage and its polarity."""
        phases = np.arange(0, self._cell, self._box // PHASES)
        heard = np.sign(self._slopes).astype(np.float32)[phases[:, None] + self._points().ravel()]
        overhang = self._cells - 1
        signs = np.pad(self._witness.mid_signs * self._witness.telling[:, None], ((overhang, overhang), (0, 0)))
        stated = sliding_window_view(signs.ravel(), heard.shape[1])[:: len(MID_POINTS)]
        votes, frames = np.empty(len(stated)), np.empty(len(stated), np.intp)
        for first in range(0, len(stated), CELLS_AT_ONCE):
            part = slice(first, first + CELLS_AT_ONCE)
            by_phase = stated[part].astype(np.float32) @ heard.T
            best = np.abs(by_phase).argmax(axis=1)
            votes[part], frames[part] = by_phase[np.arange(len(best)), best], phases[best]
        strength = np.abs(votes)
        rivals = [at for at in np.argsort(-strength)[:MOST_RIVALS] if strength[at] >= RIVAL * strength.max()]
        return [(int(at) - overhang, int(frames[at]), -1 if votes[at] < 0 else 1) for at in rivals]

    def _refined(self, first: int, frame: int, polarity: int) -> tuple[float, float, int, int]:
        """The least error near a peak, the offset that gives it, and the peak's polarity and first cell."""
        cells = first + np.arange(self._cells)
        used = (cells >= 0) & (cells < len(self._witness.powers))
        used[used] = self._witness.telling[cells[used]]
        if used.sum() < FEWEST_CELLS:
            return 1.0, 0.0, polarity, first
        reach = FINE_STEPS * self._box // PHASES
        frames = frame + np.arange(-reach, reach + 1) / FINE_STEPS
        whole, fraction = np.divmod(frames[:, None, None] + self._points()[used], 1)
        before, after = (self._slopes.take(whole.astype(np.intp) + step, mode="clip") for step in (0, 1))
        slopes = polarity * (before + fraction * (after - before))
        by_cell = np.sort(sign_error(self._witness.mid_signs[cells[used]], slopes))
        errors = by_cell[:, : max(by_cell.shape[1] - SPARE_CELLS, FEWEST_CELLS)].mean(axis=1)
        offset = self._start + frames[errors <= errors.min() + 1e-9].mean() - first * self._cell
        return float(errors.min()), float(offset), polarity, first
