"""Side information as pieces in the padding of Opus packets, and reading it from there in random access."""

from __future__ import annotations

import io
import struct
from collections.abc import Iterator
from functools import lru_cache
from typing import BinaryIO, NamedTuple

from isscodec.media.formats import ogg, opus
from isscodec.media.formats.detect import file_size
from isscodec.media.formats.window import VirtualFile

# Extension 122, an experimental one of draft-ietf-mlcodec-opus-extension, that takes the rest of the padding;
# then our own tag, and the version of this layout.
MARK = bytes([122 << 1]) + b"i\1"
MOST_BYTES = (1 << 32) - 1

_HEADER = struct.Struct(f">{len(MARK)}sII")
_FIRST_PIECE_WITHIN = 1 << 17  # bytes of audio; some seconds, so that a file whose start was cut off is known too
_CLOSE_ENOUGH = 1 << 14  # bytes; a search stops short of a page's usual size
_BUFFER_BYTES = 1 << 16
_REMEMBERED_PROBES = 1 << 10
_MOST_CUT = 1 << 8  # how many times longer than its file side information may claim to be


class Piece(NamedTuple):
    offset: int
    total: int  # the size of all the side information
    data: bytes

    @classmethod
    def parse(cls, padding: bytes) -> Piece | None:
        if len(padding) < _HEADER.size or not padding.startswith(MARK):
            return None
        _, offset, total = _HEADER.unpack_from(padding)
        return cls(offset, total, padding[_HEADER.size :])

    def padding(self) -> bytes:
        return _HEADER.pack(MARK, self.offset, self.total) + self.data


def first_piece(file: BinaryIO) -> Piece | None:
    """None if the Opus file has no side information in its packets."""
    audio = _Audio.of(file)
    return audio and next(audio.pieces(audio.start, audio.start + _FIRST_PIECE_WITHIN), None)


def open_pieces(file: BinaryIO) -> BinaryIO | None:
    """The side information in an Opus file's packets, as a file of its own that closes `file` with it."""
    audio, first = _Audio.of(file), first_piece(file)
    if audio is None or first is None:
        return None
    return io.BufferedReader(_Joined(audio, min(first.total, _MOST_CUT * file_size(file))), _BUFFER_BYTES)


class _Audio(NamedTuple):
    file: BinaryIO
    serial: int
    start: int  # of the first page after the headers

    @classmethod
    def of(cls, file: BinaryIO) -> _Audio | None:
        if (first := next(ogg.pages(file), None)) is None or opus.is_multistream(first.body(file)):
            return None
        start = first.stop
        for page in ogg.pages(file, start):
            start = page.stop
            if page.ends_packet:
                break
        return cls(file, first.serial, start)

    def pieces(self, start: int, stop: int) -> Iterator[Piece]:
        """The pieces of at least those packets whose first page starts from byte `start` up to `stop`."""
        for page, packets in ogg.packets_by_page(self.file, self._pages(start, stop)):
            for packet in filter(None, map(opus.Packet.parse, packets)):
                if piece := Piece.parse(packet.padding):
                    yield piece
            if page.flags & ogg.ENDS_STREAM:
                return

    def _pages(self, start: int, stop: int) -> Iterator[ogg.Page]:
        for page in ogg.intact_pages(self.file, start):
            if page.start >= stop and not page.flags & ogg.CONTINUES_PACKET:
                return
            if page.serial == self.serial:
                yield page


class _Joined(VirtualFile):
    """Offsets rise through the file, so any byte is found by bisection. Missing pieces read as zeros."""

    def __init__(self, audio: _Audio, size: int) -> None:
        super().__init__(size)
        self._audio, self._end = audio, file_size(audio.file)
        self._first_offset = lru_cache(_REMEMBERED_PROBES)(self._probe)

    def _fetch(self, start: int, stop: int) -> bytearray:
        found = bytearray(stop - start)
        for offset, _, data in self._audio.pieces(self._search(start), self._end):
            inside, at = data[max(start - offset, 0) : max(stop - offset, 0)], max(offset - start, 0)
            found[at : at + len(inside)] = inside
            if offset + len(data) >= stop:
                break
        return found

    def close(self) -> None:
        self._audio.file.close()
        super().close()

    def _search(self, offset: int) -> int:
        """A place in the file shortly before the piece that holds `offset`."""
        low, high = self._audio.start, self._end
        while high - low > _CLOSE_ENOUGH:
            middle = (low + high) // 2
            found = self._first_offset(middle, high)
            low, high = (middle, high) if found is not None and found <= offset else (low, middle)
        return low

    def _probe(self, start: int, stop: int) -> int | None:
        return next((piece.offset for piece in self._audio.pieces(start, stop)), None)
