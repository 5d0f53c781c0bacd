"""Where each packet of a compressed track lies, in the file and in time.

FFmpeg's own seeking only estimates the time in an MP3. With an index, any span is found to the sample. Each
format's module returns None for a file that is too irregular to index.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import av
import numpy as np
from numpy.typing import ArrayLike, NDArray

from isscodec.media.formats import ogg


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
    sizes: NDArray[np.int64]  # 0 for a unit that is lost
    starts: NDArray[np.int64]  # each unit's first frame, and the last one's end; negative in the encoder's delay
    settling_frames: int  # decoded and dropped before a span, to reach the state that reading through would leave
    paged: bool = False

    @classmethod
    def of(
        cls,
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
        """`sample` is any decoded frame of the track."""
        layout = sample.sample_rate, sample.layout.nb_channels, max(int(frames), 0)
        places = np.array(offsets, np.int64), np.array(sizes, np.int64)
        return cls(decoding, *layout, *places, starts, settling_frames, paged)

    def units_for(self, start: int, stop: int) -> range:
        """What to decode for a span. It never begins with the last unit, whose end may be trimmed."""
        count = len(self.sizes)
        first = int(np.searchsorted(self.starts, start - self.settling_frames, "right")) - 1
        return range(max(min(first, count - 2), 0), min(int(np.searchsorted(self.starts, stop)), count))

    def packets_in(self, unit: bytes) -> Sequence[bytes] | None:
        """None if the unit is lost, or its CRC is wrong."""
        if not unit:
            return None
        return ogg.packets_in(unit) if self.paged else [unit]
