"""The pages of an Ogg file (RFC 3533), and the packets in them."""

from __future__ import annotations

import struct
from collections.abc import Iterator, Sequence
from typing import BinaryIO, NamedTuple

from isscodec.media.formats.detect import file_size, read_at

_HEADER = struct.Struct("<4sxxqI8xB")  # capture pattern, granule position, serial number, lacing values
_CAPTURE = b"OggS"
_GOES_ON = 255  # a lacing value that does not end its packet


class Page(NamedTuple):
    stop: int
    granule: int
    serial: int
    lacing: bytes

    @property
    def ends_packet(self) -> bool:
        return bool(self.lacing) and self.lacing[-1] != _GOES_ON


def pages(file: BinaryIO, start: int = 0) -> Iterator[Page]:
    """The whole pages from `start`, up to the first thing that is not one."""
    end = file_size(file)
    while len(header := read_at(file, start, _HEADER.size)) == _HEADER.size:
        capture, granule, serial, count = _HEADER.unpack(header)
        lacing = file.read(count)
        start += _HEADER.size + count + sum(lacing)
        if capture != _CAPTURE or start > end:
            return
        yield Page(start, granule, serial, lacing)


def packets(file: BinaryIO) -> Iterator[bytes]:
    parts = []
    for page in pages(file):
        file.seek(page.stop - sum(page.lacing))
        for size in page.lacing:
            parts.append(file.read(size))
            if size != _GOES_ON:
                yield b"".join(parts)
                parts = []


def laced(packets: Sequence[bytes]) -> bytes:
    """Several packets as one, the way in which FFmpeg takes the headers of Vorbis."""
    sizes = (bytes([_GOES_ON] * (len(packet) // _GOES_ON) + [len(packet) % _GOES_ON]) for packet in packets[:-1])
    return bytes([len(packets) - 1]) + b"".join(sizes) + b"".join(packets)
