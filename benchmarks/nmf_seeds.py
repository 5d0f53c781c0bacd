"""How much the method nmf depends on its seed, after section 3.3 of Kaiser (2020), on each pair of solos.

python benchmarks/nmf_seeds.py CORPUS
"""

from __future__ import annotations

import argparse
from itertools import combinations, permutations
from pathlib import Path
from typing import Any

import numpy as np
import soundfile
from numpy.typing import NDArray
from table1 import sdr

import isscodec

Audio = NDArray[np.floating]

SECONDS = 6
SEEDS = 5
SETTINGS: dict[str, dict[str, Any]] = {
    "The default": {},
    "`runs=1`": {"runs": 1},
    "`preset=paper`": {"preset": "paper"},
}


def quality(pair: tuple[Audio, Audio], samplerate: int, **settings: Any) -> float:
    """The mean SDR of both sources, in the order that suits them best."""
    parts = isscodec.separate(pair[0] + pair[1], samplerate, "nmf", **settings).values()
    return max(float(np.mean(list(map(sdr, pair, order)))) for order in permutations(parts))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="the folder of real recordings")
    solos = []
    for path in sorted(parser.parse_args().corpus.glob("solo/*.flac")):
        samples, samplerate = soundfile.read(path, always_2d=True)
        excerpt = samples[: SECONDS * samplerate]
        solos.append(excerpt / excerpt.std())
    pairs = list(combinations(solos, 2))
    print("| Settings | Mean SDR | A pair's standard deviation | Its worst seed | Its best seed |")
    print("|---|--:|--:|--:|--:|")
    for label, settings in SETTINGS.items():
        scores = np.array(
            [[quality(pair, samplerate, seed=seed, **settings) for pair in pairs] for seed in range(SEEDS)]
        )
        columns = scores, scores.std(axis=0, ddof=1), scores.min(axis=0), scores.max(axis=0)
        print(f"| {label} | {' | '.join(f'{column.mean():.1f}' for column in columns)} |", flush=True)


if __name__ == "__main__":
    main()
