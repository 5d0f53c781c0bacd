"""The source-image model (section 3.1): a stem is the stereo image of sources at a fixed position.

A source is one channel of signal with a steering vector. A mono stem is one source, and a stereo stem is two.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from math import cos, radians, sin

import numpy as np
from numpy.typing import NDArray

from isscodec.dsp.audio import Samples
from isscodec.dsp.companding import LAWS

HARD_LEFT = 90  # the pan angle in degrees; 0 is hard right
EVEN_BALANCE = 0xFFFF  # 16 bits


class SourceType(IntEnum):
    MONO = 0
    ANTI_PHASE = 1  # mono with the right channel inverted, which the paper's angles leave out
    LOUDER_LEFT = 2
    LOUDER_RIGHT = 3


@dataclass(frozen=True)
class Position:
    kind: SourceType
    value: int  # a mono stem's pan angle in degrees, or a stereo stem's compressed balance

    @property
    def stereo(self) -> bool:
        return self.kind in (SourceType.LOUDER_LEFT, SourceType.LOUDER_RIGHT)

    def steering_vector(self, law: str) -> tuple[float, float]:
        """Left and right: eq. 2 for a mono stem, eq. 3 for a stereo one."""
        if self.stereo:
            balance = LAWS[law].expand(self.value / EVEN_BALANCE)
            return (1.0, balance) if self.kind == SourceType.LOUDER_LEFT else (balance, 1.0)
        right = 0.0 if self.value == HARD_LEFT else cos(radians(self.value))
        return sin(radians(self.value)), -right if self.kind == SourceType.ANTI_PHASE else right


FIRST_CHANNEL = Position(SourceType.MONO, HARD_LEFT)  # every stem of a mono song


class Sources:
    """The sources of all stems, in order."""

    def __init__(self, positions: Sequence[Position], law: str) -> None:
        vectors = [
            np.diag(position.steering_vector(law)) if position.stereo else [position.steering_vector(law)]
            for position in positions
        ]
        self.steering: NDArray[np.float64] = np.concatenate(vectors)  # (sources, 2)
        self.stem = np.repeat(np.arange(len(positions)), [len(rows) for rows in vectors])  # (sources,)
        self.paired = np.diff(self.stem, prepend=-1) == 0  # (sources,): true for a stereo stem's right channel
        self.stems = len(positions)

    def __len__(self) -> int:
        return len(self.stem)

    def signal(self, source: int, stems: Samples) -> Samples:
        """One source (frames,), from the images (stems, frames, channels). Eq. 10 and 11."""
        vector = self.steering[source, : stems.shape[-1]]
        return stems[self.stem[source]] @ (vector / (vector @ vector)).astype(np.float32)
