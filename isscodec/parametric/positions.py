"""Model parameter estimation (section 3.2): a first pass over the song finds each stem's pan angle or balance."""

from __future__ import annotations

from functools import reduce
from math import atan2, degrees, floor, sqrt

import numpy as np
from numpy.typing import NDArray

from isscodec.dsp.audio import Stems
from isscodec.dsp.companding import LAWS
from isscodec.dsp.threads import ordered_map
from isscodec.parametric.sources import EVEN_BALANCE, FIRST_CHANNEL, Position, SourceType

WINDOW_SECONDS = 0.046  # of each short-time correlation: the paper's frame
SPAN_SAMPLES = 1 << 20  # read at once, over all stems and channels

# A stem is mono if its short-time correlation is steady (eq. 5). Two steady noises pass that test, and so
# does a voice that moves, so the channels must also be alike over the whole song.
MOST_CORRELATION_VARIANCE = 1e-4
LEAST_CORRELATION = 0.999  # leaves at most -33 dB of the stem off its angle

# Eq. 11 divides the weaker channel by the balance. Without a bound, one sound in a channel that is otherwise
# silent would set the top level of its block, and push the other stems below the lowest.
LEAST_BALANCE = 0.05

Sums = NDArray[np.float64]


def estimate_positions(stems: Stems, law: str) -> tuple[Position, ...]:
    if stems.channels == 1:
        return (FIRST_CHANNEL,) * len(stems.names)
    window = round(WINDOW_SECONDS * stems.samplerate)
    span = window * max(SPAN_SAMPLES // (window * len(stems.names) * stems.channels), 1)

    def span_sums(start: int) -> Sums:
        length = min(span, -(-(stems.frames - start) // window) * window)
        return np.array([_sums(image.reshape(-1, window, 2)) for image in stems.read(start, start + length)])

    totals = reduce(np.add, ordered_map(span_sums, range(0, stems.frames, span)))
    return tuple(_position(sums, law) for sums in totals)


def _sums(windows: NDArray[np.float32]) -> Sums:
    """All that `_position` needs of an image (windows, frames, 2), in a form that adds up over time."""
    left, right = np.ascontiguousarray(np.moveaxis(windows, -1, 0), np.float64)
    rms_left, rms_right = np.sqrt(np.vecdot(left, left)), np.sqrt(np.vecdot(right, right))
    covariance, product = np.vecdot(left, right), rms_left * rms_right
    correlation = np.divide(covariance, product, out=np.zeros_like(product), where=product > 0)  # eq. 5
    # Weighted by power, so that the dither in a pause does not make a stem stereo.
    moments = [product * correlation**order for order in range(3)]
    return np.sum([rms_left, rms_right, rms_left**2, rms_right**2, covariance, *moments], axis=1)


def _position(sums: Sums, law: str) -> Position:
    left, right, energy_left, energy_right, covariance, weight, first_moment, second_moment = sums.tolist()
    variance = second_moment / weight - (first_moment / weight) ** 2 if weight else 0.0
    alike = abs(covariance) >= LEAST_CORRELATION * sqrt(energy_left) * sqrt(energy_right)
    if not (alike and variance <= MOST_CORRELATION_VARIANCE):
        balance = max(min(left, right) / max(left, right), LEAST_BALANCE)  # eq. 7
        value = _nearest(EVEN_BALANCE * LAWS[law].compress(balance))
        return Position(SourceType.LOUDER_LEFT if left >= right else SourceType.LOUDER_RIGHT, value)
    angle = degrees(atan2(left, right)) if left or right else 45  # eq. 6; silence sits in the centre
    return Position(SourceType.ANTI_PHASE if covariance < 0 else SourceType.MONO, _nearest(angle))


def _nearest(value: float) -> int:
    """Eq. 12."""
    return floor(value + 0.5)
