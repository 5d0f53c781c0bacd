"""The trained probability tables. They are part of the format; tools/train_tables.py made them."""

from __future__ import annotations

import json
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from isscodec.dsp.audio import Samples

FEATURES, FEATURE_VALUES, HIDDEN, LEVEL_SYMBOLS = 16, 16, 32, 16
SCORE_SHIFT = 10  # the fraction bits of the network's output

SIZES, WIDTHS, RATIO_CONTEXTS = 12, 3, 8
CONTEXT_SHAPE = (2, SIZES, WIDTHS, RATIO_CONTEXTS, RATIO_CONTEXTS)
CONTEXTS = int(np.prod(CONTEXT_SHAPE))
MAGNITUDE_SYMBOLS = 20

ACTIVITY_CLASSES, GAIN_SYMBOLS = 6, 15
GAIN_CONTEXT_SHAPE = (ACTIVITY_CLASSES, 5, 5, 3)  # and the steps of the cells below, before and ahead

FILES = {1: "tables.json", 2: "tables2.json"}  # by table set


class Network(NamedTuple):
    """Flat, so that the compiler knows the strides."""

    embeddings: NDArray[np.int32]  # (FEATURES, FEATURE_VALUES, HIDDEN)
    weights: NDArray[np.int32]  # (HIDDEN, LEVEL_SYMBOLS)
    biases: NDArray[np.int32]  # (LEVEL_SYMBOLS,)


class Distributions(NamedTuple):
    """Of one kind of symbol. Contexts that behave alike share one."""

    of_context: NDArray[np.uint8]
    cumulative: NDArray[np.int32]  # (distributions, symbols + 1)
    bits: Samples  # (distributions, symbols): each symbol's cost, for the encoder


class Tables(NamedTuple):
    network: Network  # of the levels
    magnitudes: Distributions  # of the residual
    gains: Distributions  # of the envelope correction; empty in set 1


def tables_from(stored: dict[str, Any]) -> Tables:
    def distributions(prefix: str, symbols: int) -> Distributions:
        weights = np.array(stored.get(f"{prefix}distributions", [])).reshape(-1, symbols)
        cumulative = np.pad(weights.cumsum(axis=1), ((0, 0), (1, 0))).astype(np.int32)
        bits = np.log2(cumulative[:, -1:] / weights).astype(np.float32)
        return Distributions(np.array(stored.get(f"{prefix}contexts", []), np.uint8).ravel(), cumulative, bits)

    network = Network(*(np.array(stored[name], np.int32).ravel() for name in Network._fields))
    return Tables(network, distributions("", MAGNITUDE_SYMBOLS), distributions("gain_", GAIN_SYMBOLS))


@cache
def trained_tables(table_set: int) -> Tables:
    return tables_from(json.loads(files(__package__).joinpath(FILES[table_set]).read_bytes()))
