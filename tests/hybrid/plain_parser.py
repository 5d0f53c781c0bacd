"""Sections 4 to 7 and 9 of spec/hybrid.md, line by line, and `parse`, which turns a payload into integers."""

import math
from collections import namedtuple
from itertools import pairwise, product
from operator import mul

from tests.hybrid.plain_basics import TABLES, Block, RangeDecoder, bits, clamp, frames_of, read_settings
from tests.hybrid.plain_residual import rank_components, read_residual

WEIGHTS_BY_SYMBOL = list(zip(*TABLES["weights"], strict=True))

Parsed = namedtuple("Parsed", "gates depths pan_angles noise levels indices attenuations tiles", defaults=[None] * 7)


# 4. Gates


def read_gate(coder, G):
    is_open, gate = coder.flag(), []
    while (g := len(gate)) < G:
        stop = g + 1 + coder.uniform(G - g - 1) if g + 1 < G and coder.flag() else G
        gate += [is_open] * (stop - g)
        is_open = 1 - is_open
    return gate


# 5. The outline


def read_depths(coder, block, r, lower_depths):
    if r > 0 and coder.flag():
        return lower_depths
    count, depths = [[[1, 1], [1, 1]] for _ in range(6)], []
    while (slot := len(depths)) < 64 * block.P:
        d = min(d for d in range(7) if slot % (64 >> d) == 0)
        while d < min(4 + r, 6):
            x = r > 0 and lower_depths[slot] > d
            halved = coder.symbol(count[d][x])
            count[d][x][halved] += 1
            if not halved:
                break
            d += 1
        depths += [d] * (64 >> d)
    return depths


def read_directions(coder, block):
    zones = bits((block.L - 1) >> 5) + 1
    if block.shape.channels == 1:
        return [0] * zones
    a, pan_angles = 360, []
    for _ in range(zones):
        if coder.flag():
            unit = 60 if not coder.flag() else 8 if not coder.flag() else 1
            a = unit * coder.uniform(1440 // unit)
        pan_angles.append(a)
    return pan_angles


def read_noise(coder, block):
    noise = [coder.uniform(2561)]
    for _ in block.regions[1:]:
        noise.append(clamp(noise[-1] + 8 * coder.signed(), 0, 2560))
    return noise


# 6. Tiles


class Tile:
    """One band of one frame. It starts at coefficient `first` of the block, which is bin `bin` of the frame."""

    def __init__(self, r, d, low, high, first, bin):
        self.r, self.d, self.low, self.high, self.first, self.bin = r, d, low, high, first, bin
        self.width, self.middle = (high - low) >> d, (low + high) // 2
        self.zone = bits(self.middle >> 5)
        self.below = self.before = self.ahead = self.opens = self.cells = self.ranks = None


def bands(settings, d, low, top):
    while low < top:
        lines = max(((low + 85) * settings.band_width[d]) >> 10, settings.narrowest) << d
        high = top if 2 * (top - low) < 3 * lines else low + lines
        yield low, high
        low = high


def holding(frame, line):
    return next((tile for tile in frame if tile.low <= line < tile.high), frame[-1])


def cut_tiles(settings, block, depths, ground):
    """Each frame as a list of its tiles, in the order of the coefficients."""
    frames, first, lower_tops = [], 0, [ground] * (64 * block.P)
    for r, (edge, top) in enumerate(pairwise(block.edge)):
        tops = []  # the top band over each slot
        for s, d in frames_of(depths[r]):
            frame = []
            for low, high in bands(settings, d, edge, top):
                tile = Tile(r, d, low, high, first, (low - edge) >> d)
                tile.opens = s == 0
                tile.below = frame[-1] if frame else lower_tops[s + ((64 >> d) >> 1)]
                tile.before = tile.below if tile.opens else holding(frames[-1], tile.middle)
                tile.ahead = tile.below if tile.opens else holding(frames[-1], high)
                frame.append(tile)
                first += tile.width
            frames.append(frame)
            tops += [frame[-1]] * (64 >> d)
        lower_tops = tops
    return frames


# 7. Levels

Cell = namedtuple("Cell", "level change mean activity", defaults=[0] * 4)


def make_ground(settings, noise):
    ground = Tile(0, 0, 0, 0, 0, 0)
    levels = [stem[0] // settings.level_step for stem in noise for _ in range(2)]
    ground.below, ground.cells = ground, [Cell(level=level, mean=16 * level) for level in levels]
    return ground


def features(settings, tile, c, noise):
    across, past, lower = c % 2, tile.before.cells[c], tile.below.cells[c]
    ref, guide = past.level, tile.cells[c - 1] if across else lower
    unclamped = [
        7 + lower.change,
        7 + lower.level - ref,
        7 + tile.below.below.cells[c].change,
        7 + tile.ahead.cells[c].level - ref,
        7 + past.change,
        7 + ((past.mean + 8) >> 4) - ref,
        7 if c == 0 else 7 + tile.cells[c - 2 + across].change,
        7 + ((past.mean - guide.mean + 8) >> 4) + guide.level - ref,
        8 + ((ref * settings.level_step - noise[c // 2][tile.r]) >> 5),
        max(cell.level for cell in tile.before.cells) - ref,
        8 * across + tile.d,
        8 * across + (7 if tile.opens else 3 + clamp(tile.d - tile.before.d, -3, 3)),
        bits(tile.width),
        tile.zone,
        (past.activity + lower.activity) >> 3,
        2 + guide.level - ref if across else 2 + ref - tile.before.cells[c + 1].level,
    ]
    return [clamp(feature, 0, 15) for feature in unclamped]


def network(feature):
    rows = [TABLES["embeddings"][16 * i + value] for i, value in enumerate(feature)]
    hidden = [max(sum(column), 0) for column in zip(*rows, strict=True)]
    scores = [(TABLES["biases"][s] + sum(map(mul, hidden, WEIGHTS_BY_SYMBOL[s]))) >> 10 for s in range(16)]
    greatest = max(scores)
    return [math.ceil(2 ** (15 - (min(greatest - score, 240) + 0.5) / 16)) for score in scores]


def read_cell(coder, settings, tile, c, noise):
    past, lower = tile.before.cells[c], tile.below.cells[c]
    s = coder.symbol(network(features(settings, tile, c, noise)))
    if s < 15:
        step = s - 7
    else:
        x = coder.signed()
        step = x + 7 if x > 0 else x - 8
    level = clamp(past.level + step, 0, 2560 // settings.level_step)
    change = level - past.level
    mean = 16 * level if tile.opens else (3 * past.mean + 16 * level + 2) >> 2
    return Cell(level, change, mean, (4 * past.activity + 3 * lower.activity + 32 * min(abs(change), 4)) >> 3)


# 9. Ducks


def read_ducks(coder, block, S):
    first = [[(24, 1), (3, 1), (1, 1)]] + 3 * [[(3, 1), (2, 1), (1, 1)]]
    count = [[[list(first[s][x + y]) for y in range(2)] for x in range(2)] for s in range(4)]
    duck = [[[0] * (16 * block.P + 1) for _ in range(S)] for _ in block.regions]
    for r, j in product(block.regions, range(S)):
        for k in range(16 * block.P + 1) if coder.flag() else ():
            while (s := duck[r][j][k]) < 4:
                observed = count[s][k > 0 and duck[r][j][k - 1] > s][r > 0 and duck[r - 1][j][k] > s]
                further = coder.symbol(observed)
                observed[further] += 1
                if not further:
                    break
                duck[r][j][k] += 1
    return duck


# The whole payload


def parse(shape, settings, number, payload):
    """A block's integers. All but `gates` are None if fewer than two stems sound."""
    settings, block, coder = read_settings(settings), Block(shape, number), RangeDecoder(payload)
    gates = [read_gate(coder, len(block.granules())) for _ in range(shape.stems)]
    S = sum(map(any, gates))
    if S < 2:
        return Parsed(gates)

    depths = []
    for r in block.regions:
        depths.append(read_depths(coder, block, r, depths[-1] if depths else None))
    pan_angles = [read_directions(coder, block) for _ in range(S)]
    noise = [read_noise(coder, block) for _ in range(S)]

    frames = cut_tiles(settings, block, depths, make_ground(settings, noise))
    tiles = [tile for frame in frames for tile in frame]
    for tile in tiles:
        tile.cells = [Cell()] * (2 * S)
        for c in range(0, 2 * S, 2 if shape.channels == 1 else 1):
            tile.cells[c] = read_cell(coder, settings, tile, c, noise)
        tile.ranks = rank_components(settings, tile, pan_angles, noise)
    levels = [[cell.level for cell in tile.cells] for tile in tiles]
    indices = read_residual(coder, frames, 2 * S)
    return Parsed(gates, depths, pan_angles, noise, levels, indices, read_ducks(coder, block, S), tiles)
