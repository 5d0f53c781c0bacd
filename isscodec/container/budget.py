"""What a profile's encoder is given to spend, and what it gives back."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol


@dataclass(frozen=True)
class Budget:
    """The bytes that a profile may spend: its settings, its payloads, and `per_block` more for each block."""

    total: int
    per_block: int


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

    def estimated_sdr(self) -> list[float | None]:
        """Each stem's SDR in dB, or None for a silent one. Call it once the payloads are exhausted."""
