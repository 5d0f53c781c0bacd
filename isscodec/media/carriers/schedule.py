"""Which piece of side information each Opus packet takes, so that a block comes shortly before its audio."""

from __future__ import annotations

import io
import math

import numpy as np

from isscodec.container.reader import Reader
from isscodec.container.writer import block_chunk
from isscodec.errors import SideInfoError
from isscodec.media.carriers.pieces import Piece

LEAD_SECONDS = 0.5  # by which a block is complete before it starts: more than its windows reach back
MOST_EARLY_SECONDS = 1.0  # by which bytes may come sooner than they are due, to fill a piece
USUAL_PIECE_BYTES = 1024  # its framing then costs 2%
LARGE_PIECE_BYTES = 2800  # with 20 ms of any audio, about the 4000 bytes that libopus advises for a packet's buffer
MOST_PIECE_BYTES = 1 << 15  # RFC 7845 lets a reader refuse a packet of over 61,440 bytes
_HEADROOM = 1.5  # of the largest piece over the mean, for loud passages and to catch up after the header


def fits(size: int, packets: int) -> bool:
    return _HEADROOM * size <= MOST_PIECE_BYTES * packets


class Schedule:
    """Deals out `side` to so many `packets` of a copy that lasts `seconds`, in which the master starts at `origin`."""

    def __init__(self, side: bytes, packets: int, seconds: float, origin: float) -> None:
        self._side, self._packets_left, self._sent = side, packets, 0
        self._largest = max(LARGE_PIECE_BYTES, math.ceil(_HEADROOM * len(side) / packets))
        try:
            times, offsets = _deadlines(side, origin)
        except SideInfoError:
            times, offsets = [0.0, seconds], [1, len(side)]
        self._times, self._offsets = np.array(times), np.array(offsets, float)

    def next_piece(self, time: float) -> Piece | None:
        """For the next packet, which ends at `time`."""
        self._packets_left -= 1
        room_left = self._packets_left * self._largest
        due = max(self._due(time), len(self._side) - room_left)
        if due <= self._sent:
            return None
        filled = min(self._sent + USUAL_PIECE_BYTES, self._due(time + MOST_EARLY_SECONDS))
        start, self._sent = self._sent, min(max(due, filled), self._sent + self._largest)
        return Piece(start, len(self._side), self._side[start : self._sent])

    def _due(self, time: float) -> int:
        return math.ceil(np.interp(time, self._times, self._offsets))


def _deadlines(side: bytes, origin: float) -> tuple[list[float], list[int]]:
    """Times in the copy, and how many bytes are due by each. What precedes the first block is due at once."""
    reader = Reader(io.BytesIO(side), "")
    shape = reader.header.shape
    sizes = [len(block_chunk(number, reader.payload(number) or b"")) for number in range(shape.blocks)]
    times = origin - LEAD_SECONDS + np.arange(-1, shape.blocks) * shape.block_frames / shape.samplerate
    return times.tolist(), np.cumsum([len(side) - sum(sizes), *sizes]).tolist()
