"""The encoder's three choices: the frame length, the bands and the step. A user may fix any of them."""

from __future__ import annotations

from dataclasses import dataclass
from math import floor
from numbers import Integral, Real
from typing import NamedTuple

import numpy as np

from isscodec.dsp.erb import erb_number
from isscodec.dsp.stft import Stft
from isscodec.errors import InputError
from isscodec.parametric.settings import MOST_BANDS, SHORTEST_HOP, most_bands
from isscodec.parametric.stpsd import COARSEST_STEP, FINEST_STEP, PAPER_STEP, TENTHS


class Resolution(NamedTuple):
    bands: int
    step: int  # in tenths of a decibel


# Section 5.2. At other sample rates a frame keeps this duration, and a band keeps its width in ERB.
PAPER_SAMPLERATE = 44_100
PAPER_FRAME_LENGTH = 2048
PAPER_RESOLUTION = Resolution(76, PAPER_STEP)

# What to choose when a size is to be met, from benchmarks/parametric_settings.py. Longer frames separate
# better but cause pre-echo, so they are kept for rates that are too low for the paper's.
FRAME_LENGTHS = ((1500, 2048), (600, 4096), (0, 8192))  # from these bits a second for each source, this length
BEST_RESOLUTIONS = ((1, 250), (2, 110), (16, 100), (40, 85), (100, 65), (180, 50), (255, 35), (255, 5))
RUNGS_BETWEEN = 16  # from one of those to the next, so that neighbours differ by a few percent in size


@dataclass(frozen=True)
class Options:
    """What the user fixed, or None. Making one checks it."""

    samplerate: int
    bands: int | None
    step_db: float | None
    frame_length: int | None

    def __post_init__(self) -> None:
        shortest, longest = 2 * SHORTEST_HOP, 2 * self.samplerate
        if self.frame_length is not None and (
            not _whole(self.frame_length, shortest, longest) or self.frame_length % 2
        ):
            raise InputError(
                f"The frame length is {self.frame_length!r}; give an even number of samples, {shortest} to {longest}."
            )
        most = most_bands(self.paper_hop())
        if self.bands is not None and not _whole(self.bands, 1, most):
            advice = "" if most == MOST_BANDS else ", or a longer frame"
            raise InputError(f"The number of bands is {self.bands!r}; give a whole number from 1 to {most}{advice}.")
        finest, coarsest = FINEST_STEP / TENTHS, COARSEST_STEP / TENTHS
        if self.step_db is not None and not (isinstance(self.step_db, Real) and finest <= self.step_db <= coarsest):
            raise InputError(f"The step is {self.step_db!r}; give a number of dB from {finest:g} to {coarsest:g}.")

    def paper_hop(self) -> int:
        return self._hop(PAPER_FRAME_LENGTH)

    def paper_resolution(self, hop: int) -> Resolution:
        return self._resolution(*PAPER_RESOLUTION, hop)

    def hops(self, bits_per_source: float) -> list[int]:
        """The hop that suits these bits a second, and then the cheaper ones to fall back on."""
        suited = (self._hop(length) for least, length in FRAME_LENGTHS if max(bits_per_source, 0) >= least)
        return list(dict.fromkeys(suited))

    def ladder(self, hop: int) -> list[Resolution]:
        """The resolutions to choose among, from the cheapest to the finest."""
        anchors = np.log(BEST_RESOLUTIONS)
        rungs = np.linspace(anchors[:-1], anchors[1:], RUNGS_BETWEEN + 1, axis=1).reshape(-1, 2)
        return list(dict.fromkeys(self._resolution(bands, step, hop) for bands, step in np.exp(rungs).tolist()))

    def _hop(self, paper_frame_length: int) -> int:
        if self.frame_length is not None:
            return int(self.frame_length) // 2
        return Stft.lasting(paper_frame_length / PAPER_SAMPLERATE, self.samplerate, overlap=2).hop

    def _resolution(self, paper_bands: float, step: float, hop: int) -> Resolution:
        bands = round(paper_bands * erb_number(self.samplerate / 2) / erb_number(PAPER_SAMPLERATE / 2))
        if self.step_db is not None:
            step = self.step_db * TENTHS
        return Resolution(int(self.bands or min(max(bands, 1), most_bands(hop))), floor(step + 0.5))


def _whole(value: object, least: int, most: int) -> bool:
    return isinstance(value, Integral) and least <= int(value) <= most
