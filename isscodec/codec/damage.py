"""Refuse damaged blocks or note them, and name the times that they affect."""

from __future__ import annotations

import logging
import threading
from collections.abc import Iterable

from isscodec.container.profile import Shape
from isscodec.container.reader import Reader
from isscodec.errors import SideInfoError

MOST_SPANS_NAMED = 3

log = logging.getLogger(__name__)

TimeSpan = tuple[float, float]  # from and to, in seconds


def clock(seconds: float) -> str:
    """A time as M:SS.S."""
    minutes, tenths = divmod(round(10 * seconds), 600)
    return f"{minutes}:{tenths / 10:04.1f}"


def time_spans(blocks: Iterable[int], shape: Shape) -> list[TimeSpan]:
    """The times that these blocks cover, with neighbours joined."""
    runs: list[list[int]] = []
    for number in sorted(blocks):
        if not runs or runs[-1][1] != number:
            runs.append([number, number])
        runs[-1][1] += 1
    return [
        (first * shape.block_frames / shape.samplerate, min(end * shape.block_frames, shape.frames) / shape.samplerate)
        for first, end in runs
    ]


def damage_clause(flaw: str | None, spans: list[TimeSpan]) -> str:
    """What follows a file's name in a message, given a flaw in its layout, lost times, or both."""
    times = ", ".join(f"from {clock(start)} to {clock(stop)}" for start, stop in spans[:MOST_SPANS_NAMED])
    if len(spans) > MOST_SPANS_NAMED:
        times += f" and at {len(spans) - MOST_SPANS_NAMED} more places"
    if flaw is None:
        return f"is damaged {times}"
    return f"{flaw}, and the stems are lost {times}" if spans else f"{flaw}, though no stem is affected"


class Damage:
    """What a decoder does about damage: it refuses the file, or with `conceal` it warns and keeps a record."""

    def __init__(self, reader: Reader, conceal: bool) -> None:
        self.conceal = conceal
        self._reader = reader
        self._lost: set[int] = set()
        self._lock = threading.Lock()
        if flaw := reader.flaw():
            self.report(reader.lost_blocks(), flaw)

    @property
    def spans(self) -> list[TimeSpan]:
        with self._lock:
            return time_spans(self._lost, self._reader.header.shape)

    def check_all(self) -> None:
        """Find the damage in every block now, which costs far less than decoding up to it."""
        blocks = range(self._reader.header.shape.blocks)
        self.report([number for number in blocks if self._reader.payload(number, self.conceal) is None])

    def report(self, blocks: list[int], flaw: str | None = None) -> None:
        with self._lock:
            news = set(blocks) - self._lost
            if not news and not flaw:
                return
            what = f"{self._reader.label} {damage_clause(flaw, time_spans(news, self._reader.header.shape))}"
            if not self.conceal:
                raise SideInfoError(f"{what}; get a new copy, or use --conceal to decode what is left.")
            log.warning("%s%s.", what, "; there the stems share the mix equally" if news else "")
            self._lost |= news
