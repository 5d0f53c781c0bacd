"""Where each packet of a compressed track lies, in the file and in time.

FFmpeg's own seeking only estimates the time in an MP3. With an index, any span is found to the sample. Each
function here returns None for a file that is too irregular to index.
"""

from __future__ import annotations

import io
from array import array
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import av
import numpy as np
from av.container import InputContainer
from numpy.typing import ArrayLike, NDArray

from isscodec.media.formats import ogg, opus
from isscodec.media.formats.detect import Format, file_size, open_input, read_at
from isscodec.media.readers.ffmpeg import open_track, trim_of

# What is decoded and dropped before a span, so that the decoder is in the state that reading through would leave.
MP3_SETTLING_PACKETS = 12  # the bit reservoir reaches back up to 9 frames at 32 kbps, and the filter bank 2 more
AAC_SETTLING_PACKETS = 2
HE_AAC_SETTLING_PACKETS = 24  # the header of the replicated band comes only about twice a second
OPUS_SETTLING_FRAMES = 19_200  # five times what RFC 7845 asks, since the error falls only 6 dB with each packet
VORBIS_SETTLING_FRAMES = 8192  # its longest block

_VORBIS_HEADER_PACKETS = 3
_AAC_FRAMES = 1024
_PADDED_PACKETS = 3  # an MP3 encoder's padding may reach over so many
_EDIT_LIST_SECONDS = 0.002  # the rounding of a length that is given in the time scale of a movie


@dataclass(frozen=True)
class Decoding:
    codec: str
    extradata: bytes | None

    def new_decoder(self) -> av.AudioCodecContext:
        decoder = av.CodecContext.create(self.codec, "r")
        assert isinstance(decoder, av.AudioCodecContext)
        decoder.extradata, decoder.thread_count = self.extradata, 1
        decoder.options = {"flags2": "+skip_manual", "request_sample_fmt": "flt"}  # the index does the trimming
        return decoder

    def frames_of(self, packets: Iterable[bytes]) -> list[av.AudioFrame]:
        """What the packets decode to, or nothing if they are damaged."""
        decoder = self.new_decoder()
        try:
            return [frame for packet in packets for frame in decoder.decode(av.Packet(packet))]
        except av.FFmpegError:
            return []


@dataclass(frozen=True)
class PacketIndex:
    """A track in units: single packets, or in Ogg the pages that hold whole ones."""

    decoding: Decoding
    samplerate: int
    channels: int
    frames: int
    offsets: NDArray[np.int64]
    sizes: NDArray[np.int64]
    starts: NDArray[np.int64]  # each unit's first frame, and the last one's end; negative in the encoder's delay
    settling_frames: int
    paged: bool = False

    def units_for(self, start: int, stop: int) -> range:
        """What to decode for a span. It never begins with the last unit, whose end may be trimmed."""
        count = len(self.sizes)
        first = int(np.searchsorted(self.starts, start - self.settling_frames, "right")) - 1
        return range(max(min(first, count - 2), 0), min(int(np.searchsorted(self.starts, stop)), count))

    def packets_in(self, unit: bytes) -> Iterable[bytes]:
        return filter(None, ogg.packets(io.BytesIO(unit))) if self.paged else [unit]


def index_mp3(path: Path) -> PacketIndex | None:
    with open_track(path, 0) as (container, stream):
        sizes = array("q")
        latest: deque[av.Packet] = deque(maxlen=_PADDED_PACKETS)
        try:
            packets = (packet for packet in container.demux(stream) if packet.size)
            if (first := next(packets, None)) is None:
                return None
            sizes.append(first.size)
            latest.append(first)
            for packet in packets:
                sizes.append(packet.size)
                latest.append(packet)
        except av.FFmpegError:
            return None
        decoding = Decoding(stream.codec_context.name, None)
        offsets = np.cumsum([first.pos or 0, *sizes[:-1]])
        regular = latest[-1].pos == offsets[-1] and latest[-1].duration == first.duration
        if not regular or not (decoded := decoding.frames_of([bytes(first)])):
            return None
        size = decoded[0].samples
        starts = size * np.arange(len(sizes) + 1) - trim_of(first)[0]
        frames = starts[-1] - sum(min(trim_of(packet)[1], size) for packet in latest)
        if not decoding.frames_of([bytes(latest[-1])]):  # a tag at the end, or a frame that is cut short
            frames = min(frames, starts[-2])
        return _index(decoding, decoded[0], frames, offsets, sizes, starts, MP3_SETTLING_PACKETS * size)


def index_mp4(path: Path, track: int) -> PacketIndex | None:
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
        delay = trim_of(first)[0] or max(round(-times[0] * tick), 0)
        starts = size * np.arange(len(sizes) + 1) - delay
        frames = starts[-2] + min(round((last.duration or 0) * tick) or size, size)
        frames = _gapless_length(container, stream, frames, decoded[0].sample_rate)
        settling = AAC_SETTLING_PACKETS if size <= _AAC_FRAMES else HE_AAC_SETTLING_PACKETS
        return _index(decoding, decoded[0], frames, offsets, sizes, starts, settling * size * (decoding.codec == "aac"))


def _gapless_length(container: InputContainer, stream: av.AudioStream, frames: int, samplerate: int) -> int:
    """`frames` without the padding that an edit list or Apple's iTunSMPB tag declares."""
    try:
        stated = int(container.metadata["iTunSMPB"].split()[3], 16)
    except (LookupError, ValueError):
        stated = round((stream.duration or 0) * (stream.time_base or 0) * samplerate)
        if abs(frames - stated) < _EDIT_LIST_SECONDS * samplerate:
            return frames
    return stated if 0 < stated < frames else frames


def index_ogg(path: Path, kind: Format) -> PacketIndex | None:
    with open_input(path) as file:
        stops, granules, serials = array("q"), array("q"), set()
        for page in ogg.pages(file):
            serials.add(page.serial)
            if page.ends_packet:
                stops.append(page.stop)
                granules.append(page.granule)
        headers = next((number for number, granule in enumerate(granules) if granule), 0)  # theirs is 0
        stops, granules = stops[headers - 1 :], granules[headers:]
        if not headers or len(serials) > 1 or len(granules) < 2 or stops[-1] != file_size(file):
            return None
        head = list(islice(ogg.packets(file), 1 if kind == "opus" else _VORBIS_HEADER_PACKETS))
        first = read_at(file, stops[0], stops[1] - stops[0])
    if kind == "opus":
        decoding, settling = Decoding("libopus", head[0]), OPUS_SETTLING_FRAMES
        delay = opus.pre_skip(head[0])
    else:
        decoding, settling, delay = Decoding("vorbis", ogg.laced(head)), VORBIS_SETTLING_FRAMES, 0
    decoded = decoding.frames_of(filter(None, ogg.packets(io.BytesIO(first))))
    if not decoded or min(granules) < 0 or (np.diff(granules) < 0).any():
        return None
    origin = granules[0] - sum(frame.samples for frame in decoded)  # above 0 in a piece of a broadcast
    starts = np.array([origin, *granules]) - max(origin, 0) - delay
    return _index(decoding, decoded[0], starts[-1], stops[:-1], np.diff(stops), starts, settling, paged=True)


def _index(
    decoding: Decoding,
    sample: av.AudioFrame,
    frames: int,
    offsets: ArrayLike,
    sizes: ArrayLike,
    starts: NDArray[np.int64],
    settling_frames: int,
    *,
    paged: bool = False,
) -> PacketIndex:
    layout = sample.sample_rate, sample.layout.nb_channels, max(int(frames), 0)
    places = np.array(offsets, np.int64), np.array(sizes, np.int64)
    return PacketIndex(decoding, *layout, *places, starts, settling_frames, paged)
