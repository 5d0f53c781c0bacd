"""Matroska and MP4 files that hold several audio tracks."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from isscodec.media.formats import mp4
from isscodec.media.formats.detect import opened, read_at
from isscodec.media.names import stem_name
from isscodec.media.stem_folder import MATROSKA_MAGIC, Track

LEAST_OFFSET_SECONDS = 0.05  # start times differ by less than this for codec delays, which the decoders remove
_MUXER_NAMES = ("soundhandler", "core media audio", "sound media handler", "apple sound media handler")


def split(track: Track) -> list[Track]:
    """A track for each audio stream of the file, named by its title; `track` itself if there is just one."""
    if len(track.files) > 1 or not _may_have_streams(track.paths[0]):
        return [track]
    from isscodec.media.readers.ffmpeg import open_track

    with open_track(track.paths[0], 0) as (container, _):
        titles = [_title(stream.metadata) for stream in container.streams.audio]
        starts = [float((stream.start_time or 0) * (stream.time_base or 0)) for stream in container.streams.audio]
    if len(titles) == 1:
        return [track]
    tracks: list[Track] = []
    for number, (title, start) in enumerate(zip(titles, starts, strict=True)):
        name = title or f"track{number + 1}"
        while any(name == other.name for other in tracks):
            name = f"{name} {number + 1}"
        offset = start - max(min(starts), 0)
        tracks.append(replace(track, name=name, stream=number, start=offset * (offset > LEAST_OFFSET_SECONDS)))
    return tracks


def _may_have_streams(path: Path) -> bool:
    with opened(path) as (file, kind):
        return len(mp4.audio_tracks(file)) > 1 if kind == "m4a" else read_at(file, 0, 4) == MATROSKA_MAGIC


def _title(metadata: dict[str, str]) -> str:
    tags = {key.lower(): value.strip() for key, value in metadata.items()}
    handler = tags.get("handler_name", "")
    return stem_name(tags.get("title") or tags.get("name") or ("" if handler.lower() in _MUXER_NAMES else handler))
