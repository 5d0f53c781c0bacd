"""Tags in ID3, APE, Vorbis comments and MP4, and the private data among them.

This is the only module that uses mutagen, which is under the GPL. Its functions raise UnreadableTagsError.
"""

from __future__ import annotations

import base64
import errno
import io
import re
import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

import mutagen
from mutagen import aiff, apev2, flac, id3, mp4, oggopus, oggvorbis

from isscodec.media.formats import flac as flac_blocks
from isscodec.media.formats import mp4 as mp4_boxes
from isscodec.media.formats.detect import Format, copy_bytes, file_size, id3_size, id3v1_size, read_at
from isscodec.media.tag_fields import FIELDS, FROM_ID3, FROM_MP4, Picture, Tags, UnreadableTagsError, is_stale

ID3_OWNER = "isscodec"
MP4_KEY = "----:org.isscodec:isscodec"

_FILE_TYPES: dict[Format, Any] = {
    "aiff": aiff.AIFF,
    "flac": flac.FLAC,
    "m4a": mp4.MP4,
    "opus": oggopus.OggOpus,
    "vorbis": oggvorbis.OggVorbis,
}
_ITUNES_PREFIX = "----:com.apple.iTunes:"
_OGG_PICTURE = "METADATA_BLOCK_PICTURE"
_STALE_FRAMES = ("TLEN", "TSSE", "RVA2", "RVAD", "MLLT", "ASPI", "SEEK")
_ID3_PADDING_BYTES = 144  # mutagen overwrites anything near the end that looks like an ID3v1 tag
_MP4_NUMBER_PAIRS = ("trkn", "disk")
_MP4_LARGEST_NUMBER = 0x7FFF
_MP4_PICTURES = {"image/jpeg": mp4.MP4Cover.FORMAT_JPEG, "image/png": mp4.MP4Cover.FORMAT_PNG}
_PICTURE_HEADER_BYTES = 1024  # room for a FLAC picture's fields
_VORBIS_KEY = re.compile(r"[ -<>-}]+")


@contextmanager
def _parsing() -> Iterator[None]:
    """Tell damage from a failing disk, both of which mutagen reports in many ways."""
    try:
        yield
    except (mutagen.MutagenError, ValueError, LookupError, struct.error, EOFError, OverflowError) as error:
        cause: BaseException | None = error
        while cause := cause and cause.__context__:
            if isinstance(cause, OSError) and cause.errno not in (None, errno.EINVAL):  # a seek by a false size
                raise cause from None
        raise UnreadableTagsError(str(error)) from error


# Private data


def read_segments(file: BinaryIO, kind: Format) -> list[bytes]:
    """The segments of side information in an MP3 or M4A file, in any order."""
    with _parsing():
        if kind == "mp3":
            return [frame.data for frame in _first_id3(file).getall("PRIV") if frame.owner == ID3_OWNER]
        file.seek(0)
        return [bytes(value) for value in mp4.MP4(file).get(MP4_KEY, [])]


def copy_with_segments(source: BinaryIO, target: BinaryIO, kind: Format, segments: Sequence[bytes]) -> None:
    """Copy an MP3 or M4A file, with `segments` in place of any that it had."""
    with _parsing():
        (_copy_mp3 if kind == "mp3" else _copy_m4a)(source, target, segments)


def _copy_mp3(source: BinaryIO, target: BinaryIO, segments: Sequence[bytes]) -> None:
    target.write(_id3_with_segments(_first_id3(source), segments))
    copy_bytes(source, target, id3_size(source), file_size(source))


def _copy_m4a(source: BinaryIO, target: BinaryIO, segments: Sequence[bytes]) -> None:
    copy_bytes(source, target, 0, file_size(source))
    target.seek(0)
    audio: Any = mp4.MP4(target)
    audio[MP4_KEY] = [mp4.MP4FreeForm(segment, mp4.AtomDataType.IMPLICIT) for segment in segments]
    target.seek(0)
    audio.save(target, padding=lambda _: 0)
    mp4_boxes.move_fragments(source, target)  # mutagen moves only the first


def _first_id3(file: BinaryIO) -> Any:
    """The tag at the start of a file, frame for frame as it is."""
    if size := id3_size(file):
        return id3.ID3(io.BytesIO(read_at(file, 0, size)), translate=False, load_v1=False)
    return id3.ID3()


def _id3_with_segments(tag: Any, segments: Sequence[bytes]) -> bytes:
    for frame in tag.getall("PRIV"):
        if is_stale(frame.owner):
            del tag[frame.HashKey]
    for segment in segments:
        tag.add(id3.PRIV(owner=ID3_OWNER, data=segment))
    if tag.version < (2, 3):  # which mutagen cannot write
        tag.update_to_v23()
    return _rendered(tag, max(tag.version[1], 3))


def _rendered(tag: Any, version: int) -> bytes:
    buffer = io.BytesIO()
    tag.save(buffer, v2_version=version, v23_sep=None, padding=lambda _: _ID3_PADDING_BYTES)
    return buffer.getvalue()


# Reading tags


def read_tags(file: BinaryIO, kind: Format) -> Tags:
    """The tags of a file in any format but WAV, without those that would be false of other samples.

    Of a format with no name here, only ID3 and APE tags are read.
    """
    tags = Tags()
    file.seek(0)
    with _parsing():
        if kind not in _FILE_TYPES:
            with suppress(id3.ID3NoHeaderError):
                _read_id3(id3.ID3(file, load_v1=False), tags)
            with suppress(apev2.APENoHeaderError):
                _read_ape(apev2.APEv2(file), tags)
            if id3v1_size(file):  # which cuts its texts short, so it comes last
                tags.complete(parse_id3(read_at(file, file_size(file) - id3v1_size(file), id3v1_size(file))))
            return tags
        audio: Any = _FILE_TYPES[kind](file)
        if audio.tags is not None:
            {"aiff": _read_id3, "m4a": _read_mp4}.get(kind, _read_comments)(audio.tags, tags)
        if kind == "flac":
            tags.pictures += map(_picture_of, audio.pictures)
    return tags


def parse_id3(data: bytes) -> Tags:
    tags = Tags()
    with _parsing():
        _read_id3(id3.ID3(io.BytesIO(data), load_v1=data.startswith(b"TAG")), tags)
    return tags


def _read_id3(tag: Any, tags: Tags) -> None:
    kept: Any = id3.ID3()  # a plain tag: that of an AIFF file can be saved only into AIFF
    for frame in tag.values():
        description = getattr(frame, "desc", "")
        if frame.FrameID in _STALE_FRAMES or is_stale(description) or is_stale(getattr(frame, "owner", "")):
            continue
        kept.add(frame)
        if frame.FrameID == "APIC":
            tags.pictures.append(Picture(frame.data, frame.mime, int(frame.type), description))
        elif name := description if frame.FrameID == "TXXX" else FROM_ID3.get(frame.FrameID):
            for value in [frame.text] if frame.FrameID == "USLT" else frame.text:
                tags.add(name, str(value))
    tags.native = kept if len(kept) else None


def _read_ape(items: Any, tags: Tags) -> None:
    found = Tags()
    for key, value in items.items():
        if value.kind == apev2.TEXT:
            for text in value:
                found.add(key, text)
        elif value.kind == apev2.BINARY and key.lower().startswith("cover art"):
            _, _, data = value.value.partition(b"\0")  # a file's name comes first
            found.pictures.append(Picture.of(data, is_front="front" in key.lower()))
    tags.complete(found)


def _read_mp4(atoms: Any, tags: Tags) -> None:
    for key, values in list(atoms.items()):
        if is_stale(key) or key == "©too":
            del atoms[key]
        elif key == "covr":
            mimes = {code: mime for mime, code in _MP4_PICTURES.items()}
            tags.pictures += [Picture(bytes(cover), mimes.get(cover.imageformat, "image/jpeg")) for cover in values]
        elif key in _MP4_NUMBER_PAIRS:
            for number, total in values:
                tags.add(FROM_MP4[key], f"{number}/{total}" if total else str(number))
        elif key in FROM_MP4:
            for value in values:
                tags.add(FROM_MP4[key], str(value))
        elif key.startswith(_ITUNES_PREFIX):
            for value in values:
                if value.dataformat == mp4.AtomDataType.UTF8:
                    tags.add(key.removeprefix(_ITUNES_PREFIX), value.decode(errors="replace"))
    tags.native = atoms


def _read_comments(comments: Any, tags: Tags) -> None:
    for key, value in comments:
        if key.upper() == _OGG_PICTURE:
            tags.pictures.append(_picture_of(flac.Picture(base64.b64decode(value))))
        else:
            tags.add(key, value)


def _picture_of(block: Any) -> Picture:
    return Picture(block.data, block.mime, block.type, block.desc)


# Writing tags


def write_tags(path: Path, kind: Format, tags: Tags) -> None:
    """Tag a new FLAC, MP3, M4A or Opus file."""
    with _parsing():
        if kind == "mp3":
            _as_id3(tags).save(path)
            return
        audio: Any = _FILE_TYPES[kind](path)
        if kind == "m4a":
            audio.update(tags.native if isinstance(tags.native, mp4.MP4Tags) else _as_atoms(tags))
        else:
            audio.update({key: values for key, values in tags.fields.items() if _VORBIS_KEY.fullmatch(key)})
        if kind == "flac":
            for picture in tags.pictures:
                if len(picture.data) + _PICTURE_HEADER_BYTES <= flac_blocks.MOST_BLOCK_BYTES:
                    audio.add_picture(_as_block(picture))
        if kind == "opus":
            audio[_OGG_PICTURE] = [base64.b64encode(_as_block(picture).write()).decode() for picture in tags.pictures]
        audio.save()


def id3_bytes(tags: Tags) -> bytes:
    with _parsing():
        return _rendered(_as_id3(tags), 4)


def _as_id3(tags: Tags) -> Any:
    """The frames that were read, if any, and new ones for what other tags of the file added."""
    tag: Any = tags.native if isinstance(tags.native, id3.ID3) else id3.ID3()
    held, utf8 = Tags(), id3.Encoding.UTF8
    _read_id3(tag, held)
    for key, values in tags.fields.items():
        if key in held.fields:
            continue
        if key not in FIELDS:
            tag.add(id3.TXXX(encoding=utf8, desc=key, text=values))
        else:
            text = "\n".join(values) if key == "LYRICS" else values
            tag.add(id3.Frames[FIELDS[key].id3](encoding=utf8, text=text))
    for picture in [] if held.pictures else tags.pictures:
        frame: Any = id3.APIC(encoding=utf8, mime=picture.mime, type=picture.kind, desc=picture.description)
        frame.data = picture.data
        while frame.HashKey in tag:  # the description is what tells pictures apart
            frame.desc += " "
        tag.add(frame)
    return tag


def _as_atoms(tags: Tags) -> dict[str, list[Any]]:
    atoms: dict[str, list[Any]] = {}
    for key, values in tags.fields.items():
        name = FIELDS[key].mp4 if key in FIELDS else None
        numbers = [min(int(digits), _MP4_LARGEST_NUMBER) for digits in re.findall("[0-9]{1,9}", values[0])]
        if name is None:
            if key.isascii():
                atoms[_ITUNES_PREFIX + key] = [mp4.MP4FreeForm(value.encode()) for value in values]
        elif name in _MP4_NUMBER_PAIRS:
            atoms[name] = [(*numbers, 0)[:2]] if numbers else []
        else:
            atoms[name] = numbers[:1] if name == "tmpo" else values
    known = (picture for picture in tags.pictures if picture.mime in _MP4_PICTURES)
    atoms["covr"] = [mp4.MP4Cover(picture.data, _MP4_PICTURES[picture.mime]) for picture in known]
    return {name: values for name, values in atoms.items() if values}


def _as_block(picture: Picture) -> Any:
    block = flac.Picture()
    block.data, block.mime, block.type, block.desc = picture.data, picture.mime, picture.kind, picture.description
    return block
