"""The headers of an Opus stream (RFC 7845, section 5), and the framing of its packets (RFC 6716, section 3)."""

from __future__ import annotations

import io
import struct
from typing import NamedTuple

SAMPLERATE = 48_000

_SIGNATURE = b"OpusTags"
_COUNT = struct.Struct("<I")
_PRE_SKIP, _MAPPING_FAMILY, _STREAM_COUNT = slice(10, 12), slice(18, 19), slice(19, 20)  # in the OpusHead packet

_CODE = 0x03  # the bits of a packet's first byte that say how it holds its frames
_COUNTED = 3  # the code whose second byte has the two flags below, and the number of frames
_VARIABLE, _PADDED, _FRAMES = 0x80, 0x40, 0x3F
_COUNT_BYTES = (1, 2, _VARIABLE | 2)  # what that byte would be for codes 0, 1 and 2
_MORE_PADDING = 255  # in the padding's length, it counts 254 and another byte follows
# A frame's samples by configuration: three bandwidths of SILK, two of the hybrid mode, four of CELT.
_FRAME_SAMPLES = (480, 960, 1920, 2880) * 3 + (480, 960) * 2 + (120, 240, 480, 960) * 4


def pre_skip(head: bytes) -> int:
    return int.from_bytes(head[_PRE_SKIP], "little")


def is_multistream(head: bytes) -> bool:
    return head[_MAPPING_FAMILY] != b"\0" and head[_STREAM_COUNT] != b"\1"


class Packet(NamedTuple):
    """An audio packet, apart from the code with which it was framed."""

    toc: int  # the first byte, without its code
    count_byte: int  # the second byte of code 3, without its padding flag
    frames: bytes  # with their lengths, if those vary
    padding: bytes

    @classmethod
    def parse(cls, data: bytes) -> Packet | None:
        """None if it is empty, or shorter than its padding."""
        if not data:
            return None
        toc, code = data[0] & ~_CODE, data[0] & _CODE
        if code != _COUNTED:
            return cls(toc, _COUNT_BYTES[code], data[1:], b"")
        if len(data) < 2:
            return None
        start, stop = 2, len(data)
        more = bool(data[1] & _PADDED)
        while more:
            if start >= stop:
                return None
            more = data[start] == _MORE_PADDING
            start, stop = start + 1, stop - data[start] + more
        return cls(toc, data[1] & ~_PADDED, data[start:stop], data[stop:]) if start <= stop else None

    @property
    def samples(self) -> int:
        return (self.count_byte & _FRAMES) * _FRAME_SAMPLES[self.toc >> 3]

    def with_padding(self, padding: bytes) -> bytes:
        """The packet in its shortest form, with this padding in place of its own."""
        if padding:
            more, last = divmod(len(padding) - 1, _MORE_PADDING - 1)
            opening = [self.toc | _COUNTED, self.count_byte | _PADDED, *[_MORE_PADDING] * more, last + 1]
        elif self.count_byte in _COUNT_BYTES:
            opening = [self.toc | _COUNT_BYTES.index(self.count_byte)]
        else:
            opening = [self.toc | _COUNTED, self.count_byte]
        return bytes(opening) + self.frames + padding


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
