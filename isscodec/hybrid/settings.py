"""The profile's bytes in the header."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import Any

from construct import Array, ConstructError, Int8sb, Int8ub, Struct, Terminated

from isscodec.errors import SideInfoError
from isscodec.hybrid.geometry import DEEPEST, DEPTHS

VERSION = 2  # of the format. Each version has the table set of the same number.
SHAPING_ONE = 32

COMMON_FIELDS = Struct(
    "table_set" / Int8ub,
    "band_widths" / Array(DEPTHS, Int8ub),
    "narrowest_band" / Int8ub,
    "level_step" / Int8ub,
    "shaping" / Int8ub,
    "threshold" / Int8sb,
    "fill_gain" / Int8sb,
    "fill_limit" / Int8sb,
)
_SCHEMA = COMMON_FIELDS + Struct(
    "tilt" / Int8sb,
    "ceiling" / Int8ub,
    "correction_step" / Int8ub,
    "correction_width" / Int8ub,
    "correction_depths" / Array(len(DEEPEST), Int8ub),
)
# The lower limits on bands bound the tiles in a block, and with them a decoder's time and memory.
_RANGES = {
    "narrowest_band": (2, 255),
    "level_step": (8, 64),
    "shaping": (0, SHAPING_ONE),
    "threshold": (-64, 64),
    "tilt": (-32, 32),
    "correction_step": (4, 32),
    "correction_width": (16, 255),
}
LEAST_BAND_WIDTH = 2


@dataclass(frozen=True)
class Settings:
    """Ratios of powers are logarithms, in sixteenths of a doubling."""

    band_widths: tuple[int, ...]  # for each depth: a band's bins, in 1024ths of its frequency in lines
    narrowest_band: int  # in bins
    level_step: int  # between two levels of an envelope
    shaping: int  # how far the allowed distortion follows a stem's level, in 32nds
    threshold: int  # a residual is sent if its expected power over the quantisation noise reaches this
    fill_gain: int  # the power of the noise fill, over the residual's expected power
    fill_limit: int  # the most power of the noise fill, over the quantisation noise
    tilt: int  # by which the allowed distortion rises in each octave
    ceiling: int  # the most allowed distortion, over the stem's noise level
    correction_step: int  # between two gains of the envelope correction
    correction_width: int  # of its bands, in 256ths of their frequency
    correction_depths: tuple[int, ...]  # of its frames, in each region
    table_set: int = VERSION

    def to_bytes(self) -> bytes:
        return bytes(_SCHEMA.build(asdict(self)))

    def stated(self) -> dict[str, object]:
        """Those fields that the file holds."""
        schema = _SCHEMA if self.table_set == VERSION else COMMON_FIELDS
        return {field.name: getattr(self, field.name) for field in schema.subcons}

    @classmethod
    def from_bytes(cls, data: bytes) -> Settings:
        settings = cls(**checked_fields(data, _SCHEMA, VERSION))
        if any(depth > deepest for depth, deepest in zip(settings.correction_depths, DEEPEST, strict=True)):
            raise _invalid("a correction's frames are too short for their region")
        return settings


def checked_fields(data: bytes, schema: Struct, table_set: int) -> dict[str, Any]:
    if data and data[0] != table_set:
        raise SideInfoError(f"It uses probability table set {data[0]}, which is unknown here; upgrade isscodec.")
    try:
        parsed = (schema + Terminated).parse(data)
    except ConstructError:
        raise _invalid("they have the wrong length") from None
    values = {field.name: parsed[field.name] for field in schema.subcons}
    for name, (least, most) in _RANGES.items():
        if not least <= values.get(name, least) <= most:
            raise _invalid(f"{name} is {values[name]}, outside {least} to {most}")
    if min(values["band_widths"]) < LEAST_BAND_WIDTH:
        raise _invalid(f"a band width is under {LEAST_BAND_WIDTH}")
    return {name: tuple(value) if isinstance(value, list) else value for name, value in values.items()}


def _invalid(cause: str) -> SideInfoError:
    return SideInfoError(f"The hybrid profile's settings are not valid, as {cause}; encode the song again.")
