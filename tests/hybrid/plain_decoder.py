"""A decoder that follows spec/hybrid.md line by line, and shares no code with the package.

The names and the numbers are the specification's, so read the two side by side. Sections 1 to 3 are in
plain_basics.py, 4 to 7 and 9 in plain_parser.py, 8 in plain_residual.py, 10 to 12 here, and 13 in plain_version1.py.
"""

import math
from itertools import accumulate, combinations, pairwise, product

import numpy as np
from scipy.fft import dct

from tests.hybrid.plain_basics import Block, clamp, frames_of
from tests.hybrid.plain_parser import gain_bands, parse
from tests.hybrid.plain_version1 import apply_gain_control

FOLD, UNFOLD = 1, -1


# 10. The estimate


def power(x):
    return 2 ** ((clamp(x, -1280, 2560) - 1280) / 16)


def axes_and_gains(ranks):
    K, v = len(ranks), [power(rank.p) for rank in ranks]
    theta = [math.pi * rank.angle / 1440 for rank in ranks]
    w = [np.array([math.cos(angle), math.sin(angle)]) for angle in theta]
    normal = [np.array([-math.sin(angle), math.cos(angle)]) for angle in theta]
    s = [[math.sin(a - b) for b in theta] for a in theta]
    g = [
        v[k]
        * sum(v[m] * s[k][m] * normal[m] for m in range(k + 1, K))
        / sum(v[a] * v[b] * s[a][b] ** 2 for a, b in combinations(range(k, K), 2))
        for k in range(K - 1)
    ]
    return w, [*g, w[K - 1]]


def mash(z):
    y = z * 0x9E3779B1 % 2**32
    return (y ^ (y >> 15)) * 0x9E3779B1 % 2**32


def signs(n, t, K, k, width):
    offset = mash(n * 2**20 + t * K + k) >> 19
    return np.where(mash(offset + np.arange(width, dtype=np.uint64)) >= 2**31, -1, 1)


def estimate(settings, n, parsed, mix):
    """From the mix's coefficients (N, 2) to those of the stems that sound (S, N, 2)."""
    stems = np.zeros((len(parsed.noise), *mix.shape))
    for t, tile in enumerate(parsed.tiles):
        bins, K = slice(tile.first, tile.first + tile.width), len(tile.ranks)
        x, (w, g) = mix[bins], axes_and_gains(tile.ranks)
        for k, rank in enumerate(tile.ranks):
            extra = 0
            if k < K - 2 and rank.p > 0:
                quant_index = np.array(parsed.indices[k][bins])
                step = math.sqrt(power(rank.error + 32))
                fill = math.sqrt(power(rank.error + min(rank.expected + settings.fill_gain, settings.fill_limit)))
                extra = np.where(quant_index != 0, quant_index * step, signs(n, t, K, k, tile.width) * fill)
            part = np.outer(x @ g[k] + extra, w[k])
            stems[rank.c // 2, bins] += part
            x = x - part
    return stems


# 11. The transform. Every step changes `x`, which is (samples, channels), in place.


def dct_iv(x, edges):
    for low, high in pairwise(edges):
        x[low:high] = dct(x[low:high], type=4, norm="ortho", axis=0)


def fold(x, folds, sign):
    for b, H in folds:
        i = np.arange(H)
        u = (i[:, None] + 0.5) / H
        phi = np.pi / 4 * (1 + 0.625 * np.sin(np.pi * u / 2) + 0.375 * u)
        e, f, sin, cos = x[b - 1 - i], x[b + i], np.sin(phi), sign * np.cos(phi)
        x[b - 1 - i], x[b + i] = e * sin - f * cos, f * sin + e * cos


def block_folds(block):
    """Step 1: the position in the span, and the reach, of each fold."""
    first, last = block.number == 0, block.start + block.shape.block_frames >= block.shape.frames
    return [(b, block.M) for b, outermost in ((block.M, first), (block.M + block.N, last)) if not outermost]


def stages(block, depths):
    """Steps 2 and 3, as pairs: the folds, and then the edges of the pieces that go through the DCT-IV."""
    regions = [edge * block.P for edge in block.edge]
    frames, frame_folds = [0], []
    for r in block.regions:
        bins = [(block.edge[r + 1] - block.edge[r]) >> d for _, d in frames_of(depths[r])]
        ends = [regions[r] + end for end in accumulate(bins)]
        frame_folds += [(b, min(pair) // 2) for b, pair in zip(ends[:-1], pairwise(bins), strict=True)]
        frames += ends
    return [([], [0, block.N]), ([(b, b // 32) for b in regions[1:-1]], regions), (frame_folds, frames)]


def transform(x, some_stages):
    for folds, edges in some_stages:
        fold(x, folds, FOLD)
        dct_iv(x, edges)


def undo(x, some_stages):
    for folds, edges in reversed(some_stages):
        dct_iv(x, edges)
        fold(x, folds, UNFOLD)


# 12. The envelope correction, and the gates


def apply_correction(stems, settings, block, steps):
    for r, of_region in steps.items():
        edges, first = gain_bands(settings, block, r), block.edge[r] * block.P
        starts = range(first, block.edge[r + 1] * block.P + 1, edges[-1])
        stage = [([(b, edges[-1] // 2) for b in starts[1:-1]], starts)]
        for stem in stems:
            transform(stem, stage)
        for (f, start), (b, (low, high)) in product(enumerate(starts[:-1]), enumerate(pairwise(edges))):
            z = stems[:, start + low : start + high, : block.shape.channels]
            gain = np.array([2 ** (s[f][b] * settings.gain_step / 32) for s in of_region])[:, None, None]
            claim = gain**2 * (z**2).sum(axis=(1, 2), keepdims=True) + 1e-60
            z[:] = gain * z + claim / claim.sum() * ((1 - gain) * z).sum(axis=0)
        for stem in stems:
            undo(stem, stage)


def apply_gates(stems, block, gates, loudness):
    for g, sample in enumerate(block.granules()):
        first = sample - (block.start - block.M)
        granule = stems[:, first : first + block.L // 32]
        opened = [j for j, gate in enumerate(gates) if gate[g]]
        closed = [j for j, gate in enumerate(gates) if not gate[g]]
        if opened:
            granule[max(opened, key=loudness.get)] += granule[closed].sum(axis=0)
            granule[closed] = 0
        else:
            granule[:] = granule.mean(axis=0)


def share(settings, block, parsed, span):
    """From the mix over the block's span to the block's share of the stems, both in stereo."""
    own, span = slice(block.M, block.M + block.N), span.copy()
    fold(span, block_folds(block), FOLD)
    stems = np.zeros((block.shape.stems, *span.shape))
    sounding = [j for j, gate in enumerate(parsed.gates) if any(gate)]
    loudness = dict.fromkeys(sounding, 0)
    if len(sounding) < 2:
        stems[sounding[0] if sounding else 0, own] = span[own]
    else:
        transform(span[own], stages(block, parsed.depths))
        parts, steps = estimate(settings, block.number, parsed, span[own]), stages(block, parsed.depths)
        for part in parts:
            undo(part, steps[2:])
        if settings.tables == 1:
            apply_gain_control(parts, block, parsed.steps)
        else:
            apply_correction(parts, settings, block, parsed.steps)
        for j, stem in enumerate(sounding):
            undo(parts[j], steps[:2])
            stems[stem, own] = parts[j]
            loudness[stem] = max(max(levels[2 * j : 2 * j + 2]) for levels in parsed.levels)
    for stem in stems:
        fold(stem, block_folds(block), UNFOLD)
    apply_gates(stems, block, parsed.gates, loudness)
    return stems


def synthesise(shape, settings, parsed_blocks, mix):
    """The stems (stems, frames, channels), from what `parse` gave for each block."""
    M = Block(shape, 0).M
    padded = np.pad(mix.astype(float), ((M, shape.block_frames + M), (0, 2 - shape.channels)))
    stems = np.zeros((shape.stems, *padded.shape))
    for number, parsed in enumerate(parsed_blocks):
        block = Block(shape, number)
        span = slice(block.start, block.start + M + block.N + M)
        stems[:, span] += share(settings, block, parsed, padded[span])
    return stems[:, M : M + shape.frames, : shape.channels]


def decode(shape, settings, payloads, mix):
    """The stems (stems, frames, channels) of the mix (frames, channels). A payload of None is a lost block."""
    parsed = [parse(shape, settings, number, payload or b"") for number, payload in enumerate(payloads)]
    return synthesise(shape, settings, parsed, mix)
