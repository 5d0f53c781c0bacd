"""The container, declared once for reading and writing.

    file   = header, any extension chunks, the index chunk, a chunk for each block
    header = magic, version, profile, length, body, CRC-32
    chunk  = sync word, tag, length, body, CRC-32

The header's frame is the same in every version, so that a reader can tell a newer file from a damaged one.
"""

from __future__ import annotations

import zlib
from typing import Any, BinaryIO

from construct import (
    Bytes,
    Const,
    Construct,
    GreedyBytes,
    Int8ub,
    IntegerError,
    PascalString,
    Prefixed,
    PrefixedArray,
    Struct,
    Terminated,
    VarInt,
    stream_read,
    this,
)

MAGIC = b"\x89ISS"  # the high bit keeps the file from passing for text
VERSION = 1  # the first; header.py lists the versions of each profile
SYNC = b"\xf5\x9c"  # not valid in UTF-8, so no name can hold it
INDEX_TAG, BLOCK_TAG = b"I", b"B"
SKIPPABLE = 0x20  # the bit of a tag, lower case in a letter, that lets a reader skip a chunk it does not know
VARINT_BYTES = 5  # 35 bits count the frames of 24 hours at 384 kHz
CRC_BYTES = 4


class _BoundedVarint(Construct):
    """Unsigned LEB128. construct's own takes any length, and with it any amount of time."""

    def _parse(self, stream: BinaryIO, context: Any, path: str) -> int:
        value = 0
        for group in range(VARINT_BYTES):
            (byte,) = stream_read(stream, 1, path)
            value |= (byte & 0x7F) << (7 * group)
            if byte < 0x80:
                return value
        raise IntegerError(f"a varint is longer than {VARINT_BYTES} bytes", path)

    def _build(self, value: int, stream: BinaryIO, context: Any, path: str) -> int:
        stream.write(VarInt.build(value))
        return value


Varint = _BoundedVarint()


# An opening is parsed alone first, so that its length can be checked before the body is read.
HeaderOpening = Struct("magic" / Const(MAGIC), "version" / Int8ub, "profile" / Int8ub, "length" / Varint)
ChunkOpening = Struct("sync" / Const(SYNC), "tag" / Bytes(1), "length" / Varint)
LONGEST_OPENING = len(MAGIC) + 2 + VARINT_BYTES

HeaderBody = Struct(
    "samplerate" / Varint,
    "channels" / Int8ub,
    "frames" / Varint,
    "block_frames" / Varint,
    "names" / PrefixedArray(Int8ub, PascalString(Int8ub, "utf8")),
    "settings" / Prefixed(Varint, GreedyBytes),
    "fingerprint" / Prefixed(Varint, GreedyBytes),
    Terminated,
)
IndexBody = Struct("sizes" / Varint[this._params.blocks], Terminated)  # of each block's whole chunk
# A block's body is its number, as a Varint, and then the payload.


# Bodies stay out of construct. Its contexts refer to themselves, and would hold every block's bytes until the
# garbage collector next runs.
def seal(opening: Struct, body: bytes, **fields: object) -> bytes:
    """A HeaderOpening or a ChunkOpening, `body`, and the CRC-32 of both."""
    data = bytes(opening.build({**fields, "length": len(body)})) + body
    return data + zlib.crc32(data).to_bytes(CRC_BYTES)


def unseal(data: bytes, length: int) -> bytes | None:
    """The body of `length` bytes in a whole header or chunk, or None if the CRC is wrong."""
    intact = zlib.crc32(data[:-CRC_BYTES]).to_bytes(CRC_BYTES) == data[-CRC_BYTES:]
    return data[-CRC_BYTES - length : -CRC_BYTES] if intact else None
