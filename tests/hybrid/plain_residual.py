"""Section 8 of spec/hybrid.md, line by line: the ranks, and the multiples that are sent for them."""

import math
from dataclasses import dataclass
from functools import cache

from tests.hybrid.plain_basics import TABLES, add, apart, clamp

NEXT = [(0, 2), (5, 7), (1, 3), (6, 4), (2, 0), (4, 6), (3, 1), (7, 5)]


# Ranks


@dataclass
class Rank:
    c: int
    angle: int
    p: int
    allowed_distortion: int
    error: int | None = None
    expected: int | None = None
    sent: bool = False


def rank_components(settings, tile, pan_angles, noise):
    ranks = []
    for c, cell in enumerate(tile.cells):
        j, across = divmod(c, 2)
        loud = settings.level_step * max(tile.cells[2 * j].level, tile.cells[2 * j + 1].level)
        allowed_distortion = noise[j][tile.r] + ((settings.shaping * (loud - noise[j][tile.r])) >> 5)
        angle = (pan_angles[j][tile.zone] + 720 * across) % 1440
        ranks.append(Rank(c, angle, cell.level * settings.level_step, allowed_distortion))
    *others, last = sorted(ranks, key=lambda rank: (rank.p, rank.c))
    partner = max(reversed(others), key=lambda rank: rank.p + apart(rank.angle, last.angle))
    ranks = [*(rank for rank in others if rank is not partner), partner, last]

    Dp = partner.p + last.p + apart(partner.angle, last.angle)
    Ds = partner.allowed_distortion + last.allowed_distortion + apart(partner.angle, last.angle)
    for k in reversed(range(len(ranks) - 2)):
        rank, Ap, As = ranks[k], -65536, -65536
        for later in ranks[k + 1 :]:
            Ap = add(Ap, later.p + apart(rank.angle, later.angle))
            As = add(As, later.allowed_distortion + apart(rank.angle, later.angle))
        rank.error = rank.allowed_distortion + Ds - add(Ds, rank.allowed_distortion + As)
        rank.expected = rank.p + Dp - add(Dp, rank.p + Ap) - rank.error
        rank.sent = rank.p > 0 and rank.expected >= settings.threshold
        if rank.expected < 0:
            rank.allowed_distortion = min(rank.allowed_distortion, rank.p)
        Dp, Ds = add(Dp, rank.p + Ap), add(Ds, rank.allowed_distortion + As)
    return ranks


# History


def resized(history, bins):
    while len(history) > bins:
        history = [(history[b] + history[b + 1]) >> 1 for b in range(0, len(history), 2)]
    while len(history) < bins:
        history = [value >> 1 for value in history for _ in range(2)]
    return history


# Runs


def around(h, c, b):
    def smoothed(row):
        return sum(row[max(b - 1, 0) : b + 2]) + row[b]

    return (2 * smoothed(h[c]) + smoothed(h[c ^ 1])) >> 2


@cache
def surprise(u, v):
    return clamp((round(16 * math.log2(u)) - round(16 * math.log2(v)) + 24) // 6, 0, 7)


def scales(expected):
    low_bits = clamp(((expected - 112) >> 5) + 1, 0, 20)
    size = clamp(expected - 32 * low_bits, -48, 111) + 48
    x = 0.2 * 2 ** ((size - 48) / 32)
    y = x**2 / (x + 0.15)
    return low_bits, size, round(64 / (y + 0.5)), round(64 * y / (y + 0.5))


def read_run(coder, frame, k, observed, expected):
    """The multiple of each bin of the frame."""
    entries = [
        (tile, rank.c, b, surprise(around(observed, rank.c, b) + 192, around(expected, rank.c, b) + 192))
        for tile in frame
        if (rank := tile.ranks[k]).sent
        for b in range(tile.bin, tile.bin + tile.width)
    ]
    indices, state, previous = [0] * len(observed[0]), 0, None
    for tile, c, b, earlier in entries:
        low_bits, size, scale, usual = scales(tile.ranks[k].expected)
        if previous != (c, b - 1):
            near_seen = near_due = 0
        q = state % 2
        row = 3 * (12 * q + (size >> 4) + 2 * (low_bits > 0)) + (tile.width > 5) + (tile.width > 15)
        column = 8 * earlier + surprise(near_seen + 32, near_due + 32)

        m = coder.symbol(TABLES["distributions"][TABLES["contexts"][row][column]])
        if m == 19:
            m += coder.number()
        if low_bits > 0:
            m = min((m << low_bits) + coder.uniform(1 << low_bits), 2**25 - 1)
        if m > 0:
            indices[b] = -(2 * m - q) if coder.flag() else 2 * m - q

        normalised = min((m * scale) >> low_bits, 384)
        near_seen, near_due = ((5 * near_seen) >> 3) + normalised, ((5 * near_due) >> 3) + usual
        observed[c][b], expected[c][b] = ((3 * observed[c][b]) >> 2) + normalised, ((3 * expected[c][b]) >> 2) + usual
        state, previous = NEXT[state][m % 2], (c, b)
    return indices


def read_residual(coder, frames, K):
    indices = [[] for _ in range(K - 2)]
    for frame in frames:
        bins = sum(tile.width for tile in frame)
        if frame[0].opens:
            observed, expected = ([[0] * bins for _ in range(K)] for _ in range(2))
        observed, expected = ([resized(row, bins) for row in history] for history in (observed, expected))
        for k in range(K - 2):
            indices[k] += read_run(coder, frame, k, observed, expected)
    return indices
