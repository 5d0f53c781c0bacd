"""Drums against the rest by each method, as Duong and others (2011) and Tachibana and others (2012) compare them.

python benchmarks/hpss.py CORPUS
"""

from __future__ import annotations

import argparse
from collections.abc import Callable, Mapping
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import librosa
import numpy as np
import soundfile
from numpy.typing import NDArray
from table1 import sdr

import isscodec

Audio = NDArray[np.floating]
Parts = dict[str, Audio]

SECONDS = 6
PAN_RANGE = (15, 75)  # degrees, where 45 is the centre
METHODS = ("hpss", "2df", "hm1", "hm2", "se", "idiv", "ig", "mhpss")
DUONG_SDR = {"idiv": "3.8, 3.8", "ig": "4.8, 4.7", "mhpss": "5.0, 5.3"}  # Table 2: as mixed, and panned
DUONG_SETTINGS = [
    ("ig", {"frame": 0.093}),
    ("mhpss", {"frame": 0.093, "start": "mix"}),
    ("mhpss", {"frame": 0.093, "start": "paper"}),
]
TACHIBANA_SETTINGS = {  # Table 2, for the best average SDR
    "2df": {"frame": 0.016, "gamma": 0.5, "c": 4, "time_reach": 0.08, "frequency_reach": 625},
    "hm1": {"frame": 0.064, "gamma": 0.5, "kappa": 1.2},
    "hm2": {"frame": 0.064, "gamma": 1, "kappa": 1},
    "se": {"frame": 0.032, "gamma": 1, "a": 2, "b": 4},  # printed as a = 4, which is not among its candidates
    "idiv": {"frame": 0.064, "sigma_h": 0.1, "sigma_p": 0.5},
}


class Song(NamedTuple):
    harmonic: Audio
    percussive: Audio
    samplerate: int


@cache
def songs(corpus: Path, panned: bool) -> list[Song]:
    """The start of each song that has drums. If `panned`, each stem has its balance turned to a random angle."""
    generator, found = np.random.default_rng(0), []
    for drums in sorted(corpus.glob("songs/*/drums.flac")):
        stems = {}
        for path in sorted(set(drums.parent.glob("*.flac")) - {drums.with_stem("mixture")}):
            samples, samplerate = soundfile.read(path, dtype="float32")
            samples = samples[: SECONDS * samplerate]
            angle = np.radians(generator.uniform(*PAN_RANGE))
            stems[path] = samples * np.float32([np.cos(angle), np.sin(angle)]) if panned else samples
        percussive = stems.pop(drums)
        found.append(Song(np.sum(list(stems.values()), axis=0), percussive, samplerate))
    return found


def mean_sdrs(split: Callable[[Audio, int], Parts], tested: list[Song]) -> NDArray[np.float64]:
    """Of the harmonic and of the percussive part."""
    scores = []
    for harmonic, percussive, samplerate in tested:
        parts = split(harmonic + percussive, samplerate)
        scores.append((sdr(harmonic, parts["harmonic"]), sdr(percussive, parts["percussive"])))
    return np.mean(scores, axis=0)


def ours(method: str, **settings: Any) -> Callable[[Audio, int], Parts]:
    return partial(isscodec.separate, method=method, **settings)


def spelt(settings: Mapping[str, object]) -> list[str]:
    return [f"{name}={value}" for name, value in settings.items()]


def median_filters(mix: Audio, _samplerate: int) -> Parts:
    harmonic, percussive = librosa.effects.hpss(mix.T)
    return {"harmonic": harmonic.T, "percussive": percussive.T}


def halves(mix: Audio, _samplerate: int) -> Parts:
    return {"harmonic": mix / 2, "percussive": mix / 2}


def compare_methods(corpus: Path) -> None:
    rows = [
        (f"`{' '.join([method, *spelt(settings)])}`", ours(method, **settings), DUONG_SDR.get(method, ""))
        for method, settings in [*((method, {}) for method in METHODS), *DUONG_SETTINGS]
    ]
    rows += [(f"librosa {librosa.__version__}, `effects.hpss`", median_filters, ""), ("Half the mix", halves, "")]
    print("| Method | Harmonic | Percussive | Mean | Mean, panned | Published: as mixed, panned |")
    print("|---|--:|--:|--:|--:|--:|")
    for label, split, published in rows:
        mixed, panned = (mean_sdrs(split, songs(corpus, panned)) for panned in (False, True))
        figures = " | ".join(f"{value:.1f}" for value in (*mixed, mixed.mean(), panned.mean()))
        print(f"| {label} | {figures} | {published} |", flush=True)


def compare_masks(corpus: Path) -> None:
    print("| Method | `mask=none` | `mask=binary` | Paper's settings | Which are |")
    print("|---|--:|--:|--:|---|")
    for method, published in TACHIBANA_SETTINGS.items():
        splits = ours(method, mask="none"), ours(method, mask="binary"), ours(method, **published)
        figures = " | ".join(f"{mean_sdrs(split, songs(corpus, False)).mean():.1f}" for split in splits)
        print(f"| `{method}` | {figures} | `{' '.join(spelt(published))}` |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="the folder of real recordings")
    corpus = parser.parse_args().corpus
    compare_methods(corpus)
    print()
    compare_masks(corpus)


if __name__ == "__main__":
    main()
