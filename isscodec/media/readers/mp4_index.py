"""Index a track of AAC or ALAC in an MP4 file."""

from __future__ import annotations

from collections import deque
from pathlib import Path

import av
import numpy as np

from isscodec.media.formats import mp4
from isscodec.media.formats.detect import open_input
from isscodec.media.readers.ffmpeg import open_track, trim_of
from isscodec.media.readers.packet_index import Decoding, PacketIndex

AAC_SETTLING_PACKETS = 2
HE_AAC_SETTLING_PACKETS = 24  # the header of the replicated band comes only about twice a second

_AAC_FRAMES = 1024
_EDIT_LIST_SECONDS = 0.002  # the rounding of a length that is given in the time scale of a movie


def index_mp4(path: Path, track: int) -> PacketIndex | None:
    with open_input(path) as file:
        gapless = mp4.gapless(file)  # FFmpeg gives its priming to the last stream so far, which may be the cover
    with open_track(path, track) as (container, stream):
        decoding = Decoding(stream.codec_context.name, stream.codec_context.extradata)
        rows = ((entry.pos, entry.size, entry.timestamp) for entry in stream.index_entries)
        offsets, sizes, times = np.fromiter(rows, np.dtype((np.int64, 3))).T
        if decoding.codec not in ("aac", "alac") or len(times) < 2 or not stream.time_base:
            return None
        try:
            first = next(container.demux(stream))
            container.seek(int(times[-1]), stream=stream)
            last = deque((packet for packet in container.demux(stream) if packet.size), maxlen=1).pop()
        except (av.FFmpegError, IndexError):
            return None
        if last.pos != offsets[-1] or not (decoded := decoding.frames_of([bytes(first)])):
            return None
        size, tick = decoded[0].samples, float(stream.time_base * decoded[0].sample_rate)
        if np.abs(np.diff(times) * tick - size).max() > (size / 2 if decoding.codec == "aac" else 1):
            return None  # an edit in the middle, or lossless packets of several lengths
        delay = trim_of(first)[0] or max(round(-times[0] * tick), 0) or (gapless.priming if gapless else 0)
        starts = size * np.arange(len(sizes) + 1) - delay
        frames = starts[-2] + min(round((last.duration or 0) * tick) or size, size)
        frames = _gapless_length(gapless, stream, frames, decoded[0].sample_rate)
        settling = AAC_SETTLING_PACKETS if size <= _AAC_FRAMES else HE_AAC_SETTLING_PACKETS
        settling *= size * (decoding.codec == "aac")
        return PacketIndex.of(decoding, decoded[0], frames, offsets, sizes, starts, settling)


def _gapless_length(gapless: mp4.Gapless | None, stream: av.AudioStream, frames: int, samplerate: int) -> int:
    """`frames` without the padding that an edit list or Apple's iTunSMPB tag declares."""
    if gapless:
        stated = gapless.frames
    else:
        stated = round((stream.duration or 0) * (stream.time_base or 0) * samplerate)
        if abs(frames - stated) < _EDIT_LIST_SECONDS * samplerate:
            return frames
    return stated if 0 < stated < frames else frames
