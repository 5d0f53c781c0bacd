"""What a block's levels say of the mix. They check a copy when the side information has no witness."""

from __future__ import annotations

import numpy as np

from isscodec.container.profile import TilePowers
from isscodec.hybrid.block_header import BlockHeader
from isscodec.hybrid.envelope import Levels
from isscodec.hybrid.geometry import Block
from isscodec.hybrid.logarithms import DOUBLING, HALF_TURN, UNITY
from isscodec.hybrid.tiling import Records

# An encoder neglects the level of a stem that is under its noise, and of one that drowns out all others. Such
# levels are off by up to 40 dB, so a tile counts only if two stems are near each other and over their noise.
OVER_NOISE = 2 * DOUBLING  # 6 dB
NEAR = 5 * DOUBLING  # 15 dB


def mix_powers(block: Block, header: BlockHeader, tiles: Records, levels: Levels, level_step: int) -> TilePowers:
    """The sum of the stems' powers, in the tiles where that can be relied on."""
    logarithms = levels.reshape(len(tiles), -1, 2) * level_step  # (tiles, stems, along and across)
    loudness = np.maximum(logarithms[..., 0], logarithms[..., 1])
    second, first = np.sort(loudness)[:, -2:].T
    reliable = ((loudness - header.noise.T[tiles["region"]] > OVER_NOISE).sum(axis=1) >= 2) & (first - second < NEAR)
    tiles, powers = tiles[reliable], 2.0 ** ((logarithms[reliable] - UNITY) / DOUBLING)

    to_left = np.cos(np.pi / HALF_TURN * header.pan_angles.T[tiles["zone"]]) ** 2
    shares = np.stack([to_left, 1 - to_left], axis=-1)
    channels = [(powers * shares).sum(axis=(1, 2)), (powers * shares[..., ::-1]).sum(axis=(1, 2))]

    bottoms, lengths = np.take(block.edges, tiles["region"]), block.longest >> tiles["depth"]
    bins = (np.take(block.edges, tiles["region"] + 1) - bottoms) >> tiles["depth"]
    starts = (tiles["start"] - bottoms * block.periods) // bins * lengths
    pairs = [starts, starts + lengths], [tiles["low"] / block.longest, tiles["high"] / block.longest], channels
    frames, bands, of_channels = (np.array(pair, np.float32).T for pair in pairs)
    return TilePowers(frames, bands, of_channels, absolute=True)
