"""The metadata blocks of a FLAC file (RFC 9639, section 8)."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import BinaryIO

from isscodec.media.formats.detect import file_size, read_at, skip_id3

MARKER = b"fLaC"
APPLICATION = 2
MOST_BLOCK_BYTES = (1 << 24) - 1
HEADER_BYTES = 4

_IS_LAST = 0x80


@dataclass(frozen=True)
class Block:
    kind: int
    start: int  # of the body
    size: int
    is_last: bool

    def read(self, file: BinaryIO) -> bytes:
        return read_at(file, self.start, self.size)


def blocks(file: BinaryIO) -> Iterator[Block]:
    """The blocks in order. If the file is cut short or damaged, none of them is the last."""
    position, end = skip_id3(file) + len(MARKER), file_size(file)
    while len(header := read_at(file, position, HEADER_BYTES)) == HEADER_BYTES:
        block = Block(header[0] & ~_IS_LAST, position + HEADER_BYTES, int.from_bytes(header[1:]), header[0] >= _IS_LAST)
        position = block.start + block.size
        if position > end:
            return
        yield block
        if block.is_last:
            return


def block_header(kind: int, size: int, *, is_last: bool) -> bytes:
    return bytes([kind | (_IS_LAST if is_last else 0)]) + size.to_bytes(HEADER_BYTES - 1)
