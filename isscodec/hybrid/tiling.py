"""Tiles: each frame is cut into bands, and a tile is one band of one frame.

Tiles are numbered as the coefficients lie: by region, then frame, then band.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from isscodec.dsp.jit import inline, kernel
from isscodec.hybrid.geometry import SLOTS, Block
from isscodec.hybrid.settings import Settings
from isscodec.hybrid.transform import Depths

Records = Any  # a structured array, or one element of it; kernels read its fields as attributes

ERB_OFFSET = 85  # lines: an auditory filter's width is proportional to its frequency plus 229 Hz
NO_TILE = -1
FIRST_ZONE_BITS = 5  # zones are octaves from 32 lines up, and a stem has a pan angle in each

FRAME = np.dtype([(name, np.int32) for name in ("first_tile", "end_tile", "start", "bins", "region")])
TILE = np.dtype([
    (name, np.int32) for name in (
        "start", "stop",  # among the block's coefficients
        "low", "high",  # in lines
        "depth", "region", "zone",
        "before",  # in the frame before, at this band's centre; in a region's first frame, the same as `below`
        "ahead",  # likewise, just above this band
        "below",  # the next band down, which for a region's lowest lies in the region below
    )
])  # fmt: skip


class Tiling(NamedTuple):
    frames: Records
    tiles: Records


def tile_block(block: Block, depths: Depths, settings: Settings) -> Tiling:
    edges, widths = np.array(block.edges), np.array(settings.band_widths)
    return Tiling(*_lay_tiles(depths, edges, widths, settings.narrowest_band))


def zone_count(block: Block) -> int:
    return ((block.longest - 1) >> FIRST_ZONE_BITS).bit_length() + 1


@inline
def bit_length(value: int) -> int:
    length = 0
    while value >> length:
        length += 1
    return length


@inline
def _band_end(low: int, top: int, depth: int, width: int, narrowest: int) -> int:
    """Where the band that starts at line `low` ends. The last band takes up to one and a half widths."""
    lines = max((low + ERB_OFFSET) * width >> 10, narrowest) << depth
    return top if 2 * (top - low) < 3 * lines else low + lines


@kernel
def count_bands(low: int, top: int, depth: int, width: int, narrowest: int) -> int:
    count = 0
    while low < top:
        low, count = _band_end(low, top, depth, width, narrowest), count + 1
    return count


@kernel
def _lay_tiles(depths: Depths, edges: NDArray[np.int64], widths: NDArray[np.int64], narrowest: int) -> Records:
    regions, slots = depths.shape
    frames, frame_count, tile_count, start = np.empty(depths.size, FRAME), 0, 0, 0
    for region in range(regions):
        for slot in range(slots):
            depth: Any = np.int64(depths[region, slot])  # numba's int() would keep its eight bits
            if slot % (SLOTS >> depth) == 0:
                frame = frames[frame_count]
                frame.region, frame.start, frame.bins = region, start, (edges[region + 1] - edges[region]) >> depth
                frame.first_tile = tile_count
                tile_count += count_bands(edges[region], edges[region + 1], depth, widths[depth], narrowest)
                frame.end_tile = tile_count
                frame_count, start = frame_count + 1, start + frame.bins

    tiles, topmost, slot = np.empty(tile_count, TILE), np.full(slots, NO_TILE), 0
    for frame in frames[:frame_count]:
        depth, bottom = np.int64(depths[frame.region, slot]), edges[frame.region]
        low, below = bottom, topmost[slot + (SLOTS >> depth) // 2]
        for index in range(frame.first_tile, frame.end_tile):
            tile = tiles[index]
            tile.low, tile.high = low, _band_end(low, edges[frame.region + 1], depth, widths[depth], narrowest)
            tile.start = frame.start + ((low - bottom) >> depth)
            tile.stop = frame.start + ((tile.high - bottom) >> depth)
            tile.depth, tile.region = depth, frame.region
            tile.zone = bit_length((low + tile.high) // 2 >> FIRST_ZONE_BITS)
            tile.before = tile.ahead = tile.below = below
            low, below = tile.high, index
        if slot > 0:
            _link_to_frame_before(tiles, frame.first_tile, frame.end_tile)
        topmost[slot : slot + (SLOTS >> depth)] = below
        slot = (slot + (SLOTS >> depth)) % slots
    return frames[:frame_count], tiles


@inline
def _link_to_frame_before(tiles: Records, first: int, end: int) -> None:
    ahead = before = first - 1
    for index in range(end - 1, first - 1, -1):
        tile = tiles[index]
        while tiles[ahead].low > tile.high:
            ahead -= 1
        while tiles[before].low > (tile.low + tile.high) // 2:
            before -= 1
        tile.ahead, tile.before = ahead, before
