"""A copy whose side information has no witness. So far, only the landmarks check it."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from isscodec.codec.locate.inspection import Readings, Survey
from isscodec.container.profile import Shape, TilePowers
from isscodec.dsp.audio import Signal

StatedPowers = Callable[[int], TilePowers | None]  # of a block, by its number


class LevelComparison:
    group, tolerance_db = 64, 1.5

    def __init__(self, mix: Signal, shape: Shape, stated: StatedPowers, exact: bool) -> None:
        pass

    def readings(self, first: int, end: int) -> Readings:
        return Readings(*np.full((2, end - first), np.nan))

    def survey(self, cells: range) -> Survey:
        return Survey(matches=False)
