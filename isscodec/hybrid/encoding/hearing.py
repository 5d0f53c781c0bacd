"""How much an error in a stem's envelope is heard. Frequencies are in lines."""

from __future__ import annotations

from isscodec.dsp.jit import inline
from isscodec.hybrid.tiling import ERB_OFFSET

PIVOT = 400 + ERB_OFFSET  # about 1 kHz
HEARD_UP_TO, UNHEARD = 6500, 0.1  # 17.5 kHz; and the share of their weight that envelopes keep above it
MOMENTS_PER_LINE = 74


@inline
def auditory_weight(low: int, high: int, bins: int) -> float:
    """The size of a tile of so many bins from `low` to `high`, in units of one ERB for 23 ms."""
    return MOMENTS_PER_LINE * bins / ((low + high) / 2 + ERB_OFFSET) * (1 if low < HEARD_UP_TO else UNHEARD)


@inline
def floor_at(low: int, high: int, floor: float) -> float:
    """The power of a bin under which nothing matters. It is `floor` at 1 kHz, and gives each ERB the same power."""
    return floor * PIVOT / ((low + high) / 2 + ERB_OFFSET)
