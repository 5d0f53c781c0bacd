"""The comment header of an Opus stream (RFC 7845, section 5.2)."""

from __future__ import annotations

import io
import struct
from typing import NamedTuple

_SIGNATURE = b"OpusTags"
_COUNT = struct.Struct("<I")


class CommentHeader(NamedTuple):
    vendor: bytes
    comments: list[bytes]  # each is NAME=value
    rest: bytes  # padding or binary data

    @classmethod
    def parse(cls, packet: bytes) -> CommentHeader:
        """Raises ValueError or struct.error if it is damaged."""
        stream = io.BytesIO(packet)

        def count() -> int:
            return int(_COUNT.unpack(stream.read(_COUNT.size))[0])

        def text() -> bytes:
            size = count()
            if size > len(packet) - stream.tell():
                raise ValueError("a comment is longer than its packet")
            return stream.read(size)

        if stream.read(len(_SIGNATURE)) != _SIGNATURE:
            raise ValueError("the second packet is no comment header")
        return cls(text(), [text() for _ in range(count())], stream.read())

    def packet(self) -> bytes:
        vendor, *comments = (_COUNT.pack(len(text)) + text for text in (self.vendor, *self.comments))
        return b"".join([_SIGNATURE, vendor, _COUNT.pack(len(comments)), *comments, self.rest])
