"""What the header holds, and the limits that a writer keeps and a reader checks."""

from __future__ import annotations

from dataclasses import dataclass

from isscodec.container.profile import Shape
from isscodec.media.limits import (
    HIGHEST_SAMPLERATE,
    LOWEST_SAMPLERATE,
    MOST_CHANNELS,
    MOST_HOURS,
    MOST_NAME_BYTES,
    MOST_STEMS,
)

PROFILES = {1: "parametric", 2: "hybrid"}
VERSIONS = {"parametric": (1,), "hybrid": (1, 2)}  # version 2 changed only the hybrid profile
WITNESS_TAG = b"w"  # the one extension that is defined; see spec/copies.md

SHORTEST_BLOCK_SECONDS, LONGEST_BLOCK_SECONDS = 0.25, 4  # these bound the index, and a decoder's memory
MOST_CHUNK_BYTES = 1 << 22  # of any body but a block's; a day's fingerprint or index takes a quarter of it
MOST_BYTES_PER_SAMPLE = 8  # in a block's body: twice what the stems would take as plain floats


@dataclass(frozen=True)
class Header:
    profile: str
    shape: Shape
    names: tuple[str, ...]
    settings: bytes  # the profile's own
    fingerprint: bytes  # of the mix
    version: int = 1
    witness: bytes = b""  # the body of the extension chunk that follows the header, if there is one


def most_block_bytes(shape: Shape) -> int:
    return MOST_BYTES_PER_SAMPLE * shape.stems * shape.channels * shape.block_frames


def song_fault(samplerate: int, channels: int, frames: int, names: tuple[str, ...]) -> str | None:
    """The limit that such a song breaks, as a clause, or None if it keeps them all."""
    if not 1 <= len(names) <= MOST_STEMS:
        return f"there are {len(names)} stems, and the format holds 1 to {MOST_STEMS}"
    if not LOWEST_SAMPLERATE <= samplerate <= HIGHEST_SAMPLERATE:
        return f"the sample rate is {samplerate} Hz, and the format holds {LOWEST_SAMPLERATE} to {HIGHEST_SAMPLERATE}"
    if not 1 <= channels <= MOST_CHANNELS:
        return f"there are {channels} channels, and the format holds mono and stereo"
    if not 1 <= frames <= MOST_HOURS * 3600 * samplerate:
        return (
            f"the length is {frames / samplerate / 3600:g} hours, and the format holds one sample to {MOST_HOURS} hours"
        )
    return next(filter(None, (_name_fault(name, names) for name in names)), None)


def header_fault(header: Header) -> str | None:
    """As `song_fault`, for a whole header."""
    shape = header.shape
    if fault := song_fault(shape.samplerate, shape.channels, shape.frames, header.names):
        return fault
    if not SHORTEST_BLOCK_SECONDS <= shape.block_frames / shape.samplerate <= LONGEST_BLOCK_SECONDS:
        return f"its blocks do not last from {SHORTEST_BLOCK_SECONDS} to {LONGEST_BLOCK_SECONDS} seconds"
    return None


def _name_fault(name: str, names: tuple[str, ...]) -> str | None:
    try:
        size = len(name.encode())
    except UnicodeEncodeError:  # a file's name in some older encoding
        return f"the stem name {name!r} is not valid Unicode"
    if not 1 <= size <= MOST_NAME_BYTES:
        return f"the stem name {name!r} takes {size} bytes, and the format holds 1 to {MOST_NAME_BYTES}"
    return f"two stems are named {name!r}, and each needs a name of its own" if names.count(name) > 1 else None
