"""The settings that the parametric profile chooses for a rate, beside others at the same rate.

python benchmarks/parametric_settings.py CORPUS
"""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

import numpy as np
import soundfile
import soxr
import zimtohrli
from numpy.typing import NDArray
from table1 import sdr

import isscodec

Song = dict[str, NDArray[np.float32]]

SAMPLERATE, MOS_SAMPLERATE = 44_100, 48_000
SECONDS, EVERY = 6, 3  # the opening of every third song, as the opinion model is slow
KBPS_PER_STEM = (2, 5, 16)
SETTINGS: dict[str, dict[str, Any]] = {
    "Chosen by `--rate`": {},
    "`--step 2`": {"step_db": 2},
    "`--frame-length 1024`": {"frame_length": 1024},
    "`--frame-length 2048`": {"frame_length": 2048},
    "`--frame-length 4096`": {"frame_length": 4096},
    "`--frame-length 8192`": {"frame_length": 8192},
}


def read_song(folder: Path) -> Song:
    paths = [path for path in sorted(folder.glob("*.flac")) if path.stem != "mixture"]
    return {path.stem: soundfile.read(path, SECONDS * SAMPLERATE, dtype="float32")[0] for path in paths}


def mos(truth: NDArray[np.float32], estimate: NDArray[np.float32]) -> float:
    """Zimtohrli's predicted opinion score of the left channel."""
    signals = (soxr.resample(audio[:, 0].copy(), SAMPLERATE, MOS_SAMPLERATE) for audio in (truth, estimate))
    return float(zimtohrli.mos_from_signals(*signals))


def measure(song: Song, kbps_per_stem: float, options: dict[str, Any]) -> NDArray[np.float64]:
    """The means over the stems of the SDR and of the opinion score."""
    mix = np.sum(list(song.values()), axis=0)
    side = isscodec.encode(song, SAMPLERATE, mix=mix, profile="parametric", kbps=kbps_per_stem * len(song), **options)
    decoded = isscodec.decode(mix, SAMPLERATE, side)
    return np.mean([(sdr(song[name], decoded[name]), mos(song[name], decoded[name])) for name in song], axis=0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="the folder that holds songs/")
    songs = [read_song(folder) for folder in sorted((parser.parse_args().corpus / "songs").iterdir())[::EVERY]]
    print("| Settings |", " | ".join(f"{kbps} kbps a stem" for kbps in KBPS_PER_STEM), "|")
    print("|---|" + "--:|" * len(KBPS_PER_STEM))
    for label, options in SETTINGS.items():
        means = (np.mean([measure(song, kbps, options) for song in songs], axis=0) for kbps in KBPS_PER_STEM)
        print(f"| {label} |", " | ".join(f"{decibels:.1f} dB, {score:.2f}" for decibels, score in means), "|")


if __name__ == "__main__":
    main()
