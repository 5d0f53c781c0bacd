"""Index an MP3. Its frames have no time stamps, so those that a hole took must be counted."""

from __future__ import annotations

import logging
from array import array
from itertools import chain
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from isscodec.clock import frame_clock
from isscodec.media.formats import mp3, xing
from isscodec.media.formats.detect import file_size, id3_size, id3v1_size, open_input, read_at, skip_id3
from isscodec.media.readers.packet_index import Decoding, PacketIndex

log = logging.getLogger(__name__)

SETTLING_PACKETS = 12  # the bit reservoir reaches back up to 9 frames at 32 kbps, and the filter bank 2 more
DECODER_DELAY = 529  # samples, which a gapless header does not count

_PROBED_PACKETS = 16  # of which one must decode
_JOINED_FILES_RATIO = 17 / 16  # past this much of its stated size, a file is several; FFmpeg judges likewise


class _Break(NamedTuple):
    """A place where one frame is not followed by the next."""

    number: int  # of the frame after it
    size: int  # the bytes between the two; negative if the first is cut short
    is_hole: bool = True  # and not the tags between two files that were joined


def index_mp3(path: Path) -> PacketIndex | None:
    with open_input(path) as file:
        found = mp3.frames(file, start := skip_id3(file))
        if (first := next(found, None)) is None:
            return None
        header, gapless = first.header, xing.parse(read_at(file, first.start, first.header.size))
        offsets, sizes, breaks, bitrates = array("q"), array("q"), list[_Break](), set()
        position = first.stop if gapless else first.start
        for frame in found if gapless else chain([first], found):
            if frame.header.samplerate != header.samplerate:
                return None
            if frame.start != position:
                breaks.append(_Break(len(sizes), frame.start - position, not _starts_tag(file, position)))
            offsets.append(frame.start)
            sizes.append(frame.header.size)
            bitrates.add(frame.header.kbps)
            position = frame.stop
        decoding = Decoding("mp3float", None)
        probed = (read_at(file, *place) for place in zip(offsets[:_PROBED_PACKETS], sizes, strict=False))
        if (sample := next((frame for data in probed for frame in decoding.frames_of([data])), None)) is None:
            return None
        stated = gapless.packets if gapless else 0
        if gapless and gapless.size and file_size(file) - start > _JOINED_FILES_RATIO * gapless.size:
            stated = stated if stated >= len(sizes) else 0
        # A file that is cut short has also lost frames that were in no hole.
        has_end = position == file_size(file) - id3v1_size(file) or read_at(file, position, 1) not in b"\0\xff"

    holes = [hole for hole in breaks if hole.is_hole]
    missing = stated - len(sizes) if stated >= len(sizes) and has_end else None
    lost = _lost_packets(holes, float(np.mean(sizes)), missing)
    if holes and missing is None and (len(bitrates) > 1 or holes[0].size < 0):
        time = frame_clock(holes[0].number * header.samples, header.samplerate)
        log.warning("%s has a hole of unknown length near %s; what follows may be early or late.", path, time)
    for hole, count in zip(holes, lost, strict=True):
        if hole.number and (count or hole.size < 0):  # the hole began inside this frame
            sizes[hole.number - 1] = 0
    places = np.repeat([hole.number for hole in holes], lost).astype(int)
    all_offsets, all_sizes = np.insert(offsets, places, 0), np.insert(sizes, places, 0)

    delay, padding = gapless.trim if gapless and gapless.trim else (-DECODER_DELAY, 0)
    starts = header.samples * np.arange(len(all_sizes) + 1) - delay - DECODER_DELAY
    frames = starts[-1]
    if stated and len(all_sizes) <= stated:
        frames = min(frames, header.samples * stated - delay - padding)
    return PacketIndex.of(decoding, sample, frames, all_offsets, all_sizes, starts, SETTLING_PACKETS * header.samples)


def _starts_tag(file: BinaryIO, position: int) -> bool:
    return bool(id3_size(file, position)) or read_at(file, position, 8).startswith((b"TAG", b"APETAGEX"))


def _lost_packets(holes: list[_Break], mean_size: float, missing: int | None) -> list[int]:
    """How many frames each hole took: by its size, scaled to the number that is `missing` if a header tells that."""
    counts = np.array([max(hole.size, 0) / mean_size for hole in holes])
    if missing is not None and holes:
        weights = counts if counts.any() else np.ones(len(holes))
        return np.diff(np.rint(missing * np.cumsum(weights) / weights.sum()), prepend=0).astype(int).tolist()
    return np.rint(counts).astype(int).tolist()
