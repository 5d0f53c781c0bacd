"""MP3, AAC, ALAC, Opus and Vorbis in random access."""

from __future__ import annotations

import logging
import threading
from collections.abc import Iterator
from pathlib import Path

import av

from isscodec.clock import frame_clock
from isscodec.dsp.audio import Samples
from isscodec.dsp.tiles import TiledSignal
from isscodec.errors import InputError
from isscodec.media.formats.detect import Format, open_input, read_at
from isscodec.media.limits import check_values
from isscodec.media.readers.ffmpeg import to_samples
from isscodec.media.readers.mp3_index import index_mp3
from isscodec.media.readers.mp4_index import index_mp4
from isscodec.media.readers.ogg_index import index_ogg
from isscodec.media.readers.packet_index import PacketIndex

log = logging.getLogger(__name__)

TILE_FRAMES = 1 << 17  # long beside what a decoder needs to settle, and still decoded in a few milliseconds


class PacketSignal(TiledSignal):
    """Each tile has a decoder of its own, so threads share nothing and a seek gives what reading through gives."""

    def __init__(self, path: Path, index: PacketIndex) -> None:
        super().__init__(TILE_FRAMES)
        self.label, self.samplerate, self.channels = str(path), index.samplerate, index.channels
        self.frames = index.frames
        self.keeps_encoder_delay = index.decoding.codec in ("mp3float", "aac") and not index.starts[0]
        self._index = index
        self._file, self._lock = open_input(path), threading.Lock()
        self._warned = False

    def _make_tile(self, start: int, stop: int) -> Samples:
        tile = self._silence(stop - start)
        for position, samples in self._runs(start, stop):
            inside = samples[max(start - position, 0) : max(stop - position, 0)]
            tile[max(position - start, 0) :][: len(inside)] = inside
        check_values(self, start, tile)
        return tile

    def _runs(self, start: int, stop: int) -> Iterator[tuple[int, Samples]]:
        """Audio that covers the span, and where it starts. A run ends where the audio and the index disagree."""
        index, decoder, gathered = self._index, self._index.decoding.new_decoder(), av.AudioFifo()
        units = index.units_for(start, stop)
        position, *ends = index.starts[units.start : units.stop + 1].tolist()
        is_new = True  # of the decoder
        for end, unit in zip(ends, self._bytes_of(units), strict=True):
            packets = index.packets_in(unit)
            damaged = packets is None
            try:
                for packet in packets or ():
                    if not is_new and position + gathered.samples >= stop:
                        break
                    self._gather(decoder.decode(av.Packet(packet)), gathered, end)
            except av.FFmpegError:
                damaged = True
            if damaged and end > start:
                self._report_damage(max(position + gathered.samples, 0))
            if index.paged and is_new:  # a new Vorbis decoder misjudges the length of its first packet
                position = end - gathered.samples
            if is_new := packets is None:  # what the decoder remembers would turn the next packets into noise
                decoder = index.decoding.new_decoder()
            if position + gathered.samples != end or end == ends[-1]:
                if run := gathered.read():
                    yield position, to_samples(run)
                position = end

    def _gather(self, frames: list[av.AudioFrame], gathered: av.AudioFifo, position: int) -> None:
        for frame in frames:
            if frame.sample_rate != self.samplerate or frame.layout.nb_channels != self.channels:
                time = frame_clock(max(position, 0), self.samplerate)
                raise InputError(f"{self.label} changes its sample rate or channels near {time}; convert it to WAV.")
            frame.pts = None
            gathered.write(frame)

    def _bytes_of(self, units: range) -> list[bytes]:
        offsets, sizes = self._index.offsets[units].tolist(), self._index.sizes[units].tolist()
        with self._lock:
            found = [read_at(self._file, offset, size) for offset, size in zip(offsets, sizes, strict=True)]
        if sum(map(len, found)) < sum(sizes):
            raise InputError(f"{self.label} is cut short; export or copy it again.")
        return found

    def _report_damage(self, position: int) -> None:
        """A player goes on past a bad packet of lossy audio. Lossless audio is exact, or it is refused."""
        time = frame_clock(position, self.samplerate)
        if self._index.decoding.codec == "alac":
            raise InputError(f"{self.label} is damaged near {time}; export or copy it again.")
        with self._lock:
            warned, self._warned = self._warned, True
        if not warned:
            log.warning("%s is damaged near %s; what cannot be decoded is taken as silence.", self.label, time)

    def close(self) -> None:
        with self._lock:
            self._file.close()


def open_packets(path: Path, kind: Format, track: int) -> PacketSignal | None:
    """None if the file is too irregular to index."""
    if kind == "mp3":
        index = index_mp3(path)
    elif kind == "m4a":
        index = index_mp4(path, track)
    else:
        index = index_ogg(path, kind)
    return PacketSignal(path, index) if index else None
