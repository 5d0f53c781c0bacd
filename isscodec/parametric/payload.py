"""A block's bytes: the bands and the step, where the header leaves them open, and then the levels."""

from __future__ import annotations

from typing import NamedTuple

from isscodec.errors import SideInfoError
from isscodec.parametric.dpcm import Differences, read_levels
from isscodec.parametric.levels import COARSEST_STEP, FINEST_STEP, Levels, top_level
from isscodec.parametric.placement import Sources
from isscodec.parametric.settings import VARIES, Settings, most_bands

MOST_OPENING_BYTES = 2


class Payload(NamedTuple):
    opening: bytes
    differences: Differences

    @classmethod
    def of(cls, settings: Settings, bands: int, step: int, differences: Differences) -> Payload:
        stated = ((settings.bands, bands), (settings.step, step))
        return cls(bytes(own for shared, own in stated if shared == VARIES), differences)

    @property
    def size(self) -> int:
        return len(self.opening) + self.differences.size

    def to_bytes(self) -> bytes:
        return self.opening + self.differences.to_bytes()


def read_payload(data: bytes, number: int, settings: Settings, sources: Sources, steps: int) -> tuple[Levels, int]:
    """The levels of block `number`, and their step."""
    stream = iter(data)
    bands, step = (next(stream, 0) if shared == VARIES else shared for shared in (settings.bands, settings.step))
    try:
        if not (1 <= bands <= most_bands(settings.hop) and FINEST_STEP <= step <= COARSEST_STEP):
            raise ValueError("its bands or its step are out of range")
        levels = read_levels(bytes(stream), steps, sources.paired, bands)
        if levels.max() > top_level(step):
            raise ValueError("a level is out of range")
    except ValueError as fault:
        raise SideInfoError(
            f"Block {number} of the side information is damaged: {fault}. Encode the song again."
        ) from None
    return levels, step
