"""What a profile's encoder is given to spend, and what it gives back."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Budget:
    """The bytes that a profile may spend: its settings, its payloads, and `per_block` more for each block."""

    total: int
    per_block: int
    while_sounding: bool = False  # whether the payloads get only the share of the time for which the stems sound


class BudgetTooSmall(Exception):
    """No setting of the profile fits. `least` is the smallest `Budget.total` that would."""

    def __init__(self, least: int) -> None:
        super().__init__(least)
        self.least = least


class BlockEncoder(Protocol):
    block_frames: int
    settings: bytes  # for the header

    def payloads(self) -> Iterator[bytes]:
        """Each block's payload, in order."""

    def energies(self) -> NDArray[np.float64]:
        """(blocks, 2, stems): of each stem and of its error. Call it once the payloads are exhausted."""
