"""Section 8 of spec/hybrid.md, line by line: the ranks, and the indices that are sent for them."""

import math
from dataclasses import dataclass
from functools import cache

from tests.hybrid.plain_basics import add, apart, clamp

NEXT = [(0, 2), (5, 7), (1, 3), (6, 4), (2, 0), (4, 6), (3, 1), (7, 5)]


# Ranks


@dataclass
class Rank:
    c: int
    angle: int
    p: int
    allowed: int
    error: int | None = None
    expected: int | None = None
    sent: bool = False


def rank_components(settings, tile, pan, noise):
    ranks = []
    for c, cell in enumerate(tile.cells):
        j, across = divmod(c, 2)
        loud = settings.level_step * max(tile.cells[2 * j].level, tile.cells[2 * j + 1].level)
        shaped = noise[j][tile.r] + ((settings.shaping * (loud - noise[j][tile.r])) >> 5)
        shaped += settings.tilt * (max(tile.zone, 1) - 4)
        allowed = -add(-shaped, -(noise[j][tile.r] + settings.ceiling))
        angle = (pan[j][tile.zone] + 720 * across) % 1440
        ranks.append(Rank(c, angle, cell.level * settings.level_step, allowed))
    *others, last = sorted(ranks, key=lambda rank: (rank.p, rank.c))
    partner = max(reversed(others), key=lambda rank: rank.p + apart(rank.angle, last.angle))
    ranks = [*(rank for rank in others if rank is not partner), partner, last]

    Dp = partner.p + last.p + apart(partner.angle, last.angle)
    Ds = partner.allowed + last.allowed + apart(partner.angle, last.angle)
    for k in reversed(range(len(ranks) - 2)):
        rank, Ap, As = ranks[k], -65536, -65536
        for later in ranks[k + 1 :]:
            Ap = add(Ap, later.p + apart(rank.angle, later.angle))
            As = add(As, later.allowed + apart(rank.angle, later.angle))
        rank.error = rank.allowed + Ds - add(Ds, rank.allowed + As)
        rank.expected = rank.p + Dp - add(Dp, rank.p + Ap) - rank.error
        rank.sent = rank.p > 0 and rank.expected >= settings.threshold
        if rank.expected < 0:
            rank.allowed = min(rank.allowed, rank.p)
        Dp, Ds = add(Dp, rank.p + Ap), add(Ds, rank.allowed + As)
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
def ratio(u, v):
    return clamp((round(16 * math.log2(u)) - round(16 * math.log2(v)) + 24) // 6, 0, 7)


def scales(expected):
    low_bits = clamp(((expected - 112) >> 5) + 1, 0, 20)
    size = clamp(expected - 32 * low_bits, -48, 111) + 48
    x = 0.2 * 2 ** ((size - 48) / 32)
    y = x**2 / (x + 0.15)
    return low_bits, size, round(64 / (y + 0.5)), round(64 * y / (y + 0.5))


def read_run(coder, tables, frame, k, observed, predicted):
    """The quantisation index of each bin of the frame."""
    entries = [
        (tile, rank.c, b, ratio(around(observed, rank.c, b) + 192, around(predicted, rank.c, b) + 192))
        for tile in frame
        if (rank := tile.ranks[k]).sent
        for b in range(tile.bin, tile.bin + tile.width)
    ]
    indices, state, previous = [0] * len(observed[0]), 0, None
    for tile, c, b, earlier in entries:
        low_bits, size, scale, usual = scales(tile.ranks[k].expected)
        if previous != (c, b - 1):
            near_observed = near_predicted = 0
        q = state % 2
        row = 3 * (12 * q + (size >> 4) + 2 * (low_bits > 0)) + (tile.width > 5) + (tile.width > 15)
        column = 8 * earlier + ratio(near_observed + 32, near_predicted + 32)

        m = coder.symbol(tables["distributions"][tables["contexts"][row][column]])
        if m == 19:
            m += coder.number()
        if low_bits > 0:
            m = min((m << low_bits) + coder.uniform(1 << low_bits), 2**25 - 1)
        if m > 0:
            indices[b] = -(2 * m - q) if coder.flag() else 2 * m - q

        normalised = min((m * scale) >> low_bits, 384)
        near_observed, near_predicted = ((5 * near_observed) >> 3) + normalised, ((5 * near_predicted) >> 3) + usual
        observed[c][b], predicted[c][b] = ((3 * observed[c][b]) >> 2) + normalised, ((3 * predicted[c][b]) >> 2) + usual
        state, previous = NEXT[state][m % 2], (c, b)
    return indices


def read_residual(coder, tables, frames, K):
    indices = [[] for _ in range(K - 2)]
    for frame in frames:
        bins = sum(tile.width for tile in frame)
        if frame[0].opens:
            observed, predicted = ([[0] * bins for _ in range(K)] for _ in range(2))
        observed, predicted = ([resized(row, bins) for row in history] for history in (observed, predicted))
        for k in range(K - 2):
            indices[k] += read_run(coder, tables, frame, k, observed, predicted)
    return indices
