"""Sections 4 to 7 and 9 of spec/hybrid.md, line by line, and `parse`, which turns a payload into integers."""

import math
from collections import defaultdict, namedtuple
from itertools import pairwise, product
from operator import mul

from tests.hybrid.plain_basics import TABLES, Block, RangeDecoder, bits, clamp, frames_of
from tests.hybrid.plain_residual import rank_components, read_residual
from tests.hybrid.plain_version1 import read_attenuations

WEIGHTS_BY_SYMBOL = {number: list(zip(*tables["weights"], strict=True)) for number, tables in TABLES.items()}

Parsed = namedtuple("Parsed", "gates depths pan_angles noise levels indices steps tiles", defaults=[None] * 7)


# 4. Gates


def read_gate(coder, G):
    is_open, gate = coder.flag(), []
    while (g := len(gate)) < G:
        stop = g + 1 + coder.uniform(G - g - 1) if g + 1 < G and coder.flag() else G
        gate += [is_open] * (stop - g)
        is_open = 1 - is_open
    return gate


# 5. The block's header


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


def read_pan_angles(coder, block):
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


def network(number, feature):
    tables, weights = TABLES[number], WEIGHTS_BY_SYMBOL[number]
    rows = [tables["embeddings"][16 * i + value] for i, value in enumerate(feature)]
    hidden = [max(sum(column), 0) for column in zip(*rows, strict=True)]
    scores = [(tables["biases"][s] + sum(map(mul, hidden, weights[s]))) >> 10 for s in range(16)]
    greatest = max(scores)
    return [math.ceil(2 ** (15 - (min(greatest - score, 240) + 0.5) / 16)) for score in scores]


def read_cell(coder, settings, tile, c, noise):
    past, lower = tile.before.cells[c], tile.below.cells[c]
    s = coder.symbol(network(settings.tables, features(settings, tile, c, noise)))
    if s < 15:
        step = s - 7
    else:
        x = coder.signed()
        step = x + 7 if x > 0 else x - 8
    level = clamp(past.level + step, 0, 2560 // settings.level_step)
    change = level - past.level
    mean = 16 * level if tile.opens else (3 * past.mean + 16 * level + 2) >> 2
    return Cell(level, change, mean, (4 * past.activity + 3 * lower.activity + 32 * min(abs(change), 4)) >> 3)


# 9. Gains


def gain_bands(settings, block, r):
    """The edges, in bins."""
    d, edges = settings.gain_depth[r], [0]
    B = (block.edge[r + 1] - block.edge[r]) >> d
    while (low := edges[-1]) < B:
        size = max(((block.edge[r] + (low << d) + 85) * settings.gain_width) >> (8 + d), 4)
        edges.append(B if 2 * (B - low) < 3 * size else low + size)
    return edges


def read_steps(coder, frames, bands):
    s, activity = defaultdict(int), defaultdict(int)
    for f, b in product(range(frames), range(bands)):
        a = (activity[f, b - 1] + 2 * activity[f - 1, b] + activity[f - 1, b + 1]) >> 2
        row = 5 * min(bits(a >> 2), 5) + 2 + clamp(s[f, b - 1], -2, 2)
        column = 3 * (2 + clamp(s[f - 1, b], -2, 2)) + 1 + clamp(s[f - 1, b + 1], -1, 1)
        x = coder.symbol(TABLES[2]["gain_distributions"][TABLES[2]["gain_contexts"][row][column]])
        s[f, b] = (x + 1) // 2 if x % 2 else -x // 2
        activity[f, b] = ((5 * a) >> 3) + 24 * min(abs(s[f, b]), 4)
    return [[s[f, b] for b in range(bands)] for f in range(frames)]


def read_gains(coder, settings, block, S):
    """The steps of each region whose flag is 1."""
    steps = {}
    for r in block.regions:
        if coder.flag():
            frames, bands = block.P << settings.gain_depth[r], len(gain_bands(settings, block, r)) - 1
            steps[r] = [read_steps(coder, frames, bands) if coder.flag() else [[0] * bands] * frames for _ in range(S)]
    return steps


# The whole payload


def parse(shape, settings, number, payload):
    """A block's integers. All but `gates` are None if fewer than two stems sound."""
    block, coder = Block(shape, number), RangeDecoder(payload)
    gates = [read_gate(coder, len(block.granules())) for _ in range(shape.stems)]
    S = sum(map(any, gates))
    if S < 2:
        return Parsed(gates)

    depths = []
    for r in block.regions:
        depths.append(read_depths(coder, block, r, depths[-1] if depths else None))
    pan_angles = [read_pan_angles(coder, block) for _ in range(S)]
    noise = [read_noise(coder, block) for _ in range(S)]

    frames = cut_tiles(settings, block, depths, make_ground(settings, noise))
    tiles = [tile for frame in frames for tile in frame]
    for tile in tiles:
        tile.cells = [Cell()] * (2 * S)
        for c in range(0, 2 * S, 2 if shape.channels == 1 else 1):
            tile.cells[c] = read_cell(coder, settings, tile, c, noise)
        tile.ranks = rank_components(settings, tile, pan_angles, noise)
    levels = [[cell.level for cell in tile.cells] for tile in tiles]
    indices = read_residual(coder, TABLES[settings.tables], frames, 2 * S)
    steps = read_attenuations(coder, block, S) if settings.tables == 1 else read_gains(coder, settings, block, S)
    return Parsed(gates, depths, pan_angles, noise, levels, indices, steps, tiles)
