"""What a page shows of a song before any audio has come. web/src/mixer/release/preview.ts is the other half."""

from __future__ import annotations

import base64
import io
import json
import logging
from pathlib import Path
from urllib.parse import quote

import numpy as np

from isscodec.api.song import Song
from isscodec.dsp.audio import Progress
from isscodec.media.tag_fields import FRONT_COVER
from isscodec.media.tags import tags_of
from isscodec.player.feed import Feed
from isscodec.player.markup import Track

VERSION = 1
LEVELS = 255  # a level is kept as its square root, in one byte
COVER_PIXELS = 512  # twice the size at which an album's page shows it
JPEG_QUANTISER = "4"  # FFmpeg's scale, from 2 (best) to 31
FIELDS = ("samplerate", "channels", "frames", "profile", "kbps", "columnFrames")
PICTURE_CODECS = {b"\xff\xd8": "mjpeg", b"\x89PNG": "png", b"GIF8": "gif", b"RIFF": "webp", b"BM": "bmp"}

log = logging.getLogger(__name__)


def preview(song: Song, track: Track, progress: Progress) -> bytes:
    """As JSON. This decodes the whole song."""
    feed, sections = Feed(song, Path(track.audio)), []
    for number in range(feed.sections):
        sections.append(np.frombuffer(feed.waveforms(number), "<f4").reshape(1 + len(song.names), -1, 2))
        progress((number + 1) / feed.sections)
    levels = np.hstack(sections)
    full_scale = float(levels.max()) or 1.0
    codes = np.rint(LEVELS * np.sqrt(levels / full_scale)).astype(np.uint8)
    description = feed.description()
    fields = {
        "version": VERSION,
        **{key: description[key] for key in FIELDS},
        "title": track.title,
        "artist": track.artist,
        "names": song.names,
        "cover": track.cover and quote(track.cover),
        "fullScale": full_scale,
        "waveforms": base64.b64encode(codes.tobytes()).decode(),
    }
    return json.dumps(fields).encode()


def cover(mix: Path) -> bytes | None:
    """The front cover, or else the first picture, as a small JPEG file. Embedded ones often take megabytes."""
    pictures = sorted(tags_of(mix).pictures, key=lambda picture: picture.kind != FRONT_COVER)
    if not pictures:
        return None
    if (small := _small_jpeg(pictures[0].data)) is None:
        log.warning("The cover of %s cannot be read, and is left out.", mix)
    return small


def _small_jpeg(picture: bytes) -> bytes | None:
    import av

    codec = next((codec for mark, codec in PICTURE_CODECS.items() if picture.startswith(mark)), None)
    if codec is None:
        return None
    try:
        decoder = av.CodecContext.create(codec, "r")
        assert isinstance(decoder, av.VideoCodecContext)
        frame, *_ = [*decoder.decode(av.Packet(picture)), *decoder.decode(None)]
        scale = min(COVER_PIXELS / max(frame.width, frame.height), 1)
        width, height = (max(round(scale * side), 1) for side in (frame.width, frame.height))
        with av.open(file := io.BytesIO(), "w", "mjpeg") as output:
            stream = output.add_stream("mjpeg", options={"qmin": JPEG_QUANTISER, "qmax": JPEG_QUANTISER})
            assert isinstance(stream, av.VideoStream)
            stream.width, stream.height, stream.pix_fmt = width, height, "yuvj444p"
            output.mux(stream.encode(frame.reformat(width, height, stream.pix_fmt, interpolation="AREA")))
            output.mux(stream.encode())
    except (av.FFmpegError, ValueError):
        return None
    return file.getvalue()
