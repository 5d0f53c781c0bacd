"""The tables are the format, so they must be the same on every machine and in every release."""

import hashlib
import json
from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest

from isscodec.hybrid import tables

SPEC = (Path(__file__).parents[2] / "spec" / "hybrid.md").read_text(encoding="utf-8")
STORED = {number: files("isscodec.hybrid").joinpath(name).read_text("utf-8") for number, name in tables.FILES.items()}

SIZES = 0.2 * 2 ** (np.arange(-48, 112) / 32)
MEANS = SIZES**2 / (SIZES + 0.15)
ROUNDED = {
    "add": 16 * np.log2(1 + 2 ** (-np.arange(200) / 16)),
    "apart": 16 * np.log2(np.sin(np.pi * np.arange(1, 1440) / 1440) ** 2),
    "ratio": 16 * np.log2(np.arange(1, 4096)),
    "scale": 64 / (MEANS + 0.5),
    "usual": 64 * MEANS / (MEANS + 0.5),
    "w": 2 ** (15 - (np.arange(241) + 0.5) / 16) + 0.5,
}


@pytest.mark.parametrize("number", STORED)
def test_the_trained_tables_are_those_of_the_specification(number):
    stated = SPEC.partition(f"[{tables.FILES[number]}]")[2].partition("SHA-256 is")[2].split("`")[1]
    assert stated == hashlib.sha256(STORED[number].encode()).hexdigest()


@pytest.mark.parametrize("name", ROUNDED)
def test_no_computed_entry_lies_near_a_tie(name):
    assert np.abs(ROUNDED[name] % 1 - 0.5).min() > 1e-6


@pytest.mark.parametrize("number", STORED)
def test_the_network_cannot_overflow(number):
    stored = json.loads(STORED[number])
    embeddings = np.reshape(stored["embeddings"], (tables.FEATURES, tables.FEATURE_VALUES, tables.HIDDEN))
    largest_hidden = np.maximum(embeddings.max(axis=1).sum(axis=0), 0)
    assert (largest_hidden @ np.abs(stored["weights"]) + np.abs(stored["biases"])).max() < 1 << 31


@pytest.mark.parametrize(
    ("number", "kind", "shape"),
    [
        (1, "magnitudes", tables.CONTEXT_SHAPE),
        (2, "magnitudes", tables.CONTEXT_SHAPE),
        (2, "gains", tables.GAIN_CONTEXT_SHAPE),
    ],
)
def test_every_context_can_code_every_symbol(number, kind, shape):
    distributions = getattr(tables.trained_tables(number), kind)
    assert len(distributions.of_context) == np.prod(shape)
    assert np.diff(distributions.cumulative[distributions.of_context]).min() >= 1
