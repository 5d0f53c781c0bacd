"""Refuse damaged blocks or note them, and name the times that they affect."""

from __future__ import annotations

import logging
import math
import threading
from collections.abc import Collection, Iterable
from typing import NamedTuple

from isscodec.clock import clock
from isscodec.container.profile import Shape
from isscodec.container.reader import Reader
from isscodec.errors import SideInfoError

MOST_SPANS_NAMED = 3

log = logging.getLogger(__name__)

TimeSpan = tuple[float, float]  # from and to, in seconds


class Stretch(NamedTuple):
    """The seconds of a copy from `start` to `stop`, in which it is `delay` later than the master."""

    start: float = 0.0
    stop: float = math.inf
    delay: float = 0.0


def time_spans(blocks: Iterable[int], shape: Shape, delay: float = 0.0) -> list[TimeSpan]:
    """The times that these blocks cover, with neighbours joined, in a copy that is `delay` seconds late."""
    runs: list[list[int]] = []
    for number in sorted(blocks):
        if not runs or runs[-1][1] != number:
            runs.append([number, number])
        runs[-1][1] += 1

    def start_of(number: int) -> float:
        return max(min(number * shape.block_frames, shape.frames) / shape.samplerate + delay, 0.0)

    return [(start_of(first), start_of(end)) for first, end in runs]


def damage_clause(flaw: str | None, spans: list[TimeSpan]) -> str:
    """What follows a file's name in a message, given a flaw in its layout, lost times, or both."""
    times = ", ".join(f"from {clock(start)} to {clock(stop)}" for start, stop in spans[:MOST_SPANS_NAMED])
    if len(spans) > MOST_SPANS_NAMED:
        times += f" and in {len(spans) - MOST_SPANS_NAMED} more spans"
    if flaw is None:
        return f"is damaged {times}"
    return f"{flaw}, and the stems are lost {times}" if spans else f"{flaw}, though no stem is affected"


class Damage:
    """What a decoder does about damage: it refuses the file, or with `conceal` it warns and keeps a record.

    Times are those of the listener's copy, which holds the master as `stretches` say.
    """

    def __init__(self, reader: Reader, conceal: bool) -> None:
        self.conceal, self.stretches = conceal, [Stretch()]
        self._reader, self._shape = reader, reader.header.shape
        self._reported: set[int] = set()
        self._lock = threading.Lock()
        if flaw := reader.flaw():
            self.report(reader.lost_blocks(), flaw)

    def times(self, start: float, stop: float) -> list[TimeSpan]:
        """The lost times that reach into this span."""
        return [span for span in self._times(self._lost(start, stop)) if span[0] < stop and span[1] > start]

    def check(self, start: float, stop: float) -> None:
        """Report the damage in a span now, which costs far less than decoding up to it."""
        self.report(self._lost(start, stop))

    def report(self, blocks: list[int], flaw: str | None = None) -> None:
        with self._lock:
            news = set(blocks) - self._reported
            if not news and not flaw:
                return
            times = self._times(news) or time_spans(news, self._shape)  # a lost block may lie just past an excerpt
            what = f"{self._reader.label} {damage_clause(flaw, times)}"
            if not self.conceal:
                raise SideInfoError(f"{what}; get a new copy, or use --conceal to decode what is left.")
            log.warning("%s%s.", what, "; there the stems share the mix equally" if news else "")
            self._reported |= news

    def _times(self, blocks: Collection[int]) -> list[TimeSpan]:
        return [
            (max(start, stretch.start), min(stop, stretch.stop))
            for stretch in self.stretches
            for start, stop in time_spans(blocks, self._shape, stretch.delay)
            if start < stretch.stop and stop > stretch.start
        ]

    def _lost(self, start: float, stop: float) -> list[int]:
        numbers: set[int] = set()
        for stretch in self.stretches:
            first, last = (
                round((seconds - stretch.delay) * self._shape.samplerate) / self._shape.block_frames
                for seconds in (max(start, stretch.start), min(stop, stretch.stop))
            )
            if first < last:
                numbers.update(range(max(math.floor(first), 0), min(math.ceil(last), self._shape.blocks)))
        return [n for n in sorted(numbers) if n in self._reported or self._reader.payload(n, self.conceal) is None]
