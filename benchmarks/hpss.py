"""Drums against the rest by each method, as Duong and others (2011) and Tachibana and others (2012) compare them.

python benchmarks/hpss.py CORPUS [methods] [masks]
"""

from __future__ import annotations

import argparse
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import librosa
from drum_songs import Audio, Split, held_out_songs, sdrs, tuning_songs

import isscodec

TACHIBANA = ("2df", "hm1", "hm2", "se", "idiv")
METHODS = ("hpss", *TACHIBANA, "ig", "mhpss")
DUONG_SDR = {"idiv": "3.8, 3.8", "ig": "4.8, 4.7", "mhpss": "5.0, 5.3"}  # Table 2: as mixed, and panned
DUONG_SETTINGS = [
    ("ig", {"preset": "paper"}),
    ("mhpss", {"preset": "paper"}),
    ("mhpss", {"preset": "paper", "level_in": "both"}),
]


def ours(method: str, **settings: Any) -> Split:
    return partial(isscodec.separate, method=method, **settings)


def spelt(settings: Mapping[str, object]) -> list[str]:
    return [f"{name}={value}" for name, value in settings.items()]


def median_filters(mix: Audio, _samplerate: int) -> dict[str, Audio]:
    harmonic, percussive = librosa.effects.hpss(mix.T)
    return {"harmonic": harmonic.T, "percussive": percussive.T}


def halves(mix: Audio, _samplerate: int) -> dict[str, Audio]:
    return {"harmonic": mix / 2, "percussive": mix / 2}


def compare_methods(corpus: Path) -> None:
    rows = [
        (f"`{' '.join([method, *spelt(settings)])}`", ours(method, **settings), DUONG_SDR.get(method, ""))
        for method, settings in [*((method, {}) for method in METHODS), *DUONG_SETTINGS]
    ]
    rows += [(f"librosa {librosa.__version__}, `effects.hpss`", median_filters, ""), ("Half the mix", halves, "")]
    sets = held_out_songs(corpus), tuning_songs(corpus), tuning_songs(corpus, panned=True)
    print("| Method | Held out | Tuning songs | Harmonic | Percussive | Panned | Published: as mixed, panned |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for label, split, published in rows:
        held_out, mixed, panned = (sdrs(split, songs) for songs in sets)
        means = held_out.mean(), mixed.mean(), *mixed.mean(0), panned.mean()
        print(f"| {label} | {' | '.join(f'{mean:.1f}' for mean in means)} | {published} |", flush=True)


def compare_masks(corpus: Path) -> None:
    songs = tuning_songs(corpus)
    print("| Method | `mask=none` | `mask=binary` | `preset=paper` |")
    print("|---|--:|--:|--:|")
    for method in TACHIBANA:
        splits = ours(method, mask="none"), ours(method, mask="binary"), ours(method, preset="paper")
        print(f"| `{method}` | {' | '.join(f'{sdrs(split, songs).mean():.1f}' for split in splits)} |", flush=True)


def main() -> None:
    tables = {"methods": compare_methods, "masks": compare_masks}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="the folder of real recordings")
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=f"any of {', '.join(tables)}")
    arguments = parser.parse_args()
    if unknown := set(arguments.tables) - set(tables):
        parser.error(f"there is no table {unknown.pop()!r}")
    for name in arguments.tables or tables:
        tables[name](arguments.corpus)
        print()


if __name__ == "__main__":
    main()
