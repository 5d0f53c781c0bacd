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


class Network(NamedTuple):
    """Flat, so that the compiler knows the strides."""

    embeddings: NDArray[np.int32]  # (FEATURES, FEATURE_VALUES, HIDDEN)
    weights: NDArray[np.int32]  # (HIDDEN, LEVEL_SYMBOLS)
    biases: NDArray[np.int32]  # (LEVEL_SYMBOLS,)


class Distributions(NamedTuple):
    """Of the residual's magnitudes. Contexts that behave alike share one."""

    of_context: NDArray[np.uint8]
    cumulative: NDArray[np.int32]  # (distributions, MAGNITUDE_SYMBOLS + 1)
    bits: Samples  # (distributions, MAGNITUDE_SYMBOLS): each symbol's cost, for the encoder


class Tables(NamedTuple):
    network: Network
    distributions: Distributions


def tables_from(stored: dict[str, Any]) -> Tables:
    def flat(name: str, dtype: type) -> Any:
        return np.array(stored[name], dtype).ravel()

    network = Network(flat("embeddings", np.int32), flat("weights", np.int32), flat("biases", np.int32))
    weights = np.array(stored["distributions"])
    cumulative = np.pad(weights.cumsum(axis=1), ((0, 0), (1, 0))).astype(np.int32)
    bits = np.log2(cumulative[:, -1:] / weights).astype(np.float32)
    return Tables(network, Distributions(flat("contexts", np.uint8), cumulative, bits))


@cache
def trained_tables() -> Tables:
    return tables_from(json.loads(files(__package__).joinpath("tables.json").read_bytes()))
