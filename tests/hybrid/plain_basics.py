"""Sections 1 to 3 of spec/hybrid.md, line by line: settings, blocks and the range decoder."""

import json
import math
from collections import namedtuple
from functools import cache
from itertools import accumulate
from pathlib import Path

TABLES = {
    number: json.loads((Path(__file__).parents[2] / "isscodec" / "hybrid" / name).read_text(encoding="utf-8"))
    for number, name in ((1, "tables.json"), (2, "tables2.json"))
}

Settings = namedtuple(
    "Settings",
    "tables band_width narrowest level_step shaping threshold fill_gain fill_limit "
    "tilt ceiling gain_step gain_width gain_depth",
    defaults=[0, 65536, None, None, None],  # for version 1
)


class Invalid(Exception):
    pass


def clamp(x, a, b):
    return min(max(x, a), b)


def bits(x):
    return x.bit_length()


# 1. Settings


def read_settings(data, version):
    if len(data) != {1: 14, 2: 24}[version] or data[0] != version:
        raise Invalid
    fields = [data[0], list(data[1:8]), *data[8:11], *(byte - 256 * (byte > 127) for byte in data[11:15])]
    settings = Settings(*fields) if version == 1 else Settings(*fields, *data[15:18], list(data[18:]))
    if version == 2 and not (abs(settings.tilt) <= 32 and 4 <= settings.gain_step <= 32 and settings.gain_width >= 16):
        raise Invalid
    if version == 2 and any(d > min(4 + r, 6) for r, d in enumerate(settings.gain_depth)):
        raise Invalid
    if min(*settings.band_width, settings.narrowest) < 2 or not 8 <= settings.level_step <= 64:
        raise Invalid
    if settings.shaping > 32 or abs(settings.threshold) > 64:
        raise Invalid
    return settings


def add(x, y):
    return max(x, y) + round(16 * math.log2(1 + 2 ** (-abs(x - y) / 16)))


@cache
def apart(a, b):
    return -65536 if a == b else round(16 * math.log2(math.sin(math.pi * (a - b) / 1440) ** 2))


# 2. Blocks, regions and frames


class Block:
    def __init__(self, shape, number):
        self.shape, self.number, self.start = shape, number, number * shape.block_frames
        self.L = next(2**n for n in range(32) if 15 * 2**n >= 2 * shape.samplerate)
        if shape.block_frames % self.L:
            raise Invalid
        self.M = self.L // 8
        self.P = math.ceil(min(shape.block_frames, shape.frames - self.start) / self.L)
        self.N = self.P * self.L
        self.edge = [line for line in (0, 128, 512, 2048, 4096, 8192) if line < self.L] + [self.L]
        self.regions = range(len(self.edge) - 1)

    def granules(self):
        """The first sample of each."""
        return range(max(self.start - self.M, 0), min(self.start + self.N + self.M, self.shape.frames), self.L // 32)


def frames_of(depths):
    """The first slot and the depth of each frame of a region."""
    return [(slot, d) for slot, d in enumerate(depths) if slot % (64 >> d) == 0]


# 3. The range decoder


class RangeDecoder:
    def __init__(self, payload):
        self.bytes = iter(payload)
        self.V, self.R = int.from_bytes(bytes(next(self.bytes, 0) for _ in range(6))), 2**48

    def narrow(self, low, high):
        self.V, self.R = self.V - low, high - low
        while self.R < 2**40:
            self.V, self.R = 256 * self.V + next(self.bytes, 0), 256 * self.R

    def symbol(self, w):
        c, k = [0, *accumulate(w)], len(w)
        u = self.R // c[k]
        s = max(s for s in range(k) if u * c[s] <= self.V)
        self.narrow(u * c[s], self.R if s == k - 1 else u * c[s + 1])
        return s

    def uniform(self, k):
        u = self.R // k
        s = min(self.V // u, k - 1)
        self.narrow(u * s, self.R if s == k - 1 else u * (s + 1))
        return s

    def flag(self):
        return self.uniform(2)

    def number(self):
        z = 0
        while z < 24 and self.flag():
            z += 1
        return 2**z - 1 + self.uniform(2**z)

    def signed(self):
        x = self.number()
        return (x + 1) // 2 if x % 2 else -x // 2
