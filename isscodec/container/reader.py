"""Read side information block by block, and find what is left of a damaged file."""

from __future__ import annotations

import io
import threading
from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate
from typing import Any, BinaryIO, NamedTuple

from construct import ConstructError, Struct

from isscodec.container import schema
from isscodec.container.header import (
    MOST_CHUNK_BYTES,
    PROFILES,
    VERSIONS,
    WITNESS_TAG,
    Header,
    header_fault,
    most_block_bytes,
)
from isscodec.container.profile import Shape
from isscodec.errors import SideInfoError

BLOCK_MARK = schema.SYNC + schema.BLOCK_TAG
SCAN_WINDOW = 1 << 16  # bytes searched for a block's mark at a time
SCAN_PASSES = 8  # a search may check this many times the file's size, however many false marks it meets
UPGRADE = "upgrade isscodec to read it"
KNOWN_VERSIONS = {version for versions in VERSIONS.values() for version in versions}


class _Part(NamedTuple):
    """The header or a chunk, with a right CRC."""

    fields: Any  # of its opening
    body: bytes
    end: int


class _Block(NamedTuple):
    number: int
    payload: bytes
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
            as_indexed = (block.number, block.end) == (number, self._offsets[number + 1])
            if as_indexed:
                return block.payload
        if search and (offset := self._search().get(number)) and (block := self._block_at(offset)):
            return block.payload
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
        part = self._part_at(0, schema.HeaderOpening, MOST_CHUNK_BYTES)
        if part is None:
            newer = f", or it is from a newer version; {UPGRADE}, or" if start[-1] not in KNOWN_VERSIONS else ";"
            raise SideInfoError(f"{self.label} has a damaged or incomplete header{newer} get a new copy.")
        version, profile = part.fields.version, PROFILES.get(part.fields.profile)
        if version not in (VERSIONS[profile] if profile else KNOWN_VERSIONS):
            raise SideInfoError(f"{self.label} is in version {version} of the format; {UPGRADE}.")
        if profile is None:
            raise SideInfoError(f"{self.label} uses profile {part.fields.profile}, which is unknown here; {UPGRADE}.")
        if (body := _parsed(schema.HeaderBody, part.body)) is None:
            raise SideInfoError(f"{self.label} has a header that is not valid; encode the song again.")
        shape = Shape(body.samplerate, body.channels, body.frames, len(body.names), body.block_frames)
        header = Header(profile, shape, tuple(body.names), body.settings, body.fingerprint, version)
        if fault := header_fault(header):
            raise SideInfoError(f"{self.label} is not valid: {fault}; encode the song again.")
        return header, part.end

    def _read_index(self) -> list[int] | None:
        """Where each block starts and the last one ends, or None if the index is lost. Keeps the witness it passes."""
        offset = self._header_end
        while part := self._part_at(offset, schema.ChunkOpening, MOST_CHUNK_BYTES):
            tag, offset = part.fields.tag, part.end
            if tag == schema.INDEX_TAG:
                index = _parsed(schema.IndexBody, part.body, blocks=self.header.shape.blocks)
                return index and list(accumulate(index.sizes, initial=offset))
            if tag == schema.BLOCK_TAG:
                break
            if tag == WITNESS_TAG:
                self.header = replace(self.header, witness=part.body)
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
                        found.setdefault(block.number, offset)
                        resume = block.end
                    elif (allowance := allowance - self._opening_at(offset, schema.ChunkOpening, self.size)[1]) < 0:
                        break
                self._found = found
            return self._found

    def _marks(self) -> Iterator[int]:
        """Every offset at which a block seems to start."""
        for start in range(self._header_end, self.size, SCAN_WINDOW):
            window, at = self._bytes(start, SCAN_WINDOW + len(BLOCK_MARK) - 1), -1
            while (at := window.find(BLOCK_MARK, at + 1)) >= 0:
                yield start + at

    def _block_at(self, offset: int) -> _Block | None:
        part = self._part_at(offset, schema.ChunkOpening, most_block_bytes(self.header.shape))
        if part is None or part.fields.tag != schema.BLOCK_TAG:
            return None
        body = io.BytesIO(part.body)
        try:
            return _Block(schema.Varint.parse_stream(body), body.read(), part.end)
        except ConstructError:
            return None

    def _part_at(self, offset: int, opening: Struct, most_bytes: int) -> _Part | None:
        fields, size = self._opening_at(offset, opening, most_bytes)
        body = schema.unseal(self._bytes(offset, size), fields.length) if size else None
        return None if body is None else _Part(fields, body, offset + size)

    def _opening_at(self, offset: int, opening: Struct, most_bytes: int) -> tuple[Any, int]:
        """The opening's fields, and the whole size that they claim for the part, or 0 if that cannot be true."""
        stream = io.BytesIO(self._bytes(offset, schema.LONGEST_OPENING))
        try:
            fields = opening.parse_stream(stream)
        except ConstructError:
            return None, 0
        size = stream.tell() + fields.length + schema.CRC_BYTES
        return fields, size if fields.length <= most_bytes and offset + size <= self.size else 0

    def _bytes(self, offset: int, count: int) -> bytes:
        with self._lock:
            self._file.seek(min(offset, self.size))
            return self._file.read(count)


def _parsed(layout: Struct, data: bytes, **context: int) -> Any:
    """The fields of `data`, or None if it does not fit `layout`."""
    try:
        return layout.parse(data, **context)
    except (ConstructError, UnicodeDecodeError):
        return None
