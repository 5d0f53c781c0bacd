"""The chunks of a WAV file, with the 64-bit sizes of RF64 (EBU Tech 3306)."""

from __future__ import annotations

import struct
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import BinaryIO

from isscodec.media.formats.detect import copy_bytes, file_size, read_at

PCM, FLOAT = 1, 3
LARGEST_SIZE = 0xFFFF_FFFF  # in a size field, it means "see the ds64 chunk" or "unknown"

_EXTENSIBLE = 0xFFFE
_OGG_VORBIS = (0x674F, 0x6750, 0x6751, 0x676F, 0x6770, 0x6771)  # the six modes of the Vorbis ACM codec
_CHUNK_HEADER = struct.Struct("<4sI")
_FORMAT = struct.Struct("<HHIIHH")  # coding, channels, sample rate, bytes a second, bytes a frame, bits
_DS64 = struct.Struct("<QQQI")  # sizes of the file and the data, frames, entries in a table
_SUBFORMAT_AT = 24
_TIME_REFERENCE_AT = 338  # in a bext chunk (EBU Tech 3285)
_FIRST_CHUNK = 12
_INFO = b"INFO"
_UNKNOWN_SIZES = range(0x7FFF_0000, 0x8000_0001)  # what SoX, LAME and arecord write to a pipe


@dataclass(frozen=True)
class Chunk:
    name: bytes
    start: int  # of the body
    size: int  # of as much of the body as the file holds
    cut_short: bool = False

    def read(self, file: BinaryIO) -> bytes:
        return read_at(file, self.start, self.size)


@dataclass(frozen=True)
class SampleFormat:
    coding: int
    channels: int
    samplerate: int
    frame_bytes: int


def chunks(file: BinaryIO) -> Iterator[Chunk]:
    """The chunks in order, with their true sizes. The size of the whole is ignored, as it is often false."""
    end, position = file_size(file), _FIRST_CHUNK
    long_data_size = None
    while _chunk_starts(file, position):
        name, size = _CHUNK_HEADER.unpack(read_at(file, position, _CHUNK_HEADER.size))
        start = position + _CHUNK_HEADER.size
        if name == b"ds64" and len(body := file.read(_DS64.size)) == _DS64.size:
            long_data_size = _DS64.unpack(body)[1]
        if name == b"data":
            size = _data_size(file, start, long_data_size if size == LARGEST_SIZE else size)
        yield Chunk(name, start, min(size, end - start), cut_short=size > end - start)
        position = min(start + size, end)
        if size % 2 and not _chunk_starts(file, position):  # some writers leave out the padding
            position += 1


def _chunk_starts(file: BinaryIO, position: int) -> bool:
    header = read_at(file, position, _CHUNK_HEADER.size)
    return len(header) == _CHUNK_HEADER.size and header[:4].isascii() and header[:4].decode().isprintable()


def _data_size(file: BinaryIO, start: int, stated: int | None) -> int:
    """The size of the audio, where a pipe or a crash left none, or where it overflowed 32 bits."""
    rest = file_size(file) - start
    if stated is None or (stated in _UNKNOWN_SIZES and stated > rest):
        return rest
    if stated == 0:
        followed = _chunk_starts(file, start) and int.from_bytes(read_at(file, start + 4, 4), "little") < rest
        return 0 if followed else rest
    return stated + max(rest - stated, 0) // (LARGEST_SIZE + 1) * (LARGEST_SIZE + 1)


def find(file: BinaryIO, name: bytes) -> Chunk | None:
    return next((chunk for chunk in chunks(file) if chunk.name == name), None)


def sample_format(file: BinaryIO) -> SampleFormat | None:
    chunk = find(file, b"fmt ")
    if chunk is None or chunk.size < _FORMAT.size:
        return None
    coding, channels, samplerate, _, frame_bytes, _ = _FORMAT.unpack(read_at(file, chunk.start, _FORMAT.size))
    if coding == _EXTENSIBLE:
        coding = int.from_bytes(read_at(file, chunk.start + _SUBFORMAT_AT, 2), "little")
    return SampleFormat(coding, channels, samplerate, frame_bytes)


def ogg_data(file: BinaryIO) -> Chunk | None:
    """The data chunk, if it holds an Ogg Vorbis stream in place of samples, as FL Studio writes it."""
    layout, data = sample_format(file), find(file, b"data")
    return data if layout and layout.coding in _OGG_VORBIS else None


def time_reference(file: BinaryIO) -> int | None:
    """A broadcast WAV's time stamp: its first frame, counted from midnight or the project's start."""
    chunk = find(file, b"bext")
    if chunk is None or chunk.size < _TIME_REFERENCE_AT + 8:
        return None
    return int.from_bytes(read_at(file, chunk.start + _TIME_REFERENCE_AT, 8), "little")


def info_entries(file: BinaryIO) -> Iterator[tuple[bytes, bytes]]:
    """The names and texts in the LIST INFO chunks."""
    for chunk in chunks(file):
        if chunk.name == b"LIST" and (body := chunk.read(file)).startswith(_INFO):
            position = len(_INFO)
            while position + _CHUNK_HEADER.size <= len(body):
                name, size = _CHUNK_HEADER.unpack_from(body, position)
                start = position + _CHUNK_HEADER.size
                yield name, body[start : start + size].partition(b"\0")[0]
                position += padded_size(size)


def info_chunk(entries: Mapping[bytes, str]) -> bytes:
    body = b"".join(chunk_bytes(name, text.encode() + b"\0") for name, text in entries.items())
    return chunk_bytes(b"LIST", _INFO + body) if body else b""


def chunk_header(name: bytes, size: int) -> bytes:
    return _CHUNK_HEADER.pack(name, min(size, LARGEST_SIZE))


def chunk_bytes(name: bytes, body: bytes) -> bytes:
    return chunk_header(name, len(body)) + body + bytes(len(body) % 2)


def padded_size(size: int) -> int:
    """What a chunk takes in the file, given the size of its body."""
    return _CHUNK_HEADER.size + size + size % 2


def file_header(chunks_size: int, data_size: int, frames: int, *, rf64: bool = False) -> bytes:
    """What goes before chunks of `chunks_size` bytes in all: RIFF, or RF64 if asked for or needed."""
    size = len(b"WAVE") + chunks_size
    if size < LARGEST_SIZE and not rf64:
        return chunk_header(b"RIFF", size) + b"WAVE"
    sizes = _DS64.pack(size + padded_size(_DS64.size), data_size, frames, 0)
    return chunk_header(b"RF64", LARGEST_SIZE) + b"WAVE" + chunk_bytes(b"ds64", sizes)


def float_header(samplerate: int, channels: int, frames: int, tags: bytes = b"") -> bytes:
    """All of a 32-bit float file that precedes its samples. `tags` are whole chunks."""
    frame_bytes = 4 * channels
    data_size = frames * frame_bytes
    layout = _FORMAT.pack(FLOAT, channels, samplerate, samplerate * frame_bytes, frame_bytes, 32)
    before = chunk_bytes(b"fmt ", layout + bytes(2))  # no extension follows
    before += chunk_bytes(b"fact", min(frames, LARGEST_SIZE).to_bytes(4, "little")) + tags
    header = file_header(len(before) + padded_size(data_size), data_size, frames)
    return header + before + chunk_header(b"data", LARGEST_SIZE if header.startswith(b"RF64") else data_size)


def copy_replacing(source: BinaryIO, target: BinaryIO, name: bytes, bodies: Sequence[bytes]) -> None:
    """Copy a file without its chunks called `name`, and end it with new ones. False sizes are put right."""
    found = [chunk for chunk in chunks(source) if chunk.name in (b"data", name) or not chunk.cut_short]
    kept = [chunk for chunk in found if chunk.name not in (name, b"ds64")]
    data_size = next(chunk.size for chunk in kept if chunk.name == b"data")
    layout = sample_format(source)
    frames = data_size // layout.frame_bytes if layout and layout.frame_bytes else 0
    size = sum(padded_size(chunk.size) for chunk in kept) + sum(padded_size(len(body)) for body in bodies)
    magic = read_at(source, 0, 4)
    header = file_header(size, data_size, frames, rf64=magic != b"RIFF")
    target.write(header if magic == b"RIFF" else magic + header[len(magic) :])
    for chunk in kept:
        in_ds64 = chunk.name == b"data" and header.startswith(b"RF64")
        target.write(chunk_header(chunk.name, LARGEST_SIZE if in_ds64 else chunk.size))
        copy_bytes(source, target, chunk.start, chunk.start + chunk.size)
        target.write(bytes(chunk.size % 2))
    for body in bodies:
        target.write(chunk_bytes(name, body))
    last = found[-1]  # what follows is no chunk, but may be a tag that some program appended
    copy_bytes(source, target, last.start + last.size + last.size % 2, file_size(source))
