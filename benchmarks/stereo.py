"""What the hybrid profile's directions gain on panned mono tracks, and what they risk with a lossy copy.

python benchmarks/stereo.py CORPUS
"""

from __future__ import annotations

import argparse
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np
import soundfile

import isscodec
from isscodec.hybrid.block_header import CENTRE
from isscodec.hybrid.encoding import analysis

RATE, SECONDS = 44_100, 6
Stems = dict[str, np.ndarray]


def panned(path: Path, degrees: float) -> np.ndarray:
    solo = soundfile.read(path, SECONDS * RATE, always_2d=True)[0].mean(axis=1)
    return np.outer(0.05 * solo / solo.std(), [np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])


def mean_sdr(stems: Stems, decoded: Stems) -> float:
    ratios = [np.sum(stem**2) / np.sum((stem - decoded[name][: len(stem)]) ** 2) for name, stem in stems.items()]
    return float(np.mean(10 * np.log10(ratios)))


def mid_and_side(stems: Stems, kbps: float) -> bytes:
    """With every direction at the centre, the estimate treats the mid and the side channel apart."""

    def centred(covariances: np.ndarray, tiles: np.ndarray, zones: int, noise: np.ndarray) -> np.ndarray:
        return np.full((len(covariances), zones), CENTRE)

    with mock.patch.object(analysis, "choose_pan_angles", centred):
        return isscodec.encode(stems, RATE, kbps=kbps, exact_mix=True)


def row(stems: Stems, kbps_per_stem: float, copy: Path) -> list[str]:
    mix, kbps = sum(stems.values()), kbps_per_stem * len(stems)
    sides = mid_and_side(stems, kbps), *(isscodec.encode(stems, RATE, kbps=kbps, exact_mix=on) for on in (True, False))
    with isscodec.open(mix, sides[0], samplerate=RATE) as song:
        song.save_remix(copy, audio_kbps=192, force=True)
    scores = [
        [mean_sdr(stems, isscodec.decode(*heard, side)) for heard in ((mix, RATE), (copy, None))] for side in sides
    ]
    return [f"{exact:.1f} ({lossy:.1f})" for exact, lossy in scores]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="the folder that holds multitrack/ and solo/")
    corpus = parser.parse_args().corpus
    tracks = sorted(path for path in (corpus / "multitrack" / "panned").glob("*.flac") if path.stem != "mixture")
    pair = {
        name: panned(corpus / "solo" / f"{name}.flac", degrees) for name, degrees in (("violin", 25), ("piano", 60))
    }
    songs = {"Eight panned tracks": {path.stem: soundfile.read(path)[0] for path in tracks}, "Two panned tracks": pair}
    print("| Song | kbps a stem | Mid and side apart | `--exact-mix` | Default |\n|---|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        for label, stems in songs.items():
            for kbps in (4, 16):
                print(f"| {label} | {kbps} |", " | ".join(row(stems, kbps, Path(folder, "copy.mp3"))), "|", flush=True)


if __name__ == "__main__":
    main()
