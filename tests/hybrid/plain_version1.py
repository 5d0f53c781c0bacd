"""Section 13 of spec/hybrid.md, line by line: the gain control of version 1."""

from itertools import pairwise, product

import numpy as np


def read_attenuations(coder, block, S):
    first = [[(24, 1), (3, 1), (1, 1)]] + 3 * [[(3, 1), (2, 1), (1, 1)]]
    count = [[[list(first[s][x + y]) for y in range(2)] for x in range(2)] for s in range(4)]
    cut = [[[0] * (16 * block.P + 1) for _ in range(S)] for _ in block.regions]
    for r, j in product(block.regions, range(S)):
        for k in range(16 * block.P + 1) if coder.flag() else ():
            while (s := cut[r][j][k]) < 4:
                counts = count[s][k > 0 and cut[r][j][k - 1] > s][r > 0 and cut[r - 1][j][k] > s]
                further = coder.symbol(counts)
                counts[further] += 1
                if not further:
                    break
                cut[r][j][k] += 1
    return cut


def apply_gain_control(stems, block, attenuations):
    for r, (low, high) in enumerate(pairwise(block.edge)):
        z, H = stems[:, low * block.P : high * block.P], (high - low) / 16
        h = np.maximum(1 - abs((np.arange(z.shape[1])[:, None] + 0.5) / H - np.arange(16 * block.P + 1)), 0)
        gain = 2 ** (-2 * np.array(attenuations[r]) / 3)
        claim = (gain**2 * ((z**2).sum(axis=2) @ h)) ** 2 + 1e-60
        loss = z * ((1 - gain) @ h.T)[..., None]
        z += loss.sum(axis=0) * (claim / claim.sum(axis=0) @ h.T)[..., None] - loss
