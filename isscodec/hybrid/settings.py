"""The profile's bytes in the header."""

from __future__ import annotations

from dataclasses import asdict, dataclass

from construct import Array, ConstructError, Int8sb, Int8ub, Struct, Terminated

from isscodec.errors import SideInfoError
from isscodec.hybrid.geometry import DEPTHS

TABLE_SET = 1
SHAPING_ONE = 32

_SCHEMA = Struct(
    "table_set" / Int8ub,
    "band_widths" / Array(DEPTHS, Int8ub),
    "narrowest_band" / Int8ub,
    "level_step" / Int8ub,
    "shaping" / Int8ub,
    "threshold" / Int8sb,
    "fill_gain" / Int8sb,
    "fill_limit" / Int8sb,
    Terminated,
)
# The lower limits on bands bound the tiles in a block, and with them a decoder's time and memory.
_RANGES = {"narrowest_band": (2, 255), "level_step": (8, 64), "shaping": (0, SHAPING_ONE), "threshold": (-64, 64)}
LEAST_BAND_WIDTH = 2


@dataclass(frozen=True)
class Settings:
    """Ratios of powers are logarithms, in sixteenths of a doubling."""

    band_widths: tuple[int, ...]  # for each depth: a band's bins, in 1024ths of its frequency in lines
    narrowest_band: int  # in bins
    level_step: int  # between two levels of an envelope
    shaping: int  # how far the noise follows a stem's level, in 32nds
    threshold: int  # a residual is sent if its expected power over the noise reaches this
    fill_gain: int  # the power of the noise fill, over the residual's expected power
    fill_limit: int  # the most power of the noise fill, over the quantiser's noise
    table_set: int = TABLE_SET

    def to_bytes(self) -> bytes:
        return bytes(_SCHEMA.build(asdict(self)))

    @classmethod
    def from_bytes(cls, data: bytes) -> Settings:
        if data and data[0] != TABLE_SET:
            raise SideInfoError(f"It uses probability table set {data[0]}, which is unknown here; upgrade isscodec.")
        try:
            fields = {name: value for name, value in _SCHEMA.parse(data).items() if not name.startswith("_")}
        except ConstructError:
            raise _invalid("they have the wrong length") from None
        for name, (least, most) in _RANGES.items():
            if not least <= fields[name] <= most:
                raise _invalid(f"{name} is {fields[name]}, outside {least} to {most}")
        if min(fields["band_widths"]) < LEAST_BAND_WIDTH:
            raise _invalid(f"a band width is under {LEAST_BAND_WIDTH}")
        return cls(**{**fields, "band_widths": tuple(fields["band_widths"])})


def _invalid(cause: str) -> SideInfoError:
    return SideInfoError(f"The hybrid profile's settings are not valid, as {cause}; encode the song again.")
