"""Side information as numbered segments among a file's tags. Damaged tags raise UnreadableTagsError."""

from __future__ import annotations

import base64
import re
import struct
from collections.abc import Iterable, Sequence
from typing import BinaryIO

from isscodec.media.formats import flac, ogg, opus, riff
from isscodec.media.formats.detect import Format, copy_bytes, file_size, read_at
from isscodec.media.tag_fields import UnreadableTagsError

SEGMENT_BYTES = 1 << 20  # well under the 16 MiB of a FLAC block, and what tag readers hold without complaint
IDENTIFIER = b"issc"  # of the FLAC application, and of the RIFF chunk

_HEADER = struct.Struct(">II")  # its number from 0, and how many there are
_COMMENT = b"ISSCODEC="
_IN_ONE_SEGMENT = ("mp3", "opus")  # FFmpeg keeps one private frame for each owner, and one comment for each name


def split(side: bytes, kind: Format) -> list[bytes]:
    size = max(len(side), 1) if kind in _IN_ONE_SEGMENT else SEGMENT_BYTES
    starts = range(0, len(side), size)
    return [_HEADER.pack(number, len(starts)) + side[start : start + size] for number, start in enumerate(starts)]


def joined(segments: Iterable[bytes]) -> bytes:
    """Of damaged side information this gives what is left, so that the container can tell which blocks are lost."""
    distinct = sorted(set(segments), key=lambda segment: (segment[: _HEADER.size], len(segment), segment))
    return b"".join(memoryview(segment)[_HEADER.size :] for segment in distinct)


def read(file: BinaryIO, kind: Format) -> list[bytes]:
    """The segments of a file in any format, in any order."""
    if kind == "wav":
        return [chunk.read(file) for chunk in riff.chunks(file) if chunk.name == IDENTIFIER]
    if kind == "flac":
        return [block.read(file)[len(IDENTIFIER) :] for block in flac.blocks(file) if _is_our_block(file, block)]
    if kind == "opus":
        values = (comment[len(_COMMENT) :] for comment in _comment_header(file).comments if _is_our_comment(comment))
        return [_from_base64(text) for value in values for text in value.split(b";")]  # as FFmpeg joins comments
    if kind in ("mp3", "m4a"):
        from isscodec.media import tagging

        return tagging.read_segments(file, kind)
    return []


def copy_with(source: BinaryIO, target: BinaryIO, kind: Format, segments: Sequence[bytes]) -> None:
    """Copy a FLAC, WAV, MP3 or M4A file, with `segments` in place of any that it had."""
    if kind == "wav":
        if not riff.find(source, b"data"):
            raise UnreadableTagsError
        riff.copy_replacing(source, target, IDENTIFIER, segments)
    elif kind == "flac":
        _copy_flac(source, target, segments)
    else:
        from isscodec.media import tagging

        tagging.copy_with_segments(source, target, kind, segments)


def comment_packet(file: BinaryIO, segments: Sequence[bytes]) -> bytes:
    """The comment header of an Opus file, with `segments` in place of any that it had."""
    header = _comment_header(file)
    others = [comment for comment in header.comments if not _is_our_comment(comment)]
    return header._replace(comments=others + [_COMMENT + base64.b64encode(part) for part in segments]).packet()


def _comment_header(file: BinaryIO) -> opus.CommentHeader:
    try:
        return opus.CommentHeader.parse(ogg.second_packet(file)[0])
    except (ValueError, struct.error) as error:
        raise UnreadableTagsError(str(error)) from error


def _is_our_comment(comment: bytes) -> bool:
    return comment[: len(_COMMENT)].upper() == _COMMENT


def _from_base64(text: bytes) -> bytes:
    """A damaged character spoils only its own bits, and the container's CRCs then tell where."""
    digits = re.sub(rb"[^A-Za-z0-9+/]", b"A", text.rstrip(b"="))
    return base64.b64decode(digits + (b"A==" if len(digits) % 4 == 1 else b"=="))


def _is_our_block(file: BinaryIO, block: flac.Block) -> bool:
    return block.kind == flac.APPLICATION and read_at(file, block.start, len(IDENTIFIER)) == IDENTIFIER


def _copy_flac(source: BinaryIO, target: BinaryIO, segments: Sequence[bytes]) -> None:
    """Ours go last, so that a player has the tags before it wades through them."""
    blocks = list(flac.blocks(source))
    if not blocks or not blocks[-1].is_last:
        raise UnreadableTagsError
    copy_bytes(source, target, 0, blocks[0].start - flac.HEADER_BYTES)
    for block in blocks:
        if not _is_our_block(source, block):
            target.write(flac.block_header(block.kind, block.size, is_last=False) + block.read(source))
    for number, segment in enumerate(segments, 1):
        body = IDENTIFIER + segment
        target.write(flac.block_header(flac.APPLICATION, len(body), is_last=number == len(segments)) + body)
    copy_bytes(source, target, blocks[-1].start + blocks[-1].size, file_size(source))
