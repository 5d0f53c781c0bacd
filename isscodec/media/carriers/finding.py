"""Find the side information inside an audio file."""

from __future__ import annotations

import io
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from isscodec.errors import SideInfoError
from isscodec.media.carriers import pieces, segments
from isscodec.media.formats.detect import file_size, open_input, opened, read_at
from isscodec.media.outputs import AnyPath
from isscodec.media.tag_fields import UnreadableTagsError

_MARK = b"isscodec"  # in the key of every tag that holds a segment, in either case
_SEARCH_BYTES = 1 << 20


def open_inside(path: Path) -> Iterator[BinaryIO]:
    """The side information in an audio file, sound or not, as a file to close.

    Only an Opus file can have two: a comment, which comes first, beside the pieces in its packets.
    """
    with opened(path) as (file, kind):
        first = pieces.first_piece(file) if kind == "opus" else None
        try:
            found = segments.read(file, kind)
        except UnreadableTagsError as error:
            if not first and _has_mark(file):
                raise SideInfoError(f"{path} has side information among damaged tags; get a new copy.") from error
            found = []
    if found:
        joined = io.BytesIO(segments.joined(found))
        del found  # or a second copy would live as long as this generator
        yield joined
    elif first and first.offset:
        raise SideInfoError(
            f"{path} has lost its start, and with it the header of its side information; "
            "name the song's .iss file, or the whole file that this was cut from."
        )
    if first and (side := pieces.open_pieces(open_input(path))):
        yield side


def extract(path: AnyPath) -> bytes | None:
    """All the side information inside an audio file, if there is any."""
    if (side := next(open_inside(Path(path)), None)) is None:
        return None
    with side:
        return read_at(side, 0, file_size(side))


def is_carrier(path: Path) -> bool:
    """Whether the file has side information inside, sound or not."""
    try:
        side = next(open_inside(path), None)
    except SideInfoError:
        return True
    if side:
        side.close()
    return side is not None


def _has_mark(file: BinaryIO) -> bool:
    starts = range(0, file_size(file), _SEARCH_BYTES)
    return any(_MARK in read_at(file, start, _SEARCH_BYTES + len(_MARK)).lower() for start in starts)
