"""Envelopes: the level of each component in each tile, and the model that codes it.

Stem j has two components: 2j along its pan angle, and 2j + 1 across it. A level is coded as
its change from the tile before. The probabilities of that change come from a small integer network, which sees
sixteen features of the levels already known.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from isscodec.dsp.jit import inline, no_alloc
from isscodec.dsp.lanes import LANES, add_rows
from isscodec.entropy.range_coder import Coder, code_signed, code_symbol
from isscodec.hybrid.logarithms import DOUBLING, HIGHEST
from isscodec.hybrid.tables import FEATURE_VALUES, FEATURES, HIDDEN, LEVEL_SYMBOLS, SCORE_SHIFT, Network
from isscodec.hybrid.tiling import NO_TILE, Records, bit_length

Levels = NDArray[np.int32]  # (tiles, components); times the level step, the logarithm of a power

LARGEST_CHANGE = 7  # that has a symbol of its own
ESCAPE = LEVEL_SYMBOLS - 1
FRACTION = 16  # running means are kept in sixteenths of a level

CELL = np.dtype([(name, np.int32) for name in ("level", "change", "mean", "activity")])
_WEIGHT = np.ceil(2 ** (15 - (np.arange(15 * DOUBLING + 1) + 0.5) / DOUBLING)).astype(np.int32)  # by score deficit
_ONES, _ROW_STARTS = np.ones(FEATURES, np.int32), LEVEL_SYMBOLS * np.arange(HIDDEN, dtype=np.int32)


class Envelopes(NamedTuple):
    """The levels of a block as far as they are known, and room for the network to work."""

    cells: Records  # (tiles + 1, components); the last row stands in for NO_TILE
    noise: NDArray[np.int64]
    level_step: int
    stride: int  # 2 in a mono song, where nothing lies across a stem's pan angle
    features: NDArray[np.int32]
    hidden: NDArray[np.int32]
    scores: NDArray[np.int32]  # of each symbol: its probability's logarithm, plus a constant
    cumulative: NDArray[np.int32]


def blank_envelopes(tiles: Records, noise: NDArray[np.int64], level_step: int, channels: int) -> Envelopes:
    cells = np.zeros((len(tiles) + 1, 2 * len(noise)), CELL)
    cells["level"][NO_TILE] = np.repeat(noise[:, 0] // level_step, 2)
    cells["mean"][NO_TILE] = FRACTION * cells["level"][NO_TILE]
    work = (np.zeros(size, np.int32) for size in (FEATURES, HIDDEN, LEVEL_SYMBOLS, LEVEL_SYMBOLS + 1))
    return Envelopes(cells, noise, level_step, 2 // channels, *work)


def levels_of(envelopes: Envelopes) -> Levels:
    return np.ascontiguousarray(envelopes.cells["level"][:-1])


@no_alloc
def read_levels(coder: Coder, envelopes: Envelopes, tiles: Records, network: Network) -> None:
    for tile in range(len(tiles)):
        for component in range(0, envelopes.cells.shape[1], envelopes.stride):
            reference = predict_level(envelopes, tiles, tile, component, network)
            record_level(envelopes, tiles, tile, component, code_level(coder, envelopes, reference, reference))


@inline
def predict_level(envelopes: Envelopes, tiles: Records, tile: int, component: int, network: Network) -> int:
    """Set the scores and weights of the next level's symbols. Returns the level that they are changes from."""
    reference = gather_features(envelopes, tiles, tile, component)
    _run_network(network, envelopes.features, envelopes.hidden, envelopes.scores, envelopes.cumulative)
    return reference


@inline
def symbol_of(change: int) -> int:
    return ESCAPE if abs(change) > LARGEST_CHANGE else change + LARGEST_CHANGE


@inline
def code_level(coder: Coder, envelopes: Envelopes, reference: int, level: int) -> int:
    change = level - reference
    symbol = code_symbol(coder, envelopes.cumulative, symbol_of(change))
    if symbol == ESCAPE:
        excess = code_signed(coder, change - LARGEST_CHANGE if change > 0 else change + LARGEST_CHANGE + 1)
        change = excess + LARGEST_CHANGE if excess > 0 else excess - LARGEST_CHANGE - 1
    else:
        change = symbol - LARGEST_CHANGE
    return min(max(reference + change, 0), HIGHEST // envelopes.level_step)


@inline
def record_level(envelopes: Envelopes, tiles: Records, tile: int, component: int, level: int) -> None:
    cell = envelopes.cells[tile, component]
    past, lower = envelopes.cells[tiles[tile].before, component], envelopes.cells[tiles[tile].below, component]
    cell.level, cell.change = level, level - past.level
    opens = tiles[tile].before == tiles[tile].below
    cell.mean = FRACTION * level if opens else (3 * past.mean + FRACTION * level + 2) >> 2
    cell.activity = (4 * past.activity + 3 * lower.activity + 2 * FRACTION * min(abs(cell.change), 4)) >> 3


@inline
def gather_features(envelopes: Envelopes, tiles: Records, index: int, component: int) -> int:
    cells, features, tile = envelopes.cells, envelopes.features, tiles[index]
    past, lower = cells[tile.before, component], cells[tile.below, component]
    reference, across = past.level, component & 1
    two_below = NO_TILE if tile.below == NO_TILE else tiles[tile.below].below
    guide = cells[index, component - 1] if across else lower  # the nearest level of this frame
    loudest = 0
    for cell in cells[tile.before]:
        loudest = max(loudest, cell.level)
    opens = tile.before == tile.below
    deepening = 4 if opens else min(max(tile.depth - tiles[tile.before].depth, -3), 3)
    over_noise = reference * envelopes.level_step - envelopes.noise[component >> 1, tile.region]

    features[0] = _centred(lower.change)
    features[1] = _centred(lower.level - reference)
    features[2] = _centred(cells[two_below, component].change)
    features[3] = _centred(cells[tile.ahead, component].level - reference)
    features[4] = _centred(past.change)
    features[5] = _centred((past.mean + FRACTION // 2) // FRACTION - reference)
    features[6] = _centred(cells[index, component - 2 + across].change if component else 0)
    features[7] = _centred((past.mean - guide.mean + FRACTION // 2) // FRACTION + guide.level - reference)
    features[8] = _centred(over_noise // (2 * DOUBLING) + 1)
    features[9] = _bounded(loudest - reference)
    features[10] = 8 * across + tile.depth
    features[11] = 8 * across + 3 + deepening
    features[12] = _bounded(bit_length(tile.stop - tile.start))
    features[13] = tile.zone
    features[14] = _bounded((past.activity + lower.activity) // 8)
    features[15] = _bounded(
        2 + (guide.level - reference if across else reference - cells[tile.before, component + 1].level)
    )
    return reference


@inline
def _bounded(value: int) -> int:
    return min(max(value, 0), FEATURE_VALUES - 1)


@inline
def _centred(value: int) -> int:
    return _bounded(value + LARGEST_CHANGE)


@no_alloc
def _run_network(
    network: Network,
    features: NDArray[np.int32],
    hidden: NDArray[np.int32],
    scores: NDArray[np.int32],
    cumulative: NDArray[np.int32],
) -> None:
    embeddings, weights, biases = network
    for feature in range(FEATURES):
        features[feature] = (feature * FEATURE_VALUES + features[feature]) * HIDDEN  # where its embedding starts
    for unit in range(HIDDEN):
        hidden[unit] = 0
    for first in range(0, HIDDEN, LANES):
        add_rows(hidden[first:], embeddings[first:], features, _ONES)
    for unit in range(HIDDEN):
        hidden[unit] = max(hidden[unit], 0)
    for symbol in range(LEVEL_SYMBOLS):
        scores[symbol] = biases[symbol]
    for first in range(0, HIDDEN, LANES):
        add_rows(scores, weights, _ROW_STARTS[first:], hidden[first:])
    best = scores[0] >> SCORE_SHIFT
    for symbol in range(LEVEL_SYMBOLS):
        scores[symbol] >>= SCORE_SHIFT
        best = max(best, scores[symbol])
    for symbol in range(LEVEL_SYMBOLS):
        cumulative[symbol + 1] = cumulative[symbol] + _WEIGHT[np.uint32(min(best - scores[symbol], len(_WEIGHT) - 1))]
