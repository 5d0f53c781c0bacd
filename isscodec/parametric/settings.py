"""The profile's part of the header, declared once for reading and writing."""

from __future__ import annotations

from dataclasses import dataclass

from construct import (
    ConstructError,
    GreedyRange,
    IfThenElse,
    Int8ub,
    Int16ub,
    Int24ub,
    Mapping,
    Struct,
    Terminated,
    this,
)

from isscodec.container.profile import Shape
from isscodec.errors import SideInfoError
from isscodec.parametric.sources import FIRST_CHANNEL, HARD_LEFT, Position, SourceType
from isscodec.parametric.stpsd import COARSEST_STEP, FINEST_STEP

SHORTEST_HOP = 16  # samples; the longest is a second
MOST_BANDS = 255
VARIES = 0  # in place of the bands or the step: each block states its own

_Position = Struct(
    "kind" / Mapping(Int8ub, {kind: int(kind) for kind in SourceType}),
    "value" / IfThenElse(this.kind < SourceType.LOUDER_LEFT, Int8ub, Int16ub),
)
_Settings = Struct(
    "hop" / Int24ub,
    "bands" / Int8ub,
    "step" / Int8ub,
    "law" / Mapping(Int8ub, {"a-law": 0, "mu-law": 1}),
    "positions" / GreedyRange(_Position),
    Terminated,
)


@dataclass(frozen=True)
class Settings:
    hop: int  # half the frame length
    bands: int
    step: int  # in tenths of a decibel
    law: str
    positions: tuple[Position, ...]

    def to_bytes(self, channels: int) -> bytes:
        stored = [vars(position) for position in self.positions] if channels == 2 else []
        return bytes(_Settings.build(vars(self) | {"positions": stored}))

    @classmethod
    def from_bytes(cls, data: bytes, shape: Shape) -> Settings:
        try:
            fields = _Settings.parse(data)
        except ConstructError:
            raise _damaged("cannot be read") from None
        if len(fields.positions) != (shape.stems if shape.channels == 2 else 0):
            raise _damaged("cannot be read")
        positions = tuple(Position(position.kind, position.value) for position in fields.positions)
        if not SHORTEST_HOP <= fields.hop <= shape.samplerate or shape.block_frames % fields.hop:
            raise _damaged(f"have an impossible hop of {fields.hop}")
        if fields.bands > most_bands(fields.hop):
            raise _damaged("have more bands than bins")
        if fields.step != VARIES and not FINEST_STEP <= fields.step <= COARSEST_STEP:
            raise _damaged("have an impossible step")
        if any(position.value == 0 if position.stereo else position.value > HARD_LEFT for position in positions):
            raise _damaged("have an impossible angle or balance")
        return cls(fields.hop, fields.bands, fields.step, fields.law, positions or (FIRST_CHANNEL,) * shape.stems)


def most_bands(hop: int) -> int:
    return min(hop + 1, MOST_BANDS)


def _damaged(fault: str) -> SideInfoError:
    return SideInfoError(f"The side information is damaged: its parametric settings {fault}. Encode the song again.")
