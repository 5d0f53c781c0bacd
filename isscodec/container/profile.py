"""Where a profile meets the container and the block loops.

A profile's package offers two functions:

    encoder(stems: Stems, budget: Budget | None, **options) -> BlockEncoder
    decoder(shape: Shape, settings: bytes) -> BlockDecoder

A `decoder` that has the keyword `version` is given the header's. `Budget` and `BlockEncoder` are in budget.py.
The stems given to `encoder` sum to the mix. `decoder` raises SideInfoError for settings that are not valid.
"""

from __future__ import annotations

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
