"""The boxes of an MP4 file (ISO/IEC 14496-12), as far as stem files, carriers and gapless data need them."""

from __future__ import annotations

import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from typing import BinaryIO, NamedTuple

from isscodec.media.formats.detect import file_size, read_at

_HEADER = struct.Struct(">I4s")
_LONG_SIZE_BYTES = 8
_SIZE_FOLLOWS, _TO_THE_END = 1, 0
_HANDLER_TYPE_AT = 8
_VERSION_AND_FLAGS_BYTES = 4
_GAPLESS = re.compile(rb"[0-9a-f]+ +([0-9a-f]+) +[0-9a-f]+ +([0-9a-f]+)", re.IGNORECASE)  # 0, priming, padding, frames
_MOST_PRIMING = 1 << 14  # FFmpeg takes more for a mistake too
_HAS_BASE_OFFSET, _BASE_OFFSET_AT = 1, 8  # a flag of the tfhd box, and the field that it announces
_RANDOM_ACCESS = struct.Struct(">B7xII")  # of the tfra box: its version, the sizes of three numbers, its entries


@dataclass(frozen=True)
class Box:
    name: bytes
    offset: int  # of the header
    start: int  # of the body
    stop: int

    def read(self, file: BinaryIO) -> bytes:
        return read_at(file, self.start, self.stop - self.start)


def children(file: BinaryIO, parent: Box | None = None) -> Iterator[Box]:
    """The boxes in `parent` or at the top of the file, up to the first whose size cannot be true."""
    offset, end = (parent.start, parent.stop) if parent else (0, file_size(file))
    while offset + _HEADER.size <= end:
        size, name = _HEADER.unpack(read_at(file, offset, _HEADER.size))
        start = offset + _HEADER.size
        if size == _SIZE_FOLLOWS:
            size = int.from_bytes(read_at(file, start, _LONG_SIZE_BYTES))
            start += _LONG_SIZE_BYTES
        elif size == _TO_THE_END:
            size = end - offset
        if not start <= offset + size <= end:
            return
        yield Box(name, offset, start, offset + size)
        offset += size


def find(file: BinaryIO, *names: bytes, parent: Box | None = None) -> Iterator[Box]:
    """Every box at the path `names`, such as moov, udta, stem."""
    for box in children(file, parent):
        if box.name == names[0]:
            yield from find(file, *names[1:], parent=box) if names[1:] else [box]


def audio_tracks(file: BinaryIO) -> list[Box]:
    return [
        track
        for track in find(file, b"moov", b"trak")
        for handler in find(file, b"mdia", b"hdlr", parent=track)
        if read_at(file, handler.start + _HANDLER_TYPE_AT, 4) == b"soun"
    ]


class Gapless(NamedTuple):
    priming: int
    frames: int


def gapless(file: BinaryIO) -> Gapless | None:
    """What Apple's iTunSMPB tag says."""
    for meta in find(file, b"moov", b"udta", b"meta"):
        items = Box(meta.name, meta.offset, meta.start + _VERSION_AND_FLAGS_BYTES, meta.stop)
        for item in find(file, b"ilst", b"----", parent=items):
            if any(name.read(file).endswith(b"iTunSMPB") for name in find(file, b"name", parent=item)):
                for data in find(file, b"data", parent=item):
                    if found := _GAPLESS.search(data.read(file)):
                        priming, frames = int(found[1], 16), int(found[2], 16)
                        return Gapless(priming if priming < _MOST_PRIMING else 0, frames)
    return None


def box_bytes(name: bytes, body: bytes) -> bytes:
    return _HEADER.pack(_HEADER.size + len(body), name) + body


def add_user_data(file: BinaryIO, box: bytes) -> None:
    """Put `box` into moov/udta. The movie box must follow the audio, so that no sample moves."""
    movie = next(find(file, b"moov"))
    parts = list(children(file, movie))
    others = b"".join(box_bytes(part.name, part.read(file)) for part in parts if part.name != b"udta")
    user_data = b"".join(part.read(file) for part in parts if part.name == b"udta")
    file.seek(movie.offset)
    file.write(box_bytes(b"moov", others + box_bytes(b"udta", user_data + box)))
    file.truncate()


def move_fragments(source: BinaryIO, target: BinaryIO) -> None:
    """Put right the offsets in the fragments of `target`, a copy of `source` whose movie box has another size."""
    movie = next(find(source, b"moov"), None)
    growth = file_size(target) - file_size(source)
    for position, size in _fragment_offsets(source):
        offset = int.from_bytes(read_at(source, position, size))
        if movie and min(position, offset) >= movie.stop:
            target.seek(position + growth)
            target.write((offset + growth).to_bytes(size))


def _fragment_offsets(file: BinaryIO) -> Iterator[tuple[int, int]]:
    """The position and size of each field that counts from the start of a fragmented file."""
    for header in find(file, b"moof", b"traf", b"tfhd"):
        if int.from_bytes(read_at(file, header.start, 4)) & _HAS_BASE_OFFSET:
            yield header.start + _BASE_OFFSET_AT, 8
    for table in find(file, b"mfra", b"tfra"):
        version, sizes, count = _RANDOM_ACCESS.unpack(read_at(file, table.start, _RANDOM_ACCESS.size))
        size = 8 if version else 4  # of an entry's time, and of the offset that follows it
        stride = 2 * size + sum(1 + (sizes >> shift & 3) for shift in (0, 2, 4))
        for entry in range(table.start + _RANDOM_ACCESS.size, table.stop - stride + 1, stride)[:count]:
            yield entry + size, size
