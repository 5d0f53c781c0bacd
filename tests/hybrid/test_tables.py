"""The tables are the format, so they must be the same on every machine and in every release."""

import hashlib
import json
import re
from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest

from isscodec.hybrid import tables

SPEC = (Path(__file__).parents[2] / "spec" / "hybrid.md").read_text(encoding="utf-8")
STORED = files("isscodec.hybrid").joinpath("tables.json").read_text(encoding="utf-8")

SIZES = 0.2 * 2 ** (np.arange(-48, 112) / 32)
MEANS = SIZES**2 / (SIZES + 0.15)
ROUNDED = {
    "add": 16 * np.log2(1 + 2 ** (-np.arange(200) / 16)),
    "apart": 16 * np.log2(np.sin(np.pi * np.arange(1, 1440) / 1440) ** 2),
    "surprise": 16 * np.log2(np.arange(1, 4096)),
    "scale": 64 / (MEANS + 0.5),
    "usual": 64 * MEANS / (MEANS + 0.5),
    "w": 2 ** (15 - (np.arange(241) + 0.5) / 16) + 0.5,
}


def test_the_trained_tables_are_those_of_the_specification():
    assert re.search(r"`([0-9a-f]{64})`", SPEC)[1] == hashlib.sha256(STORED.encode()).hexdigest()


@pytest.mark.parametrize("name", ROUNDED)
def test_no_computed_entry_lies_near_a_tie(name):
    assert np.abs(ROUNDED[name] % 1 - 0.5).min() > 1e-6


def test_the_network_cannot_overflow():
    stored = json.loads(STORED)
    embeddings = np.reshape(stored["embeddings"], (tables.FEATURES, tables.FEATURE_VALUES, tables.HIDDEN))
    largest_hidden = np.maximum(embeddings.max(axis=1).sum(axis=0), 0)
    assert (largest_hidden @ np.abs(stored["weights"]) + np.abs(stored["biases"])).max() < 1 << 31


def test_every_context_can_code_every_symbol():
    distributions = tables.trained_tables().distributions
    assert len(distributions.of_context) == tables.CONTEXTS
    assert np.diff(distributions.cumulative[distributions.of_context]).min() >= 1
