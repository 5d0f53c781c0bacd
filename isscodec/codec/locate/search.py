"""The coarse search: delays at which the signs of a copy's trace agree with the landmarks."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from isscodec.codec.locate.landmarks import LANDMARK_SECONDS, PATTERN_SECONDS, Landmark
from isscodec.codec.locate.trace import Trace
from isscodec.dsp.audio import Signal

STEP_WIDTHS = 0.75  # the longest step between delays, in widths of the trace's kernel
PIECE_FRAMES = 1 << 18  # of the copy, filtered at a time
CHANCE = 4.5  # standard deviations that unrelated audio seldom passes; one landmark at the right delay gives about 5.3
RIVAL = 0.7  # a peak with this share of the highest one's votes is worth a closer look
PEAK_SECONDS = 0.002  # delays this near to a peak belong to it
MOST_CANDIDATES = 8


@dataclass(frozen=True)
class Candidate:
    delay: float  # seconds by which the copy is later than the master
    polarity: int  # -1 if the copy is inverted


def candidates(copy: Signal, landmarks: Sequence[Landmark], width: float, least: float, most: float) -> list[Candidate]:
    """The likeliest delays between `least` and `most` seconds. Signs do not depend on the copy's level."""
    least, most = max(least, -landmarks[-1].start), min(most, copy.frames / copy.samplerate - landmarks[0].start)
    if least > most:  # no landmark can fall inside the copy
        return []
    step = max(math.floor(STEP_WIDTHS * width * copy.samplerate), 1)
    grid_rate = copy.samplerate / step
    first, last = math.floor(least * grid_rate), math.ceil(most * grid_rate)
    votes = np.zeros(last - first + 1, np.int16)
    for landmark in landmarks:
        points = np.rint((landmark.start + PATTERN_SECONDS) * grid_rate).astype(np.intp)
        start = int(points[0]) + first
        stop = start + len(votes) + math.ceil(LANDMARK_SECONDS * grid_rate)
        signs = _signs(copy, start, stop, step, width, side=landmark.side)
        for point, code in zip(points - points[0], landmark.codes.astype(np.int16), strict=True):
            votes += code * signs[point : point + len(votes)]
    chance = CHANCE * math.sqrt(sum(landmark.codes @ landmark.codes for landmark in landmarks))
    peaks = _peaks(np.abs(votes), chance, -first, math.ceil(PEAK_SECONDS * grid_rate))
    return [Candidate((first + peak) / grid_rate, int(np.sign(votes[peak]))) for peak in peaks]


def _signs(copy: Signal, start: int, stop: int, step: int, width: float, *, side: bool) -> NDArray[np.int16]:
    """The sign of the trace at the frames `start * step`, `(start + 1) * step` and so on, up to `stop * step`."""
    signs = np.zeros(stop - start, np.int16)
    piece, end = PIECE_FRAMES // step, min(stop, copy.frames // step + 1)
    for first in range(max(start, 0), end, piece):
        last = min(first + piece, end)
        trace = Trace.of(copy, first * step / copy.samplerate, last * step / copy.samplerate, width, side=side)
        values = trace.at_frames(first * step, last * step)[::step]
        signs[first - start : last - start] = (values > 0).view(np.int8) - (values < 0).view(np.int8)
    return signs


def _peaks(strength: NDArray[np.int16], chance: float, origin: int, radius: int) -> list[int]:
    """The highest peaks. A loop gives many of one height, so the one nearest to `origin` is always among them."""
    remaining = np.flatnonzero(strength > max(RIVAL * strength.max(), chance))
    if not len(remaining):
        return []
    nearest = remaining[np.argmin(np.abs(remaining - origin))]
    around = remaining[np.abs(remaining - nearest) <= radius]
    peaks = [int(around[np.argmax(strength[around])])]
    while len(peaks) < MOST_CANDIDATES and len(remaining := remaining[np.abs(remaining - peaks[-1]) > radius]):
        peaks.append(int(remaining[np.argmax(strength[remaining])]))
    return peaks
