"""FLAC, MP3, AAC and Opus, through the encoders that come with PyAV."""

from __future__ import annotations

import errno
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import av
import numpy as np

from isscodec.dsp.audio import Samples, Spans
from isscodec.errors import InputError
from isscodec.media.formats import mp3, xing
from isscodec.media.writers import Writer

_MPEG_1_RATE, _MPEG_2_RATE, _MPEG_2_5_MOST_KBPS = 32_000, 16_000, 64  # the lowest sample rate of each version
_AAC_MOST_BITS_PER_SAMPLE = 6
_OPUS_MOST_KBPS_PER_CHANNEL = 256
_LEAST_KBPS = 8
_OPUS_RATE = 48_000
_CD_RATE = 44_100


@dataclass(frozen=True)
class Codec:
    title: str
    encoder: str
    muxer: str
    stereo_kbps: int = 0  # the default, generous because stems bare what a mix masks; 0 for lossless


CODECS = {
    "flac": Codec("FLAC", "flac", "flac"),
    "mp3": Codec("MP3", "libmp3lame", "mp3", 320),
    "m4a": Codec("AAC", "aac", "ipod", 256),
    "opus": Codec("Opus", "libopus", "opus", 192),
}


def samplerate_for(kind: str, samplerate: int) -> int:
    """`samplerate` if the format can hold it, and else the nearest that loses least."""
    if kind == "opus":  # which every player decodes at this rate
        return _OPUS_RATE
    rates = av.Codec(CODECS[kind].encoder, "w").audio_rates
    if not rates or samplerate in rates:
        return samplerate
    if samplerate > max(rates):
        return max((rate for rate in rates if samplerate % rate == 0 and rate >= _CD_RATE), default=max(rates))
    return min(rate for rate in rates if rate > samplerate)


def bitrate_for(kind: str, audio: Spans, asked: float | None) -> int:
    """The kbps nearest to those asked for that the format has at this sample rate."""
    if asked is not None and not 0 < asked < float("inf"):
        raise InputError(f"The bitrate is {asked}; give a number of kbps above zero.")
    wanted = asked or CODECS[kind].stereo_kbps * audio.channels / 2
    if kind == "mp3":
        choices = mp3.MPEG_1_KBPS if audio.samplerate >= _MPEG_1_RATE else mp3.MPEG_2_KBPS
        if audio.samplerate < _MPEG_2_RATE:
            wanted = min(wanted, _MPEG_2_5_MOST_KBPS)
        return min(choices, key=lambda kbps: abs(kbps - wanted))
    most = _OPUS_MOST_KBPS_PER_CHANNEL if kind == "opus" else _AAC_MOST_BITS_PER_SAMPLE * audio.samplerate // 1000
    return round(min(max(wanted, _LEAST_KBPS), most * audio.channels))


class EncodedWriter(Writer):
    """`tracks` streams with the layout of `audio`. Only M4A holds more than one; the first is the one that plays."""

    def __init__(
        self, path: Path, kind: str, audio: Spans, *, kbps: float | None = None, bits: int = 24, tracks: int = 1
    ) -> None:
        codec = CODECS[kind]
        self._path, self._kind = path, kind
        self._bits = 0 if codec.stereo_kbps else bits
        self._kbps = bitrate_for(kind, audio, kbps) if codec.stereo_kbps else 0
        self.description = f"{bits}-bit {codec.title}" if self._bits else f"{codec.title} at {self._kbps} kbps"
        self._samplerate, self._layout = audio.samplerate, "mono" if audio.channels == 1 else "stereo"
        self._format = {16: "s16", 24: "s32", 0: "flt"}[self._bits]
        self._position = 0
        # An edit list trims AAC's padding, and in the default time scale it would do so only to the millisecond.
        options = {"movie_timescale": str(audio.samplerate)} if kind == "m4a" else {}
        with _as_os_error():
            self._container = av.open(f"file:{path}", "w", codec.muxer, container_options=options)
            self._streams = [self._add_stream(codec) for _ in range(tracks)]
            self._streams[0].disposition = av.stream.Disposition.default

    def _add_stream(self, codec: Codec) -> av.AudioStream:
        stream = self._container.add_stream(codec.encoder, self._samplerate)
        assert isinstance(stream, av.AudioStream)
        stream.layout = self._layout
        if self._bits:
            stream.format = self._format
        else:
            stream.bit_rate = 1000 * self._kbps
        if codec.encoder == "aac":  # substituted noise differs between decoders, and no stem can be found in it
            stream.codec_context.options = {"aac_pns": "0"}
        return stream

    def write(self, tracks: Samples) -> None:
        with _as_os_error():
            for stream, samples in zip(self._streams, tracks, strict=True):
                frame = av.AudioFrame.from_ndarray(self._stored(samples).reshape(1, -1), self._format, self._layout)
                frame.sample_rate, frame.time_base = self._samplerate, Fraction(1, self._samplerate)
                frame.pts = self._position
                self._container.mux(stream.encode(frame))
        self._position += tracks.shape[1]

    def _stored(self, samples: Samples) -> np.ndarray:
        if not self._bits:
            return np.ascontiguousarray(samples, np.float32)
        full_scale = 1 << (self._bits - 1)
        steps = np.rint(samples * np.float32(full_scale), order="C")
        np.clip(steps, -full_scale, full_scale - 1, out=steps)  # +1.0 lies one step past the largest integer
        return steps.astype(np.int16) if self._bits == 16 else steps.astype(np.int32) << (32 - self._bits)

    def finish(self) -> None:
        packet_frames = self._streams[0].frame_size
        with _as_os_error():
            for stream in self._streams:
                self._container.mux(stream.encode(None))
            self._container.close()
        if self._kind == "mp3":
            with self._path.open("r+b") as file:
                xing.state_length(file, self._position, packet_frames)

    def close(self) -> None:
        with suppress(av.FFmpegError):  # only after a failure, which is on its way to the user already
            self._container.close()


@contextmanager
def _as_os_error() -> Iterator[None]:
    try:
        yield
    except av.FFmpegError as error:
        raise OSError(error.errno or errno.EIO, error.strerror) from error
