"""Read side information block by block, and find what is left of a damaged file."""

from __future__ import annotations

import io
import threading
from collections.abc import Iterator
from itertools import accumulate
from typing import Any, BinaryIO, NamedTuple

from construct import ConstructError, Struct

from isscodec.container import schema
from isscodec.container.header import MOST_CHUNK_BYTES, PROFILES, Header, header_fault, most_block_bytes
from isscodec.container.profile import Shape
from isscodec.errors import SideInfoError

BLOCK_MARK = schema.SYNC + schema.BLOCK_TAG
SCAN_WINDOW = 1 << 16  # bytes searched for a block's mark at a time
SCAN_PASSES = 8  # a search may check this many times the file's size, however many false marks it meets
UPGRADE = "upgrade isscodec to read it"


class _Part(NamedTuple):
    """The header or a chunk, with a right CRC."""

    fields: Any
    end: int


class Reader:
    """Side information in a file that can seek. Opening reads only the header and the index. Thread-safe."""

    def __init__(self, file: BinaryIO, label: str) -> None:
        self.label = label  # what a message calls the file
        self.size = file.seek(0, io.SEEK_END)
        self._file, self._lock = file, threading.RLock()
        self._found: dict[int, int] | None = None
        self.header, self._header_end = self._read_header()
        self._offsets = self._read_index()

    def close(self) -> None:
        self._file.close()

    def whole(self) -> bytes:
        return self._bytes(0, self.size)

    def flaw(self) -> str | None:
        """What is wrong with the file's layout, as a clause. Damage inside a block shows only when that is read."""
        if self._offsets is None:
            return "is cut short" if self._ends_before_blocks() else "has a damaged index"
        if self.size == self._offsets[-1]:
            return None
        return "is cut short" if self.size < self._offsets[-1] else "has bytes that do not belong to it"

    def payload(self, number: int, search: bool = False) -> bytes | None:
        """A block's payload, or None if it is lost. `search` also looks where the index does not point."""
        if self._offsets and (block := self._block_at(self._offsets[number])):
            in_place = (block.fields.number, block.end) == (number, self._offsets[number + 1])
            if in_place:
                return block.fields.payload
        if search and (offset := self._search().get(number)) and (block := self._block_at(offset)):
            return block.fields.payload
        return None

    def lost_blocks(self) -> list[int]:
        """The blocks that no search can find. This reads the whole file."""
        return [number for number in range(self.header.shape.blocks) if self.payload(number, search=True) is None]

    def _ends_before_blocks(self) -> bool:
        return next(self._marks(), None) is None

    def _read_header(self) -> tuple[Header, int]:
        start = self._bytes(0, len(schema.MAGIC) + 1)
        if not start.startswith(schema.MAGIC):
            what = "is not isscodec side information, or its start is damaged" if start else "is empty"
            raise SideInfoError(f"{self.label} {what}; give a .iss file that `isscodec encode` wrote.")
        part = self._part_at(0, schema.HeaderOpening, schema.SealedHeader, MOST_CHUNK_BYTES)
        if part is None:
            newer = f", or it is from a newer version; {UPGRADE}, or" if start[-1] != schema.VERSION else ";"
            raise SideInfoError(f"{self.label} has a damaged or incomplete header{newer} get a new copy.")
        if part.fields.version != schema.VERSION:
            raise SideInfoError(f"{self.label} is in version {part.fields.version} of the format; {UPGRADE}.")
        if part.fields.profile not in PROFILES:
            raise SideInfoError(f"{self.label} uses profile {part.fields.profile}, which is unknown here; {UPGRADE}.")
        if (body := _parsed(schema.HeaderBody, part.fields.body)) is None:
            raise SideInfoError(f"{self.label} has a header that is not valid; encode the song again.")
        shape = Shape(body.samplerate, body.channels, body.frames, len(body.names), body.block_frames)
        header = Header(PROFILES[part.fields.profile], shape, tuple(body.names), body.settings, body.fingerprint)
        if fault := header_fault(header):
            raise SideInfoError(f"{self.label} is not valid: {fault}; encode the song again.")
        return header, part.end

    def _read_index(self) -> list[int] | None:
        """Where each block starts and the last one ends, or None if the index is lost."""
        offset = self._header_end
        while part := self._part_at(offset, schema.ChunkOpening, schema.SealedChunk, MOST_CHUNK_BYTES):
            tag, offset = part.fields.tag, part.end
            if tag == schema.INDEX_TAG:
                index = _parsed(schema.IndexBody, part.fields.body, blocks=self.header.shape.blocks)
                return index and list(accumulate(index.sizes, initial=offset))
            if tag == schema.BLOCK_TAG:
                break
            if not tag[0] & schema.SKIPPABLE:
                raise SideInfoError(
                    f"{self.label} needs a feature that is unknown here (chunk {tag.hex()}); {UPGRADE}."
                )
        return None

    def _search(self) -> dict[int, int]:
        """The offset of every intact block, by its number."""
        with self._lock:
            if self._found is None:
                found: dict[int, int] = {}
                resume, allowance = 0, SCAN_PASSES * self.size
                for offset in self._marks():
                    if offset < resume:
                        continue
                    if block := self._block_at(offset):
                        found.setdefault(block.fields.number, offset)
                        resume = block.end
                    elif (allowance := allowance - self._size_at(offset, schema.ChunkOpening, self.size)) < 0:
                        break
                self._found = found
            return self._found

    def _marks(self) -> Iterator[int]:
        """Every offset at which a block seems to start."""
        for start in range(self._header_end, self.size, SCAN_WINDOW):
            window, at = self._bytes(start, SCAN_WINDOW + len(BLOCK_MARK) - 1), -1
            while (at := window.find(BLOCK_MARK, at + 1)) >= 0:
                yield start + at

    def _block_at(self, offset: int) -> _Part | None:
        part = self._part_at(offset, schema.ChunkOpening, schema.SealedChunk, most_block_bytes(self.header.shape))
        if part is None or part.fields.tag != schema.BLOCK_TAG:
            return None
        block = _parsed(schema.BlockBody, part.fields.body)
        return block and _Part(block, part.end)

    def _part_at(self, offset: int, opening: Struct, frame: Struct, most_bytes: int) -> _Part | None:
        size = self._size_at(offset, opening, most_bytes)
        sealed = _parsed(frame, self._bytes(offset, size))
        return sealed and _Part(sealed.fields.value, offset + size)

    def _size_at(self, offset: int, opening: Struct, most_bytes: int) -> int:
        """The whole size that the part at `offset` claims, or 0 if that cannot be true."""
        stream = io.BytesIO(self._bytes(offset, schema.LONGEST_OPENING))
        try:
            length = opening.parse_stream(stream).length
        except ConstructError:
            return 0
        size = stream.tell() + length + schema.CRC_BYTES
        return size if length <= most_bytes and offset + size <= self.size else 0

    def _bytes(self, offset: int, count: int) -> bytes:
        with self._lock:
            self._file.seek(min(offset, self.size))
            return self._file.read(count)


def _parsed(layout: Struct, data: bytes, **context: int) -> Any:
    """The fields of `data`, or None if it does not fit `layout`."""
    try:
        return layout.parse(data, **schema.ACYCLIC, **context)
    except (ConstructError, UnicodeDecodeError):
        return None
