"""Find side information, open it, and describe it."""

from __future__ import annotations

import io
import logging
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import BinaryIO, NamedTuple, TypeAlias, cast

from isscodec.api.arrays import is_path
from isscodec.codec.damage import TimeSpan, damage_clause, time_spans
from isscodec.codec.decoder import block_decoder
from isscodec.codec.rate import kbps_of
from isscodec.container.profile import BlockDecoder
from isscodec.container.reader import Reader
from isscodec.errors import InputError, IsscodecError, SideInfoError
from isscodec.media import carriers
from isscodec.media.formats.detect import format_of, open_input
from isscodec.media.names import folded
from isscodec.media.outputs import AnyPath
from isscodec.media.stem_folder import SUM_ENDING

log = logging.getLogger(__name__)

SUFFIX = ".iss"

Side: TypeAlias = bytes | bytearray | memoryview | AnyPath


class Found(NamedTuple):
    reader: Reader
    path: Path | None  # of the .iss file or the carrier


Candidate: TypeAlias = Found | IsscodecError  # an error counts only if nothing else is found


@dataclass(frozen=True)
class Info:
    """What side information says of itself. The sample rate, channels and frames are those of the master."""

    source: str  # where it was found
    version: int
    profile: str
    names: tuple[str, ...]
    samplerate: int
    channels: int
    frames: int
    size: int  # in bytes
    kbps: float  # all stems and headers together
    blocks: int
    block_frames: int
    settings: dict[str, object]  # the profile's own, for people to read
    # Only `isscodec.info` reads the whole file and fills these in.
    damage: str | None = None  # what is wrong, as a clause: "is cut short, and ..."
    lost: list[TimeSpan] = field(default_factory=list)  # from and to, in seconds


def info(side: Side) -> Info:
    """Describe side information, and check every byte of it.

    `side` is bytes, a .iss file, or a mix with side information inside or beside it. Damaged blocks are
    reported in the result. Only a file whose header cannot be read raises SideInfoError.
    """
    found = find_side(Path(side)) if is_path(side) and _is_audio(Path(side)) else None
    with closing((found or open_side(side)).reader) as reader:
        flaw, lost = reader.flaw(), time_spans(reader.lost_blocks(), reader.header.shape)
        damage = damage_clause(flaw, lost) if flaw or lost else None
        return replace(describe(reader, block_decoder(reader)), damage=damage, lost=lost)


def describe(reader: Reader, decoder: BlockDecoder) -> Info:
    header, shape = reader.header, reader.header.shape
    return Info(
        source=reader.label,
        version=header.version,
        profile=header.profile,
        names=header.names,
        samplerate=shape.samplerate,
        channels=shape.channels,
        frames=shape.frames,
        size=reader.size,
        kbps=kbps_of(reader.size, shape.frames / shape.samplerate),
        blocks=shape.blocks,
        block_frames=shape.block_frames,
        settings=decoder.describe(),
    )


def open_side(side: Side) -> Found:
    """Side information that the user named: bytes, a .iss file, or an audio file that carries it."""
    if isinstance(side, bytes | bytearray | memoryview):
        return Found(Reader(io.BytesIO(side), "The side information"), None)
    if not is_path(side):
        raise InputError(f"The side information is of type {type(side).__name__}; give bytes or the path of a file.")
    path = Path(side)
    if not _is_audio(path):
        return _read(open_input(path), str(path), path)
    if found := _best(_inside(path)):
        return found
    raise SideInfoError(f"{path} is audio with no side information inside; name the song's .iss file.")


def find_side(mix: Path) -> Found | None:
    """The side information inside the mix or, if there is none or only a remnant, in the .iss file of its name."""
    inside = _inside(mix)
    found = _best([*inside, *_beside(mix)])
    if inside and found and found.path != mix:
        log.warning("The side information inside %s cannot be read whole, so %s is used.", mix, found.path)
    return found


def _is_audio(path: Path) -> bool:
    return format_of(path) != "other"


def _inside(path: Path) -> list[Candidate]:
    try:
        return [_try(file, f"The side information in {path}", path) for file in carriers.open_inside(path)]
    except SideInfoError as error:
        return [error]


def _beside(mix: Path) -> list[Candidate]:
    names = [mix.stem]
    if folded(mix.stem).endswith(SUM_ENDING):  # the sum of the stems, which the encoder saved
        names.append(mix.stem[: -len(SUM_ENDING)])
    beside = (mix.with_name(name + suffix) for name in names for suffix in (SUFFIX, SUFFIX.upper()))
    path = next((path for path in beside if path.is_file()), None)
    try:
        return [_read(open_input(path), str(path), path)] if path else []
    except IsscodecError as error:
        return [error]


def _best(candidates: Sequence[Candidate]) -> Found | None:
    """The first that is intact, or else the first that opens. Only where there is a choice is every block read."""
    if not (readable := [found for found in candidates if isinstance(found, Found)]):
        if candidates:
            raise cast(IsscodecError, candidates[0])
        return None
    best = next(filter(_is_intact, readable), readable[0]) if len(readable) > 1 else readable[0]
    for found in readable:
        if found is not best:
            found.reader.close()
    return best


def _is_intact(found: Found) -> bool:
    reader = found.reader
    return not reader.flaw() and all(reader.payload(number) is not None for number in range(reader.header.shape.blocks))


def _try(file: BinaryIO, label: str, path: Path) -> Candidate:
    try:
        return _read(file, label, path)
    except SideInfoError as error:
        return error


def _read(file: BinaryIO, label: str, path: Path) -> Found:
    try:
        return Found(Reader(file, label), path)
    except BaseException:
        file.close()
        raise
