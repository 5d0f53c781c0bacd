"""Whatever FFmpeg can decode, through PyAV: the parts that its readers share, and the reader of last resort."""

from __future__ import annotations

import io
import logging
import struct
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO

import av
import numpy as np
from av.container import InputContainer

from isscodec.clock import frame_clock
from isscodec.dsp.audio import Samples
from isscodec.errors import InputError, OutputError
from isscodec.media.formats import riff
from isscodec.media.formats.detect import Format, file_size, id3v1_size, opened, read_at, skip_id3
from isscodec.media.formats.window import Window
from isscodec.media.limits import check_layout, check_length
from isscodec.media.readers.pcm import PcmSignal

log = logging.getLogger(__name__)

# Playlists and the like are left out: they would have FFmpeg open other files or addresses.
DEMUXERS = "aac,ac3,aiff,ape,asf,au,caf,eac3,flac,matroska,mov,mp3,ogg,tta,w64,wav,wv"

_FLOAT_BYTES = 4
_LEAST_GAP_SECONDS = 0.1  # more than an encoder's delay, or the rounding of time stamps, can explain
_SKIP = struct.Struct("<II")
_MAY_END_IN_ID3V1 = (b"wvpk", b"TTA1", b"MAC ", b"fLaC", b"OggS")  # in plain samples, "TAG" may be audio


def not_audio(label: object) -> InputError:
    return InputError(f"{label} is not audio in a known format, or its header is damaged; export it as WAV or FLAC.")


@contextmanager
def open_track(path: Path, track: int) -> Iterator[tuple[InputContainer, av.AudioStream]]:
    """The file and its audio stream number `track`, with the other streams switched off."""
    with opened(path) as (file, kind), _open_container(path, file, kind) as container:
        if track >= len(container.streams.audio) or container.streams.audio[track].codec_context is None:
            raise not_audio(path)
        wanted = container.streams.audio[track]
        for stream in container.streams:
            if stream is not wanted:
                stream.discard = av.stream.Discard.all
        yield container, wanted


def _open_container(path: Path, file: BinaryIO, kind: Format) -> InputContainer:
    start, stop = _extent(file, kind)
    source = f"file:{path}" if (start, stop) == (0, file_size(file)) else Window(file, start, stop)
    demuxer, options = "mp3" if kind == "mp3" else None, {"format_whitelist": DEMUXERS}
    try:
        return av.open(source, "r", demuxer, metadata_errors="replace", container_options=options)
    except (av.FFmpegError, ValueError) as error:
        raise not_audio(path) from error


def _extent(file: BinaryIO, kind: Format) -> tuple[int, int]:
    """The file without what is wrapped around its format.

    Some demuxers take an ID3 tag for damage, and FFmpeg turns private frames into text at 0.1 s a megabyte.
    """
    if kind == "wav" and (data := riff.ogg_data(file)):
        return data.start, data.start + data.size
    start, stop = skip_id3(file), file_size(file)
    if read_at(file, start, 4) in _MAY_END_IN_ID3V1:
        stop -= id3v1_size(file)
    return start, stop


def trim_of(packet: av.Packet) -> tuple[int, ...]:
    """The frames to drop from the start of a packet, and from its end."""
    if not packet.has_sidedata("skip_samples"):
        return 0, 0
    return _SKIP.unpack_from(bytes(packet.get_sidedata("skip_samples")))


def to_samples(frame: av.AudioFrame) -> Samples:
    """A decoded frame of any sample format as (frames, channels), with full scale at 1."""
    values = frame.to_ndarray()
    values = values.T if frame.format.is_planar else values.reshape(frame.samples, -1)
    if values.dtype.kind == "f":
        return values.astype(np.float32, copy=False)
    full_scale = 2.0 ** (8 * values.itemsize - 1)
    return values.astype(np.float32) / full_scale - (1 if values.dtype.kind == "u" else 0)


def decode_whole(path: Path, track: int, label: str) -> PcmSignal:
    """Decode into a temporary file, for formats in which no sample can be found without those before it."""
    with ExitStack() as unless_done, open_track(path, track) as (container, stream):
        try:
            spool = unless_done.enter_context(tempfile.TemporaryFile())
            samplerate, channels = _spool(container, stream, spool, label)
            spool.flush()
        except OSError as error:
            raise OutputError(
                f"{label} cannot be unpacked into {tempfile.gettempdir()} ({error.strerror}); "
                "make room there, or point TMPDIR at another folder."
            ) from error
        unless_done.pop_all()
    return PcmSignal(
        spool, label, riff.SampleFormat(riff.FLOAT, channels, samplerate, _FLOAT_BYTES * channels), 0, spool.tell()
    )


def _spool(container: InputContainer, stream: av.AudioStream, spool: BinaryIO, label: str) -> Sequence[int]:
    """Write the stream's samples, and return their rate and channels."""
    layout, frames, origin = None, 0, 0.0
    is_timed = "matroska" in container.format.name  # whose demuxer goes on past damage without a word
    try:
        for frame in container.decode(stream):
            if layout is None:
                layout, origin = (frame.sample_rate, frame.layout.nb_channels), frame.time or 0.0
                check_layout(label, *layout)
            elif layout != (frame.sample_rate, frame.layout.nb_channels):
                time = frame_clock(frames, layout[0])
                raise InputError(f"{label} changes its sample rate or channels at {time}; convert it to WAV.")
            gap = round(((frame.time or 0.0) - origin) * layout[0]) - frames
            if is_timed and gap > _LEAST_GAP_SECONDS * layout[0]:
                log.warning("%s has a gap near %s, which is taken as silence.", label, frame_clock(frames, layout[0]))
            else:
                gap = 0
            frames += gap + frame.samples
            check_length(label, layout[0], frames)
            if gap:
                spool.seek(gap * _FLOAT_BYTES * layout[1], io.SEEK_CUR)
            spool.write(to_samples(frame).astype("<f4", copy=False).tobytes())
    except av.FFmpegError as error:
        if layout is None:
            raise not_audio(label) from error
        raise InputError(
            f"{label} is damaged or cut short near {frame_clock(frames, layout[0])}; export or copy it again."
        ) from error
    if layout is None:
        raise InputError(f"{label} holds no audio; export it again.")
    stated = (container.duration or 0) / av.time_base if is_timed and len(container.streams) == 1 else 0
    if stated - origin - frames / layout[0] > _LEAST_GAP_SECONDS:
        log.warning("%s ends at %s, earlier than its header says.", label, frame_clock(frames, layout[0]))
    return layout
