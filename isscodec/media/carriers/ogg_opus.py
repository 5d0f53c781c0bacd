"""Copy an Ogg Opus file with side information in its packets or, where they have no room, in a comment."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import accumulate
from typing import BinaryIO

from isscodec.media.carriers import pieces, schedule, segments
from isscodec.media.formats import ogg, opus
from isscodec.media.formats.detect import copy_bytes, file_size
from isscodec.media.tag_fields import UnreadableTagsError

_BLANK = b"\0\1"  # what libopus pads with to reach a constant bitrate


def copy_with(source: BinaryIO, target: BinaryIO, side: bytes, origin: float) -> bool:
    """Returns whether the packets took `side`. `origin` is the time in `source` at which the master starts."""
    comments = segments.comment_packet(source, [])
    first, *_, last_header = ogg.second_packet(source)[1]
    head = first.body(source)
    plan = None if opus.is_multistream(head) else _plan(source, last_header, side, origin)
    if plan is None:
        comments = segments.comment_packet(source, segments.split(side, "opus"))

    copy_bytes(source, target, 0, first.stop)
    writer = ogg.StreamWriter(target, first.serial)
    writer.write([comments], [0])
    position, granule, played = last_header.stop, 0, -opus.pre_skip(head)
    for page, packets in ogg.packets_by_page(source, _audio_pages(source, last_header)):
        parsed = [opus.Packet.parse(packet) for packet in packets]
        ends = list(accumulate(packet.samples if packet else 0 for packet in parsed))
        for number, (packet, end) in enumerate(zip(parsed, ends, strict=True)):
            if packet and plan and (piece := plan.next_piece((played + end) / opus.SAMPLERATE)):
                packets[number] = packet.with_padding(piece.padding())
            elif packet and packet.padding.startswith(pieces.MARK):
                packets[number] = packet.with_padding(b"")
        writer.write(packets, _granules(page, ends, granule), ends_stream=bool(page.flags & ogg.ENDS_STREAM))
        position = page.stop
        if ends:
            granule, played = page.granule, played + ends[-1]
    copy_bytes(source, target, position, file_size(source))  # further streams of a chained file
    return plan is not None


def _plan(file: BinaryIO, last_header: ogg.Page, side: bytes, origin: float) -> schedule.Schedule | None:
    """None if the packets are too few, or hold another extension."""
    count = samples = 0
    for _, packets in ogg.packets_by_page(file, _audio_pages(file, last_header)):
        for packet in filter(None, map(opus.Packet.parse, packets)):
            if not packet.padding.startswith(pieces.MARK) and packet.padding.strip(_BLANK):
                return None
            count, samples = count + 1, samples + packet.samples
    if not count or not schedule.fits(len(side), count):
        return None
    return schedule.Schedule(side, count, samples / opus.SAMPLERATE, origin)


def _audio_pages(file: BinaryIO, last_header: ogg.Page) -> Iterator[ogg.Page]:
    """Those of the first stream. Damage is refused, since new pages would give it a right CRC."""
    position = last_header.stop
    for page in ogg.intact_pages(file, position):
        if page.start != position:
            raise UnreadableTagsError("a page is damaged")
        if page.serial != last_header.serial:
            return
        yield page
        if page.flags & ogg.ENDS_STREAM:
            return
        position = page.stop


def _granules(page: ogg.Page, ends: list[int], previous: int) -> list[int]:
    """The granule position after each packet of a page, should the page have to be split there."""
    if not ends:
        return []
    start = page.granule - ends[-1]
    if page.flags & ogg.ENDS_STREAM:  # whose granule position also trims the end
        start = max(start, previous)
    return [min(start + end, page.granule) for end in ends[:-1]] + [page.granule]
