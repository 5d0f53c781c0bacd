"""Making stems sum to a mix, by sharing what is left of it among the stems that are playing."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from isscodec.dsp.audio import Samples, Signal

CELL = 256  # frames over which a stem's power is measured: 6 ms at 44.1 kHz


def share_remainder(stems: Samples, mix: Samples) -> Samples:
    """`stems` (stems, frames, channels) plus their shares of what they lack of `mix` (frames, channels).

    Shares follow the stems' powers, and are interpolated from cell to cell. A stem that is digitally silent
    throughout a cell stays so, unless all are: then they get equal shares.
    """
    count, frames, channels = stems.shape
    remainder = mix - stems.sum(0)
    if not remainder.any():
        return stems
    if short := -frames % CELL:
        stems, remainder = np.pad(stems, ((0, 0), (0, short), (0, 0))), np.pad(remainder, ((0, short), (0, 0)))
    cells = stems.reshape(count, -1, CELL * channels)
    remainder = remainder.reshape(-1, CELL * channels)
    ramp = np.repeat((np.arange(CELL, dtype=np.float32) + 0.5) / CELL, channels)
    rising = remainder * ramp
    halves = np.stack([remainder - rising, rising], axis=1)  # (cells, 2, samples)
    shared = np.empty(cells.shape, np.float32)
    np.matmul(_edge_shares(np.vecdot(cells, cells)), halves, out=shared.transpose(1, 0, 2))
    shared += cells
    return shared.reshape(count, -1, channels)[:, :frames]


def _edge_shares(power: Samples) -> Samples:
    """From powers (stems, cells), the shares (cells, stems, 2) at the start and the end of each cell.

    An edge weighs a stem by the geometric mean of its power on both sides, so silence on either gives zero.
    """
    level = np.sqrt(np.nan_to_num(power).T, dtype=np.float64)
    padded = np.pad(level, ((1, 1), (0, 0)), mode="edge")
    weights = level[..., None] * np.stack([padded[:-2], padded[2:]], axis=-1)
    for fallback in (level[..., None] ** 2, 1.0):
        weights = np.where(weights.any(1, keepdims=True), weights, fallback)
    return (weights / weights.sum(1, keepdims=True)).astype(np.float32)


def share_span(read_stems: Callable[[int, int], Samples], mix: Signal, start: int, stop: int) -> Samples:
    """A span of stems with the remainder of `mix` shared among them, the same wherever the span starts and stops."""
    first, last = (start // CELL - 1) * CELL, (-(-stop // CELL) + 1) * CELL  # whole cells, and one more on each side
    return share_remainder(read_stems(first, last), mix.read(first, last))[:, start - first : stop - first]
