"""A block's bytes: the bands and the step, unless the settings fix them, and then the levels."""

from __future__ import annotations

from typing import NamedTuple

from isscodec.errors import SideInfoError
from isscodec.parametric.dpcm import Differences, read_levels
from isscodec.parametric.settings import VARIES, Settings, most_bands
from isscodec.parametric.sources import Sources
from isscodec.parametric.stpsd import COARSEST_STEP, FINEST_STEP, Levels, top_level

MOST_HEADER_BYTES = 2


class Payload(NamedTuple):
    header: bytes
    differences: Differences

    @classmethod
    def of(cls, settings: Settings, bands: int, step: int, differences: Differences) -> Payload:
        fields = ((settings.bands, bands), (settings.step, step))
        return cls(bytes(own for fixed, own in fields if fixed == VARIES), differences)

    @property
    def size(self) -> int:
        return len(self.header) + self.differences.size

    def to_bytes(self) -> bytes:
        return self.header + self.differences.to_bytes()


def read_payload(data: bytes, number: int, settings: Settings, sources: Sources, instants: int) -> tuple[Levels, int]:
    """The levels of block `number`, and their step."""
    stream = iter(data)
    bands, step = (next(stream, 0) if fixed == VARIES else fixed for fixed in (settings.bands, settings.step))
    try:
        if not (1 <= bands <= most_bands(settings.hop) and FINEST_STEP <= step <= COARSEST_STEP):
            raise ValueError("its bands or its step are out of range")
        levels = read_levels(bytes(stream), instants, sources.paired, bands)
        if levels.max() > top_level(step):
            raise ValueError("a level is out of range")
    except ValueError as fault:
        raise SideInfoError(
            f"Block {number} of the side information is damaged: {fault}. Encode the song again."
        ) from None
    return levels, step
