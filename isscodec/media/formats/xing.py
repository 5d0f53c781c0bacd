"""The first frame of a gapless MP3: a Xing header, followed by LAME's tag."""

from __future__ import annotations

from typing import BinaryIO

from isscodec.media.formats.detect import read_at, skip_id3

# Offsets from the mark, when all optional fields are present.
_MARK = b"Info"
_PACKETS = slice(8, 12)
_DELAY_AND_PADDING = slice(141, 144)  # 12 bits each
_CRC_AT = 154

_LONGEST_HEADER = 192
_PADDING_BITS = 12
_CRC_POLYNOMIAL = 0xA001  # CRC-16/ARC, reflected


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
