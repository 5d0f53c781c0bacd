"""The decoder's block loop: stems in random access, from a mix and its side information."""

from __future__ import annotations

import logging
from contextlib import suppress
from functools import partial

import numpy as np

from isscodec.codec.block_cache import BlockCache
from isscodec.codec.damage import Damage, Stretch
from isscodec.codec.locate import CopyStems, stems_of_copy
from isscodec.codec.profiles import options_of, profile_decoder
from isscodec.container.profile import BlockDecoder, StatesPowers, TilePowers
from isscodec.container.reader import Reader
from isscodec.dsp.audio import Samples, Signal, Stems
from isscodec.dsp.threads import thread_count
from isscodec.errors import SideInfoError

CACHE_BYTES = 64 << 20
FEWEST_CACHED = 2  # the two sides of a boundary, whatever their size
CACHED_PER_THREAD = 4  # a reader's span, and the neighbours that it shares with other readers

log = logging.getLogger(__name__)


def block_decoder(reader: Reader, filter: str | None = None) -> BlockDecoder:
    """The decoder of the profile that the header names."""
    header = reader.header
    start = profile_decoder(header.profile)
    options: dict[str, object] = {} if filter is None else {"filter": filter}
    if options and "filter" not in options_of(start):
        log.info("%s is in the %s profile, which has no filter to choose.", reader.label, header.profile)
        options = {}
    if "version" in options_of(start):
        options["version"] = header.version
    try:
        return start(header.shape, header.settings, **options)
    except SideInfoError as error:
        raise SideInfoError(f"{reader.label}: {error}") from error


def decode_copy(copy: Signal, reader: Reader, decoder: BlockDecoder, damage: Damage) -> CopyStems:
    """The stems of the listener's copy of the master, with the copy's timing, rate, channels and level."""
    header = reader.header
    decode = partial(DecodedStems, reader=reader, decoder=decoder, damage=damage)
    stated = partial(_stated_powers, reader, decoder)
    stems = stems_of_copy(copy, header.fingerprint, header.shape, decode, header.witness, stated)
    damage.stretches = [
        Stretch(*(frames / copy.samplerate for frames in (section.start, section.stop, section.alignment.offset)))
        for section in stems.layout.sections
    ]
    return stems


def _stated_powers(reader: Reader, decoder: BlockDecoder, number: int) -> TilePowers | None:
    """A damaged block states nothing here, and is reported when it is decoded."""
    if isinstance(decoder, StatesPowers) and (payload := reader.payload(number)) is not None:
        with suppress(SideInfoError):
            return decoder.stated_powers(number, payload)
    return None


class DecodedStems(Stems):
    """The stems of `mix`, which has the timeline, rate, channels and level of the master.

    A sample is the sum of the one or two blocks that reach it, so seeking equals reading through.
    """

    def __init__(self, mix: Signal, reader: Reader, decoder: BlockDecoder, damage: Damage) -> None:
        shape = reader.header.shape
        self.samplerate, self.channels, self.frames = shape.samplerate, shape.channels, shape.frames
        self.names, self.sums_to_mix = reader.header.names, decoder.sums_to_mix
        self._mix, self._reader, self._decoder, self._damage, self._shape = mix, reader, decoder, damage, shape
        block_bytes = shape.stems * shape.block_frames * shape.channels * np.float32().itemsize
        capacity = min(CACHED_PER_THREAD * (thread_count() + 1), CACHE_BYTES // block_bytes)
        self._cache = BlockCache(max(capacity, FEWEST_CACHED))

    def _read(self, start: int, stop: int) -> Samples:
        length, margin = self._shape.block_frames, self._decoder.margin
        numbers = range(max((start - margin) // length, 0), min((stop - 1 + margin) // length + 1, self._shape.blocks))
        blocks = self._cache.blocks(self._decode, numbers, at_once=stop - start < length and thread_count() > 1)
        if len(blocks) == 1:
            origin, _ = self._extent(numbers[0])
            return blocks[0][:, start - origin : stop - origin]
        stems = np.empty((len(self.names), stop - start, self.channels), np.float32)
        filled = 0
        for number, block in zip(numbers, blocks, strict=True):
            origin, end = self._extent(number)
            first = max(origin, start)
            share = block[:, first - origin : min(end, stop) - origin]
            overlap = filled - (first - start)
            stems[:, filled - overlap : filled] += share[:, :overlap]
            stems[:, filled : filled + share.shape[1] - overlap] = share[:, overlap:]
            filled += share.shape[1] - overlap
        return stems

    def _extent(self, number: int) -> tuple[int, int]:
        """The frames that a block's windows reach."""
        start, margin = number * self._shape.block_frames, self._decoder.margin
        return start - margin, start + self._shape.block_frames + margin

    def _decode(self, number: int) -> Samples:
        """(stems, margin + block_frames + margin, channels)"""
        mix = self._mix.read(*self._extent(number))
        if (payload := self._reader.payload(number, search=self._damage.conceal)) is not None:
            try:
                return self._decoder.decode(number, payload, mix)
            except SideInfoError as error:  # the CRC is right, yet the profile cannot parse it
                log.debug("Block %d of %s: %s", number, self._reader.label, error)
        self._damage.report([number])
        return self._decoder.decode(number, None, mix)
