"""Train the hybrid profile's probability tables.

usage: python tools/train_tables.py SONG_FOLDER... -o tables.json [--start tables.json] [--rounds N]

Each round encodes the songs at several rates with the tables so far, and fits new tables to what was written.
The tables are part of the format: other tables need another format version.
"""

from __future__ import annotations

import argparse
import json
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from excerpts import Excerpt
from numba import njit
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter
from scipy.sparse import csr_array
from scipy.special import log_softmax

from isscodec.hybrid import correction, envelope
from isscodec.hybrid import tables as layout
from isscodec.hybrid.decoding import Parameters
from isscodec.hybrid.encoding.goal import Goal
from isscodec.hybrid.encoding.payload import PayloadWriter
from isscodec.hybrid.encoding.tuning import tuning_for
from isscodec.hybrid.logarithms import DOUBLING

Stored = dict[str, Any]

# Each rate hears the songs at another speed, so that the tables learn music and not these notes.
RATES_AND_SPEEDS = ((2, 1.19), (4, 1.0), (7, 0.89), (12, 1.12), (16, 0.94), (26, 1.06), (56, 0.84), (160, 1.26))
TUNED_FOR_SDR = ((5, 1.09), (20, 0.91))
SECONDS = 9  # of each song at each rate
EPOCHS, BATCH, LEARNING_RATE, DECAY = 4, 512, 0.006, 0.02
EMBEDDING_SCALE = 64
DISTRIBUTIONS, GAIN_DISTRIBUTIONS, CLUSTER_ROUNDS, TOTAL_WEIGHT = 96, 64, 20, 1 << 15
BORROWED = 30  # the symbols that a context borrows from its neighbours, which fill the gaps in its own counts


@dataclass
class Observations:
    features: list[NDArray[np.uint8]] = field(default_factory=list)
    symbols: list[NDArray[np.uint8]] = field(default_factory=list)
    tally: NDArray[np.int64] = field(default_factory=lambda: np.zeros((layout.CONTEXTS, layout.MAGNITUDE_SYMBOLS), int))
    gains: NDArray[np.int64] = field(
        default_factory=lambda: np.zeros((np.prod(layout.GAIN_CONTEXT_SHAPE), layout.GAIN_SYMBOLS), int)
    )


def untrained() -> Stored:
    """Laplacian guesses, for the first round."""
    changes = np.abs(np.arange(layout.LEVEL_SYMBOLS) - envelope.LARGEST_CHANGE)
    means = 0.1 * 2 ** (np.arange(layout.SIZES) / 2)
    return {
        "embeddings": np.zeros((layout.FEATURES * layout.FEATURE_VALUES, layout.HIDDEN), int),
        "weights": np.zeros((layout.HIDDEN, layout.LEVEL_SYMBOLS), int),
        "biases": -changes * (DOUBLING << layout.SCORE_SHIFT),
        "contexts": np.indices(layout.CONTEXT_SHAPE)[1],
        "distributions": as_weights((means / (1 + means))[:, None] ** np.arange(layout.MAGNITUDE_SYMBOLS)),
        "gain_contexts": np.zeros(layout.GAIN_CONTEXT_SHAPE, int),
        "gain_distributions": as_weights(0.3 ** np.abs(correction.STEPS_OF_SYMBOL)[None]),
    }


def as_weights(counts: NDArray[np.float64]) -> NDArray[np.int64]:
    return np.maximum(np.round(TOTAL_WEIGHT * counts / counts.sum(axis=1, keepdims=True)), 1).astype(int)


def observe(songs: list[Path], stored: Stored) -> Observations:
    observed, tables = Observations(), layout.tables_from(stored)
    trials = [(Goal(), *trial) for trial in RATES_AND_SPEEDS] + [(Goal("sdr"), *trial) for trial in TUNED_FOR_SDR]
    for folder, (number, (goal, kbps, speed)) in product(songs, enumerate(trials)):
        excerpt, tuning = Excerpt.of(folder, SECONDS, (number + 0.5) / len(trials), speed), tuning_for(kbps, goal)
        coder = excerpt.coder(PayloadWriter(tuning, tables, observed.tally))
        for block in range(excerpt.shape.blocks):
            if parameters := coder.code(block, tuning.noise_db).parameters:
                features, symbols = level_events(parameters, tuning.settings.level_step, excerpt.shape.channels)
                observed.features.append(features)
                observed.symbols.append(symbols)
                for steps in parameters.envelope_tool.steps.values():
                    count_gains(steps[steps.any(axis=(1, 2))], observed.gains)
    return observed


@njit
def count_gains(steps: correction.Steps, tally: NDArray[np.int64]) -> None:
    for of_stem in steps:
        activities = np.zeros(of_stem.shape[1] + 2, np.int64)
        for frame, band in np.ndindex(of_stem.shape):
            symbol = correction.symbol_of_steps(of_stem[frame, band])
            tally[correction.gain_context(of_stem, activities, frame, band), symbol] += 1
            correction.record_gain(of_stem, activities, frame, band, symbol)


def level_events(parameters: Parameters, level_step: int, channels: int) -> tuple[NDArray[np.uint8], NDArray[np.uint8]]:
    tiles = parameters.tiling.tiles
    return replay(
        envelope.blank_envelopes(tiles, parameters.header.noise, level_step, channels), tiles, parameters.levels
    )


@njit
def replay(envelopes: envelope.Envelopes, tiles: Any, levels: envelope.Levels) -> Any:
    features = np.empty((levels.size // envelopes.stride, layout.FEATURES), np.uint8)
    symbols = np.empty(len(features), np.uint8)
    for event in range(len(features)):
        tile, component = divmod(event * envelopes.stride, levels.shape[1])
        reference = envelope.gather_features(envelopes, tiles, tile, component)
        features[event], symbols[event] = envelopes.features, envelope.symbol_of(levels[tile, component] - reference)
        envelope.record_level(envelopes, tiles, tile, component, levels[tile, component])
    return features, symbols


def fit_network(features: NDArray[np.uint8], symbols: NDArray[np.uint8]) -> Stored:
    """Adam with weight decay, on the cross-entropy."""
    random, inputs = np.random.default_rng(0), layout.FEATURES * layout.FEATURE_VALUES
    shapes = (inputs, layout.HIDDEN), (layout.HIDDEN, layout.LEVEL_SYMBOLS), (layout.LEVEL_SYMBOLS,)
    values = [random.normal(0, 0.1, shape).astype(np.float32) for shape in shapes]
    moments = [np.zeros((2, *shape), np.float32) for shape in shapes]
    embeddings, weights, biases = values
    batches = np.concatenate([random.permutation(len(symbols))[len(symbols) % BATCH :] for _ in range(EPOCHS)])
    batches = batches.reshape(-1, BATCH)
    ones, rows = np.ones(BATCH * layout.FEATURES, np.float32), np.arange(BATCH + 1) * layout.FEATURES
    losses = []
    for done, batch in enumerate(batches):
        columns = features[batch] + np.arange(0, inputs, layout.FEATURE_VALUES)
        active = csr_array((ones, columns.ravel(), rows), (BATCH, inputs))
        hidden = np.maximum(active @ embeddings, 0)
        logs = log_softmax(hidden @ weights + biases, axis=1)
        losses.append(-logs[np.arange(BATCH), symbols[batch]].mean() / np.log(2))
        errors = np.exp(logs)
        errors[np.arange(BATCH), symbols[batch]] -= 1
        gradients = active.T @ (errors @ weights.T * (hidden > 0)), hidden.T @ errors, errors.sum(axis=0)
        rate = LEARNING_RATE * min(1 - done / len(batches), (done + 1) / 100)
        for value, (mean, square), gradient in zip(values, moments, gradients, strict=True):
            mean += 0.1 * (gradient - mean)
            square += 0.01 * (gradient**2 - square)
            value -= rate * (mean / (np.sqrt(square) + 1e-3) + DECAY * value)
    print(f"{len(symbols)} levels at {np.mean(losses[-len(losses) // 10 :]):.3f} bits")
    score_scale = (DOUBLING << layout.SCORE_SHIFT) / np.log(2)
    scaled = EMBEDDING_SCALE * embeddings, score_scale / EMBEDDING_SCALE * weights, score_scale * biases
    return dict(zip(("embeddings", "weights", "biases"), (np.round(each).astype(int) for each in scaled), strict=True))


def fit_distributions(
    tally: NDArray[np.int64], shape: tuple[int, ...], spreads: tuple[float, ...], count: int, prefix: str
) -> Stored:
    """k-means on the contexts, by the bits that their symbols would take. `spreads` say how alike neighbours are."""
    nearby = gaussian_filter(tally.reshape(*shape, -1).astype(float), (*spreads, 0), mode="nearest", radius=8)
    nearby = nearby.reshape(tally.shape) + 1e-60
    counts = tally + BORROWED * nearby / nearby.sum(axis=1, keepdims=True)
    means = counts @ np.arange(tally.shape[1]) / counts.sum(axis=1)
    chosen = np.argsort(np.argsort(means)) * count // len(means)
    for _ in range(CLUSTER_ROUNDS):
        weights = as_weights(np.array([counts[chosen == each].sum(axis=0) for each in np.unique(chosen)]))
        bits = np.log2(weights.sum(axis=1, keepdims=True) / weights)
        chosen = (counts @ bits.T).argmin(axis=1)
    print(f"{tally.sum()} symbols of {prefix}distributions at {(tally * bits[chosen]).sum() / tally.sum():.3f} bits")
    return {f"{prefix}contexts": chosen.reshape(-1, shape[-2] * shape[-1]), f"{prefix}distributions": weights}


def as_json(stored: Stored) -> str:
    """A row to a line."""

    def table(rows: Any) -> str:
        return json.dumps(np.asarray(rows).tolist(), separators=(",", ":")).replace("],", "],\n")

    return "{\n" + ",\n".join(f'"{name}":\n{table(rows)}' for name, rows in stored.items()) + "\n}\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("songs", nargs="+", type=Path, help="folders of stems")
    parser.add_argument("-o", "--output", required=True, type=Path)
    parser.add_argument("--start", type=Path, help="tables to begin with")
    parser.add_argument("--rounds", type=int, default=4)
    arguments = parser.parse_args()
    stored = json.loads(arguments.start.read_text()) if arguments.start else untrained()
    for _ in range(arguments.rounds):
        observed = observe(arguments.songs, stored)
        stored = fit_network(np.concatenate(observed.features), np.concatenate(observed.symbols))
        stored |= fit_distributions(observed.tally, layout.CONTEXT_SHAPE, (0, 0.3, 0.5, 0.7, 0.7), DISTRIBUTIONS, "")
        stored |= fit_distributions(observed.gains, layout.GAIN_CONTEXT_SHAPE, (0.5,) * 4, GAIN_DISTRIBUTIONS, "gain_")
    arguments.output.write_text(as_json(stored))


if __name__ == "__main__":
    main()
