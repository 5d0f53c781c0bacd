"""Tell a file's format from its first bytes, since extensions lie."""

from __future__ import annotations

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, Literal

from isscodec.errors import InputError

Format = Literal["wav", "flac", "mp3", "m4a", "opus", "vorbis", "aiff", "other"]

ID3_HEADER_BYTES = 10
_SIDE_INFORMATION = b"\x89ISS"
_ID3_HAS_FOOTER = 0x10
_OGG_FIRST_PACKET = 28  # a page header with one lacing value
_LOOK_AHEAD_BYTES = 4096
_ID3V1_BYTES, _APE_FOOTER_BYTES = 128, 32
# How the other formats start that a tagger may have put an ID3v2 tag before: TTA, Monkey's Audio, WavPack, Musepack,
# TAK, OptimFROG, AC-3, Matroska, ASF, CAF, AU, and the kinds of RIFF and Ogg that have no name here.
_OTHER_MARKS = (
    *(b"TTA1", b"MAC ", b"wvpk", b"MPCK", b"MP+", b"tBaK", b"OFR ", b"\x0b\x77", b"\x1a\x45\xdf\xa3"),
    *(b"\x30\x26\xb2\x75", b"caff", b".snd", b"RIFF", b"RF64", b"riff", b"OggS"),
)


def open_input(path: Path) -> BinaryIO:
    """Open a file to read, or say why that cannot be."""
    try:
        mode = path.stat().st_mode
        if stat.S_ISDIR(mode):
            raise InputError(f"{path} is a folder; name a file in it.")
        if not stat.S_ISREG(mode):
            raise InputError(f"{path} is a pipe or a device, which cannot be read twice; save it to a file first.")
        return path.open("rb")
    except FileNotFoundError:
        raise InputError(f"{path} does not exist; check the name.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}); check its name and permissions.") from error


@contextmanager
def opened(path: Path) -> Iterator[tuple[BinaryIO, Format]]:
    with open_input(path) as file:
        yield file, detect(file)


def format_of(path: Path) -> Format:
    with opened(path) as (_, found):
        return found


def is_side_information(path: Path) -> bool:
    with open_input(path) as file:
        return file.read(len(_SIDE_INFORMATION)) == _SIDE_INFORMATION


def detect(file: BinaryIO) -> Format:
    start = skip_id3(file)
    head = read_at(file, start, _LOOK_AHEAD_BYTES)
    if start == 0 and head[:4] in (b"RIFF", b"RF64", b"BW64") and head[8:12] == b"WAVE":
        return "wav"
    if head[:4] == b"fLaC":
        return "flac"
    if head[:4] == b"FORM" and head[8:12] in (b"AIFF", b"AIFC"):
        return "aiff"
    if head[4:8] == b"ftyp":
        return "m4a"
    if head[:4] == b"OggS" and head.startswith(b"OpusHead", _OGG_FIRST_PACKET):
        return "opus"
    if head[:4] == b"OggS" and head.startswith(b"\x01vorbis", _OGG_FIRST_PACKET):
        return "vorbis"
    if head.startswith(_OTHER_MARKS):
        return "other"
    sync = head.lstrip(b"\0")[:2]  # some taggers pad outside their tag
    if len(sync) == 2 and sync[0] == 0xFF:
        return "mp3" if sync[1] & 0xE6 == 0xE2 else "other"  # eleven ones, any version, layer III
    return "mp3" if start and head else "other"  # others leave junk there, which players skip


def id3_size(file: BinaryIO, position: int = 0) -> int:
    """The bytes that the ID3v2 tag at `position` takes, or 0 if there is none."""
    header = read_at(file, position, ID3_HEADER_BYTES)
    if len(header) < ID3_HEADER_BYTES or not header.startswith(b"ID3"):
        return 0
    size = sum((byte & 0x7F) << shift for byte, shift in zip(header[6:], (21, 14, 7, 0), strict=True))
    return size + ID3_HEADER_BYTES * (2 if header[5] & _ID3_HAS_FOOTER else 1)


def id3v1_size(file: BinaryIO) -> int:
    """The bytes that an ID3v1 tag takes at the end of the file, or 0 if there is none."""
    tail = read_at(file, max(file_size(file) - _ID3V1_BYTES, 0), _ID3V1_BYTES)
    is_tag = len(tail) == _ID3V1_BYTES and tail.startswith(b"TAG")
    return _ID3V1_BYTES if is_tag and not tail.startswith(b"APETAGEX", -_APE_FOOTER_BYTES) else 0


def skip_id3(file: BinaryIO) -> int:
    """The position after the ID3v2 tags, if any, that start the file."""
    position = 0
    while size := id3_size(file, position):
        position += size
    return position


def read_at(file: BinaryIO, position: int, size: int) -> bytes:
    file.seek(position)
    return file.read(size)


def file_size(file: BinaryIO) -> int:
    return file.seek(0, os.SEEK_END)


def copy_bytes(source: BinaryIO, target: BinaryIO, start: int, stop: int) -> None:
    step = 1 << 20
    for position in range(start, stop, step):
        target.write(read_at(source, position, min(step, stop - position)))
