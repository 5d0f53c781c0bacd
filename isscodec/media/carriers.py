"""Side information inside an ordinary audio file. spec/carriers.md says where it lives."""

from __future__ import annotations

import logging
import struct
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import numpy as np

from isscodec.dsp.audio import Progress, Signal
from isscodec.errors import InputError, OutputError, SideInfoError
from isscodec.media.audio_file import open_audio
from isscodec.media.export import FORMATS, STEP_FRAMES, check_format, write_audio
from isscodec.media.formats import flac, mp4, riff
from isscodec.media.formats.detect import Format, copy_bytes, file_size, format_of, opened, read_at
from isscodec.media.outputs import AnyPath
from isscodec.media.tag_fields import UnreadableTagsError

log = logging.getLogger(__name__)

SEGMENT_BYTES = 1 << 20  # well under the 16 MiB of a FLAC block, and what tag readers hold without complaint
IDENTIFIER = b"issc"  # of the FLAC application, and of the RIFF chunk
MOST_ID3_BYTES = 240 << 20  # a tag holds 256 MiB, the other frames included

_SEGMENT_HEADER = struct.Struct(">II")  # its number from 0, and how many there are
_MARK = b"isscodec"  # in the key of every tag that holds a segment, in either case
_SEARCH_BYTES = 1 << 20
_CD_BITS, _STUDIO_BITS = 16, 24


def is_carrier_name(path: AnyPath) -> bool:
    return Path(path).suffix.lower() in FORMATS


def is_carrier(path: Path) -> bool:
    """Whether the file has side information inside, sound or not."""
    try:
        return bool(_segments(path))
    except SideInfoError:
        return True


def extract(path: AnyPath) -> bytes | None:
    """The side information inside an audio file, if there is any.

    Of damaged side information this gives what is left, so that the container can tell which blocks are lost.
    """
    if not (segments := _segments(Path(path))):
        return None
    distinct = sorted(set(segments), key=lambda segment: (segment[: _SEGMENT_HEADER.size], len(segment), segment))
    return b"".join(memoryview(segment)[_SEGMENT_HEADER.size :] for segment in distinct)


def _segments(path: Path) -> list[bytes]:
    with opened(path) as (file, kind):
        if kind == "wav":
            return [chunk.read(file) for chunk in riff.chunks(file) if chunk.name == IDENTIFIER]
        if kind == "flac":
            return [block.read(file)[len(IDENTIFIER) :] for block in flac.blocks(file) if _is_ours(file, block)]
        if kind not in FORMATS.values():
            return []
        from isscodec.media import tagging

        try:
            return tagging.read_segments(file, kind)
        except UnreadableTagsError as error:
            if not _has_mark(file):
                return []
            raise SideInfoError(f"{path} has side information among damaged tags; get a new copy.") from error


def _has_mark(file: BinaryIO) -> bool:
    starts = range(0, file_size(file), _SEARCH_BYTES)
    return any(_MARK in read_at(file, start, _SEARCH_BYTES + len(_MARK)).lower() for start in starts)


def _is_ours(file: BinaryIO, block: flac.Block) -> bool:
    return block.kind == flac.APPLICATION and read_at(file, block.start, len(IDENTIFIER)) == IDENTIFIER


def embed(source: AnyPath, side: bytes, target: Path) -> None:
    """Copy the audio file `source` to the draft `target`, with `side` in place of any side information that it had."""
    segments = _split(side)
    with opened(Path(source)) as (file, kind):
        _check_embedding(source, kind, target, len(side))
        with target.open("w+b") as out:
            try:
                _copy_with_segments(file, out, kind, segments)
            except UnreadableTagsError as error:
                raise InputError(
                    f"{source} has damaged tags or headers, which leave no safe place for side information; "
                    "repair it in a tag editor, or export it again."
                ) from error


def _check_embedding(source: AnyPath, kind: Format, target: Path, size: int) -> None:
    suffix = next((suffix for suffix, known in FORMATS.items() if known == kind), None)
    if suffix is None:
        raise InputError(f"{source} cannot carry side information; convert it to FLAC, WAV, MP3, M4A or Opus.")
    if FORMATS.get(target.suffix.lower()) != kind and not (kind == "m4a" and target.suffix.lower() == ".mp4"):
        raise OutputError(f"{source} is {kind.upper()}, and embedding leaves it so; end the output's name in {suffix}.")
    if kind == "mp3" and size > MOST_ID3_BYTES:
        raise OutputError(f"{source} cannot carry more than {MOST_ID3_BYTES >> 20} MiB; use FLAC, or a .iss file.")


def _split(side: bytes) -> list[bytes]:
    starts = range(0, len(side), SEGMENT_BYTES)
    return [
        _SEGMENT_HEADER.pack(number, len(starts)) + side[start : start + SEGMENT_BYTES]
        for number, start in enumerate(starts)
    ]


def _copy_with_segments(source: BinaryIO, target: BinaryIO, kind: Format, segments: Sequence[bytes]) -> None:
    if kind == "wav":
        if not riff.find(source, b"data"):
            raise UnreadableTagsError
        riff.copy_replacing(source, target, IDENTIFIER, segments)
    elif kind == "flac":
        _copy_flac(source, target, segments)
    else:
        from isscodec.media import tagging

        tagging.copy_with_segments(source, target, kind, segments)


def _copy_flac(source: BinaryIO, target: BinaryIO, segments: Sequence[bytes]) -> None:
    """Ours go last, so that a player has the tags before it wades through them."""
    blocks = list(flac.blocks(source))
    if not blocks or not blocks[-1].is_last:
        raise UnreadableTagsError
    copy_bytes(source, target, 0, blocks[0].start - flac.HEADER_BYTES)
    for block in blocks:
        if not _is_ours(source, block):
            target.write(flac.block_header(block.kind, block.size, is_last=False) + block.read(source))
    for number, segment in enumerate(segments, 1):
        body = IDENTIFIER + segment
        target.write(flac.block_header(flac.APPLICATION, len(body), is_last=number == len(segments)) + body)
    copy_bytes(source, target, blocks[-1].start + blocks[-1].size, file_size(source))


@contextmanager
def audio_for_carrier(
    mix: Signal, mix_path: AnyPath | None, target: Path, *, kbps: float | None = None, progress: Progress | None = None
) -> Iterator[Path]:
    """A file with `mix` in the format of `target`: its own if that will do, else a temporary one beside `target`."""
    kind = check_format(target)
    source = Path(mix_path) if mix_path else None
    if source and format_of(source) == kind and _holds_only(source, mix):
        if kbps is not None:
            log.warning("%s is copied as it is, at its own bitrate.", source)
        yield source
        return
    with tempfile.TemporaryDirectory(prefix=".isscodec-", dir=target.parent) as folder:
        plain = Path(folder, f"mix{target.suffix}")
        bits = _CD_BITS if kind == "flac" and _fits_depth(mix, _CD_BITS) else _STUDIO_BITS
        written = write_audio(mix, plain, tags_from=source, kbps=kbps, bits=bits, progress=progress)
        log.info("Converted %s to %s.", mix.label, written)
        yield plain


def _holds_only(path: Path, mix: Signal) -> bool:
    """False for a stem file, which holds more than the mix, and for half of a pair, which holds less."""
    with opened(path) as (file, kind):
        if kind == "m4a" and len(mp4.audio_tracks(file)) > 1:
            return False
    with open_audio(path) as own:
        return own.channels == mix.channels


def _fits_depth(mix: Signal, bits: int) -> bool:
    """Whether every sample is a whole number of steps at this depth. A deeper mix shows in its first sound."""
    full_scale = 1 << (bits - 1)
    for start in range(0, mix.frames, STEP_FRAMES):
        steps = mix.read(start, start + STEP_FRAMES) * full_scale
        if steps.min() < -full_scale or steps.max() >= full_scale or not np.array_equal(steps, np.rint(steps)):
            return False
    return True
