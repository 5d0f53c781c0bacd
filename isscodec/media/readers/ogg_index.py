"""Index Ogg Opus and Ogg Vorbis, in runs of pages that hold whole packets."""

from __future__ import annotations

from array import array
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from isscodec.media.formats import ogg, opus
from isscodec.media.formats.detect import Format, open_input, read_at
from isscodec.media.readers.packet_index import Decoding, PacketIndex

OPUS_SETTLING_FRAMES = 19_200  # five times what RFC 7845 asks, since the error falls only 6 dB with each packet
VORBIS_SETTLING_FRAMES = 8192  # its longest block

_VORBIS_HEADER_PACKETS = 3
_VORBIS_LEAST_FRAMES = 16  # a quarter of its shortest block: every packet's length is a multiple


class _Unit(NamedTuple):
    start: int
    size: int  # 0 if pages of it, or before it, are missing
    granule: int
    packets: int


def index_ogg(path: Path, kind: Format) -> PacketIndex | None:
    with open_input(path) as file:
        head = list(islice(ogg.packets(file), 1 if kind == "opus" else _VORBIS_HEADER_PACKETS))
        try:
            rows = array("q", chain.from_iterable(_audio_units(file)))
        except ValueError:
            return None
        offsets, sizes, granules, packets = np.array(rows).reshape(-1, len(_Unit._fields)).T
        if len(granules) < 2 or not head or granules.min() < 0 or (np.diff(granules) < 0).any():
            return None
        if kind == "opus":
            decoding, settling, delay = Decoding("libopus", head[0]), OPUS_SETTLING_FRAMES, opus.pre_skip(head[0])
        else:
            decoding, settling, delay = Decoding("vorbis", ogg.laced(head)), VORBIS_SETTLING_FRAMES, 0
        if not (decoded := decoding.frames_of(ogg.packets_in(read_at(file, offsets[0], sizes[0])) or [])):
            return None
        lengths = np.array([sum(frame.samples for frame in decoded), *np.diff(granules)])

        # A muxer that rounds its time stamps writes granule positions that are off. Players go by the packets.
        if kind == "opus":
            for number in np.flatnonzero(lengths != packets * decoded[0].samples):
                if found := ogg.packets_in(read_at(file, offsets[number], sizes[number])):
                    counted = sum(packet.samples for packet in filter(None, map(opus.Packet.parse, found)))
                    lengths[number] = min(counted, lengths[number]) if number == len(lengths) - 1 else counted
        elif (lengths[1:-1] % _VORBIS_LEAST_FRAMES).any():
            return None
    origin = min(granules[0] - lengths[0], 0)  # a piece of a broadcast starts later, which counts for nothing
    starts = np.cumsum([origin - delay, *lengths])
    return PacketIndex.of(decoding, decoded[0], starts[-1], offsets, sizes, starts, settling, paged=True)


def _audio_units(file: BinaryIO) -> Iterator[_Unit]:
    """Raises ValueError for a file of several streams."""
    previous, start, packets, whole, in_headers = None, 0, 0, True, True
    for page in _pages_past_damage(file):
        if previous and page.serial != previous.serial:
            raise ValueError("a chained or multiplexed file")
        if previous and (page.start != previous.stop or (page.number != previous.number + 1 and not in_headers)):
            whole = False
        previous, packets = page, packets + page.packet_ends
        if page.ends_packet:
            if not (in_headers := in_headers and not page.granule):
                yield _Unit(start, page.stop - start if whole else 0, page.granule, packets)
            start, packets, whole = page.stop, 0, True


def _pages_past_damage(file: BinaryIO) -> Iterator[ogg.Page]:
    """CRCs are checked only to find the way back, so that opening need not read the whole file."""
    position = 0
    while True:
        for page in ogg.pages(file, position):
            yield page
            position = page.stop
        if (found := next(ogg.intact_pages(file, position), None)) is None:
            return
        position = found.start
