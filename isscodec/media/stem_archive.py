"""A zip file of stems. Its names are only ever text: each member is unpacked under a number."""

from __future__ import annotations

import logging
import re
import shutil
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from isscodec.errors import InputError, IsscodecError, OutputError
from isscodec.media.limits import MOST_ARCHIVE_BYTES, MOST_TRACKS
from isscodec.media.names import listing
from isscodec.media.stem_folder import AUDIO_SUFFIXES, AudioFile, is_hidden, natural_order

log = logging.getLogger(__name__)

_ENCRYPTED, _UTF8_NAME = 0x1, 0x800  # general purpose flags
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)  # zipfile does not bound what the others unpack at once
_WAY_OUT = "unpack it yourself, and name the folder"


def is_archive(path: Path) -> bool:
    return path.suffix.lower() == ".zip" and path.is_file()


def audio_members(archive: Path) -> list[PurePosixPath]:
    with _opened(archive) as file:
        return [place for place, _ in _members(file) if place.suffix.lower() in AUDIO_SUFFIXES]


def unpack(archive: Path, scratch: Path) -> list[AudioFile]:
    """The audio files of `archive`, unpacked into the empty folder `scratch`. Limits are checked before any is."""
    with _opened(archive) as file:
        members = _members(file)
        audio = [(place, member) for place, member in members if place.suffix.lower() in AUDIO_SUFFIXES]
        _check(archive, [member for _, member in audio], scratch)
        if others := [place.name for place, _ in members if place.suffix.lower() not in AUDIO_SUFFIXES]:
            log.info("Left out what is not an audio file: %s.", listing(others))
        wrapper = 0  # folders that hold the whole export
        while audio and len({place.parts[: wrapper + 1] for place, _ in audio}) == 1 < len(audio[0][0].parts) - wrapper:
            wrapper += 1
        files = []
        for number, (place, member) in enumerate(audio):
            path = scratch / f"{number}{place.suffix.lower()}"
            with file.open(member) as source, path.open("xb") as target:  # zipfile stops at the stated size
                shutil.copyfileobj(source, target)
            files.append(AudioFile(path, f"{place} in {archive}", place.stem, place.parts[wrapper:-1], archive))
        return files


@contextmanager
def _opened(archive: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(archive) as file:
            yield file
    except IsscodecError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, NotImplementedError) as error:
        raise InputError(f"{archive} is damaged, cut short or no zip file; copy or download it again.") from error
    except OSError as error:
        raise InputError(f"{archive} cannot be unpacked ({error.strerror or error}); {_WAY_OUT}.") from error


def _members(file: zipfile.ZipFile) -> list[tuple[PurePosixPath, zipfile.ZipInfo]]:
    """The files that are not hidden, each with its place in the archive, in a file manager's order."""
    found = []
    for member in file.infolist():
        name = _name(member)
        parts = [part for part in re.split(r"[/\\]", name) if part not in ("", ".", "..")]
        if parts and not name.endswith(("/", "\\")) and not any(map(is_hidden, parts)):
            found.append((PurePosixPath(*parts), member))
    return sorted(found, key=lambda item: [natural_order(part) for part in item[0].parts])


def _name(member: zipfile.ZipInfo) -> str:
    """macOS writes UTF-8 without saying so, and zipfile then reads it as the code page of MS-DOS."""
    try:
        return member.filename if member.flag_bits & _UTF8_NAME else member.filename.encode("cp437").decode()
    except UnicodeError:
        return member.filename


def _check(archive: Path, members: list[zipfile.ZipInfo], scratch: Path) -> None:
    size = sum(member.file_size for member in members)
    if size > MOST_ARCHIVE_BYTES:
        raise InputError(
            f"{archive} unpacks to {size / 2**30:,.1f} GiB of audio, and {MOST_ARCHIVE_BYTES >> 30} GiB is the most; "
            f"if you trust it, {_WAY_OUT}."
        )
    if len(members) > 2 * MOST_TRACKS:  # each track may be a pair of files
        raise InputError(f"{archive} holds {len(members):,} audio files, too many for one song; {_WAY_OUT}.")
    if any(member.flag_bits & _ENCRYPTED for member in members):
        raise InputError(f"{archive} needs a password; {_WAY_OUT}.")
    if any(member.compress_type not in _METHODS for member in members):
        raise InputError(f"{archive} is compressed by another method than Deflate; {_WAY_OUT}.")
    if size > shutil.disk_usage(scratch).free:
        raise OutputError(
            f"{archive} does not fit into {scratch.parent}; make room there, or point TMPDIR at another folder."
        )
