"""Where a profile meets the container and the block loops.

A profile's package offers two functions:

    encoder(stems: Stems, budget: Budget | None, **options) -> BlockEncoder
    decoder(shape: Shape, settings: bytes) -> BlockDecoder

The stems given to `encoder` sum to the mix. `decoder` raises SideInfoError for settings that are not valid.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

from isscodec.dsp.audio import Samples


@dataclass(frozen=True)
class Shape:
    """What the header says of the song. Block `n` starts at frame `n * block_frames`."""

    samplerate: int
    channels: int
    frames: int
    stems: int
    block_frames: int

    @property
    def blocks(self) -> int:
        return -(-self.frames // self.block_frames)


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


class BlockDecoder(Protocol):
    margin: int  # the frames by which a block's windows reach past either end of it
    sums_to_mix: bool

    def decode(self, number: int, payload: bytes | None, mix: Samples) -> Samples:
        """One block's share of the stems, to be overlapped with its neighbours' and added.

        `mix` is (margin + block_frames + margin, channels), and the result is (stems, the same, channels).
        A payload of None stands for a lost block, whose mix is shared equally. Any payload gives finite
        samples or a SideInfoError. Several threads may call this at once.
        """

    def describe(self) -> dict[str, object]:
        """The settings as plain values, for `isscodec info`."""
