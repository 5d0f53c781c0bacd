"""Dynamic time warping, in memory that grows with the sequences' lengths and not with their product."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from isscodec.dsp.jit import kernel

Features = NDArray[np.float32]  # (instants, dimensions)
Path = NDArray[np.int64]  # (points, 2): a row and a column each, from the first of both to the last

LONGEST_UNBANDED = 3000  # instants; the table of moves then takes 9 MB
COARSENING = 4
RADIUS = 160  # instants either side of a coarser path
BOTH, ROW_ONLY, COLUMN_ONLY = 0, 1, 2


def warp(rows: Features, columns: Features, penalty: float) -> Path:
    """The path of least Euclidean distance. Long sequences are warped from coarse to fine."""
    if max(len(rows), len(columns)) <= LONGEST_UNBANDED:
        return warp_in_band(rows, columns, np.zeros(len(rows)), len(columns), penalty)
    coarse = COARSENING * warp(unit(pooled(rows, COARSENING)), unit(pooled(columns, COARSENING)), penalty)
    instants = COARSENING * (np.arange(len(rows)) // COARSENING)
    first = coarse[np.searchsorted(coarse[:, 0], instants - RADIUS), 1]
    last = coarse[np.searchsorted(coarse[:, 0], instants + RADIUS, side="right") - 1, 1]
    return warp_in_band(rows, columns, (first + last) / 2, (last - first) / 2 + RADIUS, penalty)


def warp_in_band(
    rows: Features,
    columns: Features,
    centres: NDArray[np.floating],
    radius: NDArray[np.floating] | float,
    penalty: float,
) -> Path:
    """The best path that stays within `radius` columns of each row's centre. The band must join the corners."""
    first = np.clip(centres - radius, 0, len(columns) - 1).astype(np.int64)
    stop = np.clip(centres + radius + 1, 1, len(columns)).astype(np.int64)
    offsets = np.concatenate([[0], np.cumsum(stop - first)])
    moves = _best_moves(np.ascontiguousarray(rows), np.ascontiguousarray(columns.T), first, offsets, penalty)
    return _trace_back(moves, first, offsets, len(columns))


def distances(rows: Features, columns: Features, path: Path) -> NDArray[np.float32]:
    return np.linalg.norm(rows[path[:, 0]] - columns[path[:, 1]], axis=1)


def pooled(features: Features, factor: int) -> Features:
    """Sums of `factor` instants each."""
    return np.add.reduceat(features, np.arange(0, len(features), factor))


def unit(features: Features, floor: float = 1e-6) -> Features:
    """Each instant at unit length, but for those shorter than `floor`, which fade to zero."""
    return features / np.maximum(np.linalg.norm(features, axis=1, keepdims=True), np.float32(floor))


@kernel
def _best_moves(rows: Features, columns: Features, first: Path, offsets: Path, penalty: float) -> NDArray[np.uint8]:
    """The move into each cell of the band, row after row. `columns` is transposed, so that the sums vectorise."""
    moves = np.empty(offsets[-1], np.uint8)
    totals = np.full(columns.shape[1] + 1, np.inf)  # of the row before; column c is at c + 1
    totals[0] = 0.0
    for row in range(len(rows)):
        start, width = first[row], offsets[row + 1] - offsets[row]
        squares = np.zeros(width, np.float32)
        for dimension in range(rows.shape[1]):
            value, others = rows[row, dimension], columns[dimension, start : start + width]
            for cell in range(width):
                squares[cell] += (value - others[cell]) * (value - others[cell])
        diagonal, left = totals[start], np.inf
        totals[start] = np.inf
        for cell in range(width):
            above, distance = totals[start + cell + 1], np.sqrt(squares[cell])
            best, move = diagonal + (1 - penalty) * distance, BOTH
            if above < best:
                best, move = above, ROW_ONLY
            if left < best:
                best, move = left, COLUMN_ONLY
            diagonal, left = above, best + distance
            totals[start + cell + 1], moves[offsets[row] + cell] = left, move
    return moves


@kernel
def _trace_back(moves: NDArray[np.uint8], first: Path, offsets: Path, columns: int) -> Path:
    row, column = len(first) - 1, columns - 1
    path, point = np.zeros((len(first) + columns, 2), np.int64), len(first) + columns - 1
    while row > 0 or column > 0:
        path[point, 0], path[point, 1] = row, column
        move = moves[offsets[row] + column - first[row]]
        row, column, point = row - (move != COLUMN_ONLY), column - (move != ROW_ONLY), point - 1
    return path[point:]
