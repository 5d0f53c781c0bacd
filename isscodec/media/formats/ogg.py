"""The pages of an Ogg file (RFC 3533), and the packets in them."""

from __future__ import annotations

import io
import struct
import zlib
from collections.abc import Iterable, Iterator, Sequence
from typing import BinaryIO, NamedTuple

from isscodec.media.formats.detect import file_size, read_at

CAPTURE = b"OggS"
CONTINUES_PACKET, ENDS_STREAM = 1, 4  # flags

_HEADER = struct.Struct("<4sxBqII4xB")  # capture pattern, flags, granule position, serial, number, lacing values
_CRC = slice(22, 26)
_GOES_ON = 255  # a lacing value that does not end its packet
_MOST_LACING_VALUES = 255
_NO_GRANULE = -1  # of a page on which no packet ends
_SEARCH_BYTES = 1 << 14
_MIRRORED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))
_WORD = 0xFFFFFFFF


class Page(NamedTuple):
    start: int
    stop: int
    flags: int
    granule: int
    serial: int
    number: int
    lacing: bytes

    @property
    def ends_packet(self) -> bool:
        return bool(self.lacing) and self.lacing[-1] != _GOES_ON

    @property
    def packet_ends(self) -> int:
        return len(self.lacing) - self.lacing.count(_GOES_ON)

    def body(self, file: BinaryIO) -> bytes:
        size = sum(self.lacing)
        return read_at(file, self.stop - size, size)

    def is_intact(self, file: BinaryIO) -> bool:
        data = read_at(file, self.start, self.stop - self.start)
        return _sealed(data) == data


def pages(file: BinaryIO, start: int = 0) -> Iterator[Page]:
    """The whole pages from `start`, up to the first thing that is not one. Their CRCs are not checked."""
    end = file_size(file)
    while len(header := read_at(file, start, _HEADER.size)) == _HEADER.size:
        capture, flags, granule, serial, number, count = _HEADER.unpack(header)
        lacing = file.read(count)
        stop = start + _HEADER.size + count + sum(lacing)
        if capture != CAPTURE or stop > end:
            return
        yield Page(start, stop, flags, granule, serial, number, lacing)
        start = stop


def intact_pages(file: BinaryIO, start: int) -> Iterator[Page]:
    """The pages with a right CRC from any byte on, past any damage."""
    while len(window := read_at(file, start, _SEARCH_BYTES)) >= _HEADER.size:
        if (found := window.find(CAPTURE)) < 0:
            start += len(window) - len(CAPTURE) + 1
        elif (page := next(pages(file, start + found), None)) and page.is_intact(file):
            yield page
            start = page.stop
        else:
            start += found + 1


def packets_by_page(file: BinaryIO, stream: Iterable[Page]) -> Iterator[tuple[Page, list[bytes]]]:
    """Each page of one stream, with the packets that end on it. A packet that lacks a page is left out."""
    begun: list[bytes] | None = None  # the parts of a packet that goes on; None if its start was missed
    expected = None
    for page in stream:
        if not page.flags & CONTINUES_PACKET:
            begun = []
        elif page.number != expected:
            begun = None
        expected = (page.number + 1) & _WORD
        body, ended, start, stop = page.body(file), [], 0, 0
        for size in page.lacing:
            stop += size
            if size != _GOES_ON:
                if begun is not None:
                    ended.append(b"".join([*begun, body[start:stop]]))
                begun, start = [], stop
        if begun is not None:
            begun.append(body[start:])
        yield page, ended


def packets(file: BinaryIO) -> Iterator[bytes]:
    return (packet for _, ended in packets_by_page(file, pages(file)) for packet in ended)


def packets_in(data: bytes) -> list[bytes] | None:
    """The packets that are not empty in some pages, or None if a page is damaged."""
    file = io.BytesIO(data)
    if not all(page.is_intact(file) for page in pages(file)):
        return None
    return list(filter(None, packets(file)))


def second_packet(file: BinaryIO) -> tuple[bytes, list[Page]]:
    """The comment header, and the pages up to its end. Raises ValueError unless it has pages of its own (RFC 7845)."""
    found: list[Page] = []
    for page in pages(file):
        found.append(page)
        if len(found) > 1 and page.ends_packet:
            break
    own = found[1:]
    packet_ends = sum(page.packet_ends for page in own)
    if packet_ends != 1 or not own[-1].ends_packet or any(page.serial != found[0].serial for page in own):
        raise ValueError("the comment header is cut short, or shares its pages")
    return b"".join(page.body(file) for page in own), found


class StreamWriter:
    """Writes the pages of a stream that follow its first."""

    def __init__(self, file: BinaryIO, serial: int) -> None:
        self._file, self._serial, self._number = file, serial, 1

    def write(self, packets: Sequence[bytes], granules: Sequence[int], *, ends_stream: bool = False) -> None:
        """Write packets on as few pages as hold them whole. `granules` has the position after each packet."""
        lacing, parts, granule, flags = b"", list[bytes](), _NO_GRANULE, 0
        for packet, packet_granule in zip(packets, granules, strict=True):
            values = _lacing(len(packet))
            if lacing and len(lacing) + len(values) > _MOST_LACING_VALUES:
                self._write_page(flags, granule, lacing, b"".join(parts))
                lacing, parts, flags = b"", [], 0
            full, start = _MOST_LACING_VALUES * _GOES_ON, 0
            while len(packet) - start >= full:  # a packet that fills its last page ends on an empty one
                self._write_page(flags, _NO_GRANULE, values[:_MOST_LACING_VALUES], packet[start : start + full])
                start, flags = start + full, CONTINUES_PACKET
            lacing, granule = lacing + _lacing(len(packet) - start), packet_granule
            parts.append(packet[start:])
        if lacing or ends_stream:
            self._write_page(flags | (ENDS_STREAM if ends_stream else 0), granule, lacing, b"".join(parts))

    def _write_page(self, flags: int, granule: int, lacing: bytes, body: bytes) -> None:
        header = _HEADER.pack(CAPTURE, flags, granule, self._serial, self._number & _WORD, len(lacing))
        self._file.write(_sealed(header + lacing + body))
        self._number += 1


def _sealed(page: bytes) -> bytearray:
    """Ogg's CRC has zlib's polynomial, but takes bits from the top and inverts nothing."""
    sealed = bytearray(page)
    sealed[_CRC] = bytes(4)
    mirrored_crc = zlib.crc32(sealed.translate(_MIRRORED), _WORD) ^ _WORD
    sealed[_CRC] = mirrored_crc.to_bytes(4, "big").translate(_MIRRORED)
    return sealed


def _lacing(size: int) -> bytes:
    return bytes([_GOES_ON]) * (size // _GOES_ON) + bytes([size % _GOES_ON])


def laced(packets: Sequence[bytes]) -> bytes:
    """Several packets as one, the way in which FFmpeg takes the headers of Vorbis."""
    sizes = (_lacing(len(packet)) for packet in packets[:-1])
    return bytes([len(packets) - 1]) + b"".join(sizes) + b"".join(packets)
