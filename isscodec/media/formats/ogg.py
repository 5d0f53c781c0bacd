"""The pages of an Ogg file (RFC 3533), and the packets in them."""

from __future__ import annotations

import struct
import zlib
from collections.abc import Iterator, Sequence
from typing import BinaryIO, NamedTuple

from isscodec.media.formats.detect import copy_bytes, file_size, read_at

_HEADER = struct.Struct("<4sxxqI8xB")  # capture pattern, granule position, serial number, lacing values
_CAPTURE = b"OggS"
_GOES_ON = 255  # a lacing value that does not end its packet
_MOST_LACING_VALUES = 255
_FLAGS_AT, _NUMBER_AT, _CRC_AT = 5, 18, 22
_CONTINUES_PACKET, _ENDS_STREAM = 1, 4  # flags
_NO_GRANULE = -1  # of a page on which no packet ends
_MIRRORED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))
_WORD = 0xFFFFFFFF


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


def second_packet(file: BinaryIO) -> tuple[bytes, list[Page]]:
    """The comment header, and the pages up to its end. Raises ValueError unless it has pages of its own (RFC 7845)."""
    found: list[Page] = []
    for page in pages(file):
        found.append(page)
        if len(found) > 1 and page.ends_packet:
            break
    own = found[1:]
    packet_ends = sum(size != _GOES_ON for page in own for size in page.lacing)
    if packet_ends != 1 or not own[-1].ends_packet or any(page.serial != found[0].serial for page in own):
        raise ValueError("the comment header is cut short, or shares its pages")
    return b"".join(read_at(file, page.stop - sum(page.lacing), sum(page.lacing)) for page in own), found


def copy_with_second_packet(source: BinaryIO, target: BinaryIO, packet: bytes) -> None:
    """Copy a file with another comment header, in one pass. The stream's later pages are renumbered."""
    _, (first, *replaced) = second_packet(source)
    copy_bytes(source, target, 0, first.stop)
    number, start = 1, replaced[-1].stop
    for data in _header_pages(packet, first.serial):
        target.write(_numbered(data, number))
        number += 1
    for page in pages(source, start):
        data, start = read_at(source, start, page.stop - start), page.stop
        if page.serial != first.serial:
            target.write(data)
            continue
        target.write(_numbered(data, number))
        number += 1
        if data[_FLAGS_AT] & _ENDS_STREAM:
            break
    copy_bytes(source, target, start, file_size(source))


def _header_pages(packet: bytes, serial: int) -> Iterator[bytes]:
    full = _MOST_LACING_VALUES * _GOES_ON
    for start in range(0, len(packet) + 1, full):  # a packet that fills its last page ends on an empty one
        body = packet[start : start + full]
        lacing = _lacing(len(body))[:_MOST_LACING_VALUES]
        header = bytearray(_HEADER.pack(_CAPTURE, _NO_GRANULE if len(body) == full else 0, serial, len(lacing)))
        header[_FLAGS_AT] = _CONTINUES_PACKET if start else 0
        yield bytes(header) + lacing + body


def _numbered(page: bytes, number: int) -> bytearray:
    """Ogg's CRC has zlib's polynomial, but takes bits from the top and inverts nothing."""
    sealed = bytearray(page)
    struct.pack_into("<II", sealed, _NUMBER_AT, number & _WORD, 0)
    mirrored_crc = zlib.crc32(sealed.translate(_MIRRORED), _WORD) ^ _WORD
    sealed[_CRC_AT : _CRC_AT + 4] = mirrored_crc.to_bytes(4, "big").translate(_MIRRORED)
    return sealed


def _lacing(size: int) -> bytes:
    return bytes([_GOES_ON] * (size // _GOES_ON) + [size % _GOES_ON])


def laced(packets: Sequence[bytes]) -> bytes:
    """Several packets as one, the way in which FFmpeg takes the headers of Vorbis."""
    sizes = (_lacing(len(packet)) for packet in packets[:-1])
    return bytes([len(packets) - 1]) + b"".join(sizes) + b"".join(packets)
