"""Whether a carrier has the coded audio of the file that it was made from."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import zip_longest
from pathlib import Path
from typing import BinaryIO

from isscodec.errors import InputError
from isscodec.media.formats import flac, mp4, opus, riff
from isscodec.media.formats.detect import Format, file_size, opened, read_at, skip_id3

_STEP_BYTES = 1 << 20


def same_audio(source: Path, carrier: Path) -> bool:
    try:
        return all(before == after for before, after in zip_longest(_coded_audio(source), _coded_audio(carrier)))
    except InputError:
        return False


def _coded_audio(path: Path) -> Iterator[object]:
    """All that a decoder is given. M4A and Opus are restructured by embedding, so FFmpeg judges those."""
    with opened(path) as (file, kind):
        yield kind
        if kind in ("m4a", "opus"):
            for track in range(max(len(mp4.audio_tracks(file)), 1) if kind == "m4a" else 1):
                yield from _packets(path, track, kind)
            return
        for start, stop in _extents(file, kind):
            for position in range(start, stop, _STEP_BYTES):
                yield read_at(file, position, min(_STEP_BYTES, stop - position))


def _extents(file: BinaryIO, kind: Format) -> list[tuple[int, int]]:
    if kind == "wav":
        chunks = filter(None, (riff.find(file, name) for name in (b"fmt ", b"data")))
        return [(chunk.start, chunk.start + chunk.size) for chunk in chunks]
    if kind == "flac" and (blocks := list(flac.blocks(file))):
        stream_info, last = blocks[0], blocks[-1]
        return [(stream_info.start, stream_info.start + stream_info.size), (last.start + last.size, file_size(file))]
    return [(skip_id3(file), file_size(file))]


def _packets(path: Path, track: int, kind: Format) -> Iterator[object]:
    import av

    from isscodec.media.readers.ffmpeg import open_track, trim_of

    with open_track(path, track) as (container, stream):
        yield stream.codec_context.name, stream.codec_context.extradata
        try:
            for packet in container.demux(stream):
                data = bytes(packet)
                if kind == "opus" and (parsed := opus.Packet.parse(data)):
                    data = parsed.with_padding(b"")
                yield data, trim_of(packet), packet.pts if kind == "m4a" else None  # Ogg gives times only to pages
        except av.FFmpegError as error:
            yield error.errno  # a file that was cut short may stay so
