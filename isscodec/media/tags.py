"""Give a new file the tags and cover art of another, in any two formats, but never its side information."""

from __future__ import annotations

import logging
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from isscodec.errors import InputError
from isscodec.media.formats import riff
from isscodec.media.formats.detect import format_of, opened
from isscodec.media.names import decode_text
from isscodec.media.tag_fields import FIELDS, FROM_RIFF, Picture, Tags, UnreadableTagsError

log = logging.getLogger(__name__)

_ID3_CHUNK = b"id3 "


def tags_of(path: Path) -> Tags:
    """Tags that cannot be read are left out, with a warning: they are not worth the audio."""
    with opened(path) as (file, kind):
        try:
            if kind == "wav":
                return _wav_tags(file)
            from isscodec.media import tagging

            tags = tagging.read_tags(file, kind)
            if kind in ("aiff", "other"):
                tags.complete(_container_tags(path))
            return tags
        except UnreadableTagsError:
            log.warning("The tags of %s are damaged, and are left out.", path)
            return Tags()


def copy_tags(source: Path, target: Path) -> None:
    """`target` is a new FLAC, MP3, M4A or Opus file."""
    if tags := tags_of(source):
        from isscodec.media import tagging

        try:
            tagging.write_tags(target, format_of(target), tags)
        except UnreadableTagsError:
            log.warning("The tags of %s do not fit the new file, and are left out.", source)


def wav_chunks(source: Path) -> bytes:
    """The tags of `source` for a WAV file: a few as INFO, which most programs read, and all as ID3."""
    if not (tags := tags_of(source)):
        return b""
    from isscodec.media import tagging

    entries = {name: "; ".join(tags.fields[key]) for key in FIELDS if key in tags.fields and (name := FIELDS[key].riff)}
    chunks = riff.info_chunk(entries)
    try:
        return chunks + riff.chunk_bytes(_ID3_CHUNK, tagging.id3_bytes(tags))
    except UnreadableTagsError:
        log.warning("Some tags of %s do not fit the new file, and are left out.", source)
        return chunks


def _container_tags(path: Path) -> Tags:
    """What FFmpeg finds: the own tags of Matroska, ASF, CAF, AIFF and the like."""
    import av

    from isscodec.media.readers.ffmpeg import open_track

    tags, of_track = Tags(), Tags()
    with suppress(InputError, av.FFmpegError), open_track(path, 0) as (container, stream):
        for key, value in container.metadata.items():
            tags.add(key, value)
        if len(container.streams.audio) == 1:  # among several tracks, a title names the track and not the song
            for key, value in stream.metadata.items():
                of_track.add(key, value)
        tags.complete(of_track)
        for cover in container.streams.video:
            if av.stream.Disposition.attached_pic in cover.disposition:
                cover.discard = av.stream.Discard.default
                container.seek(0)
                tags.pictures.append(Picture.of(bytes(next(container.demux(cover)))))
    return tags


def _wav_tags(file: BinaryIO) -> Tags:
    tags = Tags()
    if chunk := riff.find(file, _ID3_CHUNK) or riff.find(file, _ID3_CHUNK.upper()):
        from isscodec.media import tagging

        tags = tagging.parse_id3(chunk.read(file))
    for name, text in riff.info_entries(file):
        if name in FROM_RIFF and FROM_RIFF[name] not in tags.fields:
            tags.add(FROM_RIFF[name], decode_text(text))
    return tags
