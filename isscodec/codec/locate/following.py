"""Stems that follow a copy's changing gain, and leave the residual out where the copy is not the master."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from isscodec.codec.locate.inspection import Inspection
from isscodec.dsp.audio import Samples, Signal, Stems

# A profile's stems are a filtered mix plus a residual that does not depend on the mix. So decoding a mix that is
# this much louder, and turning the stems down again, leaves the filter alone: the residual falls by 96 dB.
BOOST = np.float32(1 << 16)

Decode = Callable[[Signal], Stems]


class FollowedStems(Stems):
    """The stems of `mix`. Where the inspection finds nothing, they are `decode`'s own samples."""

    def __init__(self, mix: Signal, inspection: Inspection, decode: Decode) -> None:
        self._inspection = inspection
        self._full, self._filtered = decode(_Levelled(mix, inspection)), decode(_Boosted(mix))
        self.samplerate, self.channels, self.frames = mix.samplerate, mix.channels, mix.frames
        self.names, self.sums_to_mix = self._full.names, self._full.sums_to_mix

    def _read(self, start: int, stop: int) -> Samples:
        trust = self._inspection.trust(start, stop)
        if trust is None:
            return self._at_copy_gain(start, stop)
        filtered = self._filtered.read(start, stop) * ((1 - trust) / BOOST)
        return filtered + trust * self._at_copy_gain(start, stop) if trust.any() else filtered

    def _at_copy_gain(self, start: int, stop: int) -> Samples:
        stems, gain = self._full.read(start, stop), self._inspection.gain(start, stop)
        return stems if gain is None else stems * gain


class _Scaled(Signal):
    def __init__(self, mix: Signal) -> None:
        self.samplerate, self.channels, self.frames, self.label = mix.samplerate, mix.channels, mix.frames, mix.label
        self._mix = mix


class _Levelled(_Scaled):
    """The mix with its changes of gain undone."""

    def __init__(self, mix: Signal, inspection: Inspection) -> None:
        super().__init__(mix)
        self._inspection = inspection

    def _read(self, start: int, stop: int) -> Samples:
        gain, mix = self._inspection.gain(start, stop), self._mix.read(start, stop)
        return mix if gain is None else mix / gain


class _Boosted(_Scaled):
    def _read(self, start: int, stop: int) -> Samples:
        return self._mix.read(start, stop) * BOOST
