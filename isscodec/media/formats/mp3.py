"""The frames of MPEG audio layer III (ISO/IEC 11172-3 and 13818-3), past any junk or damage between them."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cache
from typing import BinaryIO, NamedTuple

from isscodec.media.formats.detect import file_size, id3_size, read_at

MPEG_1_KBPS = (32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320)
MPEG_2_KBPS = (8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160)
HEADER_BYTES = 4

_MPEG_1 = 3
_SAMPLERATES = {_MPEG_1: (44_100, 48_000, 32_000), 2: (22_050, 24_000, 16_000), 0: (11_025, 12_000, 8000)}
_SYNC_AND_LAYER, _LAYER_III = 0xFFE600, 0xFFE200  # in the first three bytes
_FRAMES_IN_A_ROW = 3  # that tell audio from junk which happens to look like a header
_SEARCH_BYTES = 1 << 14
_SUMMARY, _SUMMARY_WITHIN = re.compile(rb"Xing|Info|VBRI"), 40  # bytes from the start of its frame


class Header(NamedTuple):
    samplerate: int
    samples: int
    kbps: int
    size: int  # of the whole frame


class Frame(NamedTuple):
    start: int
    header: Header

    @property
    def stop(self) -> int:
        return self.start + self.header.size


def frames(file: BinaryIO, start: int) -> Iterator[Frame]:
    """The frames from `start`. Where bytes were lost from a frame, the next one starts before it stops."""
    is_summary = _SUMMARY.search(read_at(file, start, _SUMMARY_WITHIN))  # which is proof enough, whatever follows
    end, position = file_size(file), start if is_summary else _next_run(file, start)
    while position is not None:
        last = position
        while (header := _header_at(file, position)) and position + header.size <= end:
            yield Frame(position, header)
            last, position = position, position + header.size
        position = _next_run(file, position if id3_size(file, position) else last + 1)


def _next_run(file: BinaryIO, position: int) -> int | None:
    """Where frames go on. The tags of files that were joined are skipped whole, whatever they hold."""
    while size := id3_size(file, position):
        position += size
    while window := read_at(file, position, _SEARCH_BYTES):
        at = -1
        while (at := window.find(0xFF, at + 1)) >= 0:
            if _starts_run(file, position + at):
                return position + at
        position += len(window)
    return None


def _starts_run(file: BinaryIO, position: int) -> bool:
    samplerates = set()
    for count in range(_FRAMES_IN_A_ROW):
        if (header := _header_at(file, position)) is None:
            return count > 0 and position == file_size(file)
        samplerates.add(header.samplerate)
        position += header.size
    return len(samplerates) == 1


def _header_at(file: BinaryIO, position: int) -> Header | None:
    bits = int.from_bytes(read_at(file, position, 3))
    return _header(bits) if bits & _SYNC_AND_LAYER == _LAYER_III else None


@cache
def _header(bits: int) -> Header | None:
    """None for reserved values, and for the free format, whose frames do not state their size."""
    version, bitrate, rate, padding = bits >> 11 & 3, bits >> 4 & 15, bits >> 2 & 3, bits >> 1 & 1
    if version not in _SAMPLERATES or bitrate in (0, 15) or rate == 3:
        return None
    samples, kbps = (1152, MPEG_1_KBPS[bitrate - 1]) if version == _MPEG_1 else (576, MPEG_2_KBPS[bitrate - 1])
    samplerate = _SAMPLERATES[version][rate]
    return Header(samplerate, samples, kbps, samples * kbps * 125 // samplerate + padding)
