"""A copy whose clock ran a few parts in a million fast or slow, as after a pass through analogue equipment.

Skipping or repeating a frame now and then keeps it within half a frame of the master.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from isscodec.codec.locate.passages import Find
from isscodec.dsp.audio import Samples, Signal, Spans, Stems
from isscodec.dsp.sharing import share_span

MOST_DRIFT = 2e-4  # with more, a passage slips too far within itself to be found
LEAST_SLIP = 2.0  # frames over the whole copy; less may be the noise of a lossy copy
SCATTER = 0.15  # of the whole slip: how far from a straight line an offset may lie
FEWEST_FINDS = 3


def drift_of(finds: Sequence[Find]) -> float:
    """The frames that the offset gains with each frame of the copy, or 0 if most do not lie on such a line."""
    if len(finds) < FEWEST_FINDS:
        return 0.0
    centres, offsets = np.array([(find.centre, find.offset) for find in finds]).T
    middle = np.argsort(offsets)[len(finds) // 2]
    near = np.abs(offsets - offsets[middle]) <= MOST_DRIFT * np.abs(centres - centres[middle])
    if near.sum() < max(FEWEST_FINDS, len(finds) / 2):
        return 0.0
    centres, offsets = centres[near] - centres[middle], offsets[near] - offsets[middle]
    line = np.polyfit(centres, offsets, 1)
    slip = abs(line[0]) * np.ptp(centres)
    straight = np.abs(np.polyval(line, centres) - offsets).max() <= SCATTER * slip
    return float(line[0]) if straight and slip >= LEAST_SLIP else 0.0


class Steadied(Signal):
    """`copy` without its drift."""

    def __init__(self, copy: Signal, drift: float) -> None:
        self.samplerate, self.channels, self.label = copy.samplerate, copy.channels, copy.label
        self.frames = round(copy.frames * (1 - drift))
        self._copy, self._drift = copy, drift

    def _read(self, start: int, stop: int) -> Samples:
        return _stepping(self._copy, start, stop, 1 / (1 - self._drift))


def drifting(stems: Stems, copy: Signal, drift: float, start: int, stop: int) -> Samples:
    """A span of `copy`'s stems, from those of its steadied form."""

    def read(start: int, stop: int) -> Samples:
        return _stepping(stems, start, stop, 1 - drift)

    return share_span(read, copy, start, stop) if stems.sums_to_mix else read(start, stop)


def _stepping(audio: Spans, start: int, stop: int, stride: float) -> Samples:
    """Frame `i` is the one of `audio` that is nearest to `i * stride`."""
    frames = np.rint(np.arange(start, stop) * stride).astype(np.intp)
    return audio.read(int(frames[0]), int(frames[-1]) + 1).take(frames - frames[0], axis=-2)
