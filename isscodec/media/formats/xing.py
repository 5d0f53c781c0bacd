"""The first frame of a gapless MP3: a Xing header, followed by LAME's tag."""

from __future__ import annotations

from typing import BinaryIO, NamedTuple

from isscodec.media.formats.detect import read_at, skip_id3
from isscodec.media.formats.mp3 import HEADER_BYTES

# Offsets from the mark, when all optional fields are present.
_MARK = b"Info"
_PACKETS = slice(8, 12)
_DELAY_AND_PADDING = slice(141, 144)  # 12 bits each
_CRC_AT = 154

_LONGEST_HEADER = 192
_PADDING_BITS = 12
_CRC_POLYNOMIAL = 0xA001  # CRC-16/ARC, reflected

_SIDE_INFO_BYTES = {(True, False): 32, (True, True): 17, (False, False): 17, (False, True): 9}  # by MPEG-1, and mono
_FIELD_BYTES = (4, 4, 100, 4)  # packets, bytes, table of contents and quality: each is there if its flag is set
_ENCODERS = (b"LAME", b"Lavf", b"Lavc")  # whose tags state their delay and padding
_TRIM_IN_TAG = slice(21, 24)
_VBRI_AT, _VBRI_SIZE, _VBRI_PACKETS = 36, slice(46, 50), slice(50, 54)  # Fraunhofer's header, in its frame


class Summary(NamedTuple):
    """What a first frame that holds no audio says of the others. A count that it leaves out is 0."""

    packets: int
    size: int  # in bytes, with this frame
    trim: tuple[int, int] | None = None  # the encoder's delay and padding


def parse(frame: bytes) -> Summary | None:
    if frame.startswith(b"VBRI", _VBRI_AT):
        return Summary(int.from_bytes(frame[_VBRI_PACKETS]), int.from_bytes(frame[_VBRI_SIZE]))
    at = HEADER_BYTES + _SIDE_INFO_BYTES[frame[1] >> 3 & 3 == 3, frame[3] >> 6 == 3]
    if not frame.startswith((b"Xing", _MARK), at):
        return None
    flags, at, fields = int.from_bytes(frame[at + 4 : at + 8]), at + 8, []
    for bit, size in enumerate(_FIELD_BYTES):
        start, at = at, at + size * (flags >> bit & 1)
        fields.append(int.from_bytes(frame[start:at]))
    trim = divmod(int.from_bytes(frame[at:][_TRIM_IN_TAG]), 1 << _PADDING_BITS)
    return Summary(fields[0], fields[1], trim if frame.startswith(_ENCODERS, at) else None) if any(fields[:2]) else None


def state_length(file: BinaryIO, frames: int, packet_frames: int) -> None:
    """Set the padding that players trim. FFmpeg states at most one packet of it, which can be 46 frames too few."""
    start = skip_id3(file)
    before, mark, rest = read_at(file, start, _LONGEST_HEADER).partition(_MARK)
    if not mark:
        return
    header = bytearray(mark + rest)[:_CRC_AT]
    delay = int.from_bytes(header[_DELAY_AND_PADDING]) >> _PADDING_BITS
    padding = int.from_bytes(header[_PACKETS]) * packet_frames - delay - frames
    header[_DELAY_AND_PADDING] = (delay << _PADDING_BITS | padding).to_bytes(3)
    file.seek(start + len(before))
    file.write(header + _crc(before + header).to_bytes(2))


def _crc(data: bytes) -> int:
    crc = 0
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (_CRC_POLYNOMIAL if crc & 1 else 0)
    return crc
