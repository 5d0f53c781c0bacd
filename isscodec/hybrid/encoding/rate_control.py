"""Rate control: one noise level for the whole song, at which its blocks just fill the budget.

1. A few probe blocks find the noise level that would fit, if the rest cost what the survey forecasts.
2. All blocks are coded, first a sample from all through the song, while the forecast is corrected. The noise level
   may steer a little to meet the budget.
3. Where the forecast was too wrong for that, some blocks are coded again.

So no block depends on what the earlier ones have left. A block's size is taken to fall by a constant share, the
slope, for each decibel of noise.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import count
from typing import Generic, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from isscodec.dsp.threads import MOST_THREADS, ordered_map
from isscodec.hybrid.encoding.search import HIGHEST_NOISE_DB, LOWEST_NOISE_DB, SLOPES, USUAL_SLOPE, fit_size

PROBES = 8
SHORT_SONG = 12  # blocks; up to this, every block is a probe
SHORT_SONG_FILL = 0.99
PROBE_TOLERANCE = 0.04
SAMPLE_STRIDE = 12  # one block in so many is coded ahead of the rest
AIM, LEAST_FILL = 0.988, 0.965  # of the budget
STEERING_DB = 1.5  # from the even noise level, at most
UNEVEN_DB = 3  # a block that is further than this from it is coded again
MOST_ROUNDS = 6  # of coding again; after these, only an excess is mended
SMALL_BLOCK = 16  # bytes; such a block holds only gates, and tells nothing of the noise level


class Sized(Protocol):
    @property
    def payload(self) -> bytes: ...


Coded = TypeVar("Coded", bound=Sized)


class Overspent(Exception):
    """The blocks take `size` bytes at the highest noise level, and that is over the budget."""

    def __init__(self, size: int) -> None:
        super().__init__(size)
        self.size = size


def probe_numbers(demands: NDArray[np.float64]) -> list[int]:
    """Blocks that stand for equal parts of the demand."""
    if len(demands) <= SHORT_SONG:
        return list(range(len(demands)))
    return np.unique(np.searchsorted(demands.cumsum(), (np.arange(PROBES) + 0.5) / PROBES * demands.sum())).tolist()


class RateControl(Generic[Coded]):
    """`code(number, noise_db)` codes a block, on any thread. `keep(number, coded)` replaces what was kept of it.

    `forecast(noise_db)` gives numbers over zero that are about proportional to the blocks' sizes.
    """

    def __init__(
        self,
        budget: int,
        forecast: Callable[[float], NDArray[np.float64]],
        code: Callable[[int, float], Coded],
        keep: Callable[[int, Coded], None],
    ) -> None:
        self._budget, self._forecast, self._code, self._keep = budget, forecast, code, keep
        self._demands, self._slope, self.likely_fits = forecast(0), USUAL_SLOPE, True
        self._sizes, self._noise_db = np.zeros(len(self._demands)), np.full(len(self._demands), math.nan)

    def probe(self, numbers: Sequence[int], noise_db: float) -> None:
        def trial(noise_db: float) -> tuple[float, list[Coded]]:
            coded = list(ordered_map(lambda number: self._code(number, noise_db), numbers))
            demands = self._forecast(noise_db)
            return sum(len(each.payload) for each in coded) * (demands.sum() / demands[numbers].sum()), coded

        is_all = len(numbers) == len(self._sizes)
        least, most = (SHORT_SONG_FILL, 1) if is_all else (AIM - PROBE_TOLERANCE, AIM + PROBE_TOLERANCE)
        found = fit_size(trial, noise_db, least * max(self._budget, 0), most * max(self._budget, 0))
        self._demands, self._slope = self._forecast(found.noise_db), found.slope
        for number, coded in zip(numbers, found.result, strict=True):
            self._record(number, found.noise_db, coded)
        self.likely_fits = found.size <= most * self._budget

    def finish(self) -> None:
        """Code the other blocks. Raises Overspent if the budget cannot be met."""
        waiting = np.flatnonzero(np.isnan(self._noise_db))
        in_turn = waiting[np.argsort(waiting % SAMPLE_STRIDE != SAMPLE_STRIDE // 2, kind="stable")]
        self._run((number, self._steered_db()) for number in in_turn.tolist())
        for round_number in count():
            if not (jobs := self._second_thoughts(round_number)):
                break
            self._code_again(jobs)
        if self._sizes.sum() > self._budget:
            raise Overspent(int(self._sizes.sum()))

    def _run(self, jobs: Iterable[tuple[int, float]]) -> None:
        # A fixed number of blocks in flight makes the steering, and so the bytes, the same on any number of threads.
        for job, coded in ordered_map(lambda job: (job, self._code(*job)), jobs, ahead=MOST_THREADS):
            self._record(*job, coded)

    def _record(self, number: int, noise_db: float, coded: Coded) -> None:
        self._sizes[number], self._noise_db[number] = len(coded.payload), noise_db
        self._keep(number, coded)

    def _sizes_at_zero_db(self) -> NDArray[np.float64]:
        """Of every block. One that is not yet coded is taken to exceed its forecast as its coded neighbours do."""
        coded, numbers = np.flatnonzero(~np.isnan(self._noise_db)), np.arange(len(self._sizes))
        measured = (self._sizes[coded] + 1) * np.exp(self._slope * self._noise_db[coded])
        return self._demands * np.interp(numbers, coded, measured) / np.interp(numbers, coded, self._demands[coded])

    def _noise_to_fit(self, size_at_zero_db: float, size: float) -> float:
        return _bounded(math.log(size_at_zero_db / max(size, 1)) / self._slope)

    def _steered_db(self) -> float:
        sizes, aim = self._sizes_at_zero_db(), AIM * self._budget
        even = self._noise_to_fit(sizes.sum(), aim)
        wanted = self._noise_to_fit(sizes[np.isnan(self._noise_db)].sum(), aim - self._sizes.sum())
        return min(max(wanted, even - STEERING_DB), even + STEERING_DB)

    def _second_thoughts(self, round_number: int) -> list[tuple[int, float]]:
        """The blocks to code again, each with its new noise level."""
        total, aim = self._sizes.sum(), AIM * self._budget
        even = self._noise_to_fit(self._sizes_at_zero_db().sum(), aim)
        uneven = (abs(self._noise_db - even) > UNEVEN_DB) & (self._sizes > SMALL_BLOCK)
        if total <= self._budget and round_number >= MOST_ROUNDS:
            return []
        if uneven.any() and round_number < MOST_ROUNDS:
            return [(number, even) for number in np.flatnonzero(uneven).tolist()]
        if LEAST_FILL * self._budget <= total <= self._budget:
            return []
        # Going a little past the even level lets a few blocks make up for all. It goes further until the song fits.
        heading = 1 if total > aim else -1
        target = _bounded(even + heading * STEERING_DB * 2 ** max(round_number - MOST_ROUNDS, 0))
        movable = np.flatnonzero(heading * (target - self._noise_db) > 0)
        movable = movable[np.argsort(heading * self._noise_db[movable], kind="stable")]
        changes = abs(self._sizes[movable] * np.expm1(self._slope * (self._noise_db[movable] - target)))
        needed = np.searchsorted(changes.cumsum(), abs(total - aim)) + 1
        return [(number, target) for number in np.sort(movable[:needed]).tolist()]

    def _code_again(self, jobs: list[tuple[int, float]]) -> None:
        numbers = [number for number, _ in jobs]
        sizes, noise_db = self._sizes[numbers] + 1, self._noise_db[numbers]
        self._run(jobs)
        moved_db, shrunk = self._noise_db[numbers] - noise_db, np.log(sizes / (self._sizes[numbers] + 1))
        measured = (sizes * moved_db) @ shrunk / ((sizes * moved_db) @ moved_db)
        self._slope = min(max(measured, SLOPES[0]), SLOPES[1])


def _bounded(noise_db: float) -> float:
    return min(max(noise_db, LOWEST_NOISE_DB), HIGHEST_NOISE_DB)
