"""Choosing a few spans that stand for a whole recording, without reading all of it."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

QUIET = 1e-3  # a span with this share of the loudest one's power says little: -30 dB
NOISE = 1e-8  # the power of dither and hiss: -80 dB of full scale
NOTHING = 1e-24  # below this, squares of samples lose their precision in 32 bits


def sounding_starts(power: Callable[[int], float], length: int, span: int, count: int) -> list[int]:
    """The starts of up to `count` spans with sound in them, spread from the first sound to the last.

    `power(start)` is the mean power of the span at `start`; `length` and `span` are in the same unit.
    Only silence is ever searched through, and the list is empty only if there is nothing else.
    """
    power = cache(power)
    last = max(length - span, 0)
    count = min(count, -(-length // span))
    starts = [last * index // max(count - 1, 1) for index in range(count)]
    searches = [range(start, stop, span) for start, stop in zip(starts, starts[1:] or [1], strict=False)]
    searches.append(range(last, -1, -span))
    relative = QUIET * max(map(power, starts), default=0.0)
    for floor in (max(relative, NOISE), max(relative, NOTHING)):
        found = {next((start for start in search if power(start) > floor), None) for search in searches}
        if sounding := sorted(start for start in found if start is not None):
            return sounding
    return []
