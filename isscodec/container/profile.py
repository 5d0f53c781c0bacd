"""Where a profile meets the container and the block loops.

A profile's package offers two functions:

    encoder(stems: Stems, budget: Budget | None, **options) -> BlockEncoder
    decoder(shape: Shape, settings: bytes) -> BlockDecoder

A `decoder` that has the keyword `version` is given the header's. `Budget` and `BlockEncoder` are in budget.py.
The stems given to `encoder` sum to the mix. `decoder` raises SideInfoError for settings that are not valid.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple, Protocol, runtime_checkable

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

        A mix that is twice as loud gives stems that are twice as loud, apart from a residual that does not depend
        on the mix. That is how a changed copy is decoded without the residual.
        """

    def describe(self) -> dict[str, object]:
        """The settings as plain values, for `isscodec info`."""


class TilePowers(NamedTuple):
    """What a block's levels say of the mix. Each array is (tiles, 2)."""

    frames: Samples  # from and to, counted from the block's start
    bands: Samples  # from and to, as shares of half the sample rate
    powers: Samples  # of the left and the right channel, as the variance of white noise that is as dense
    absolute: bool  # false if the powers are right only up to a factor for the whole block


@runtime_checkable
class StatesPowers(Protocol):
    """A BlockDecoder whose levels can check a copy. That is needed only for a file with no witness."""

    def stated_powers(self, number: int, payload: bytes) -> TilePowers | None:
        """None if the block has no levels. It may raise SideInfoError, as `decode` may."""
