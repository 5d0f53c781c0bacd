"""The hybrid profile on whole songs: the rate, each stem's SDR, and how even the quality is from start to end.

python benchmarks/whole_songs.py SONG_FOLDER... [--rate KBPS]
"""

from __future__ import annotations

import argparse
import tempfile
from contextlib import ExitStack
from pathlib import Path

import numpy as np

import isscodec
from isscodec.media.audio_file import open_audio

WINDOW_SECONDS, ENDING_WINDOWS = 2, 8
AUDIBLE = 1e-3  # of a mean window's energy


def energies(paths: list[Path], release: Path) -> np.ndarray:
    """(2, windows, stems): of the true stems, and of the decoded stems' errors."""
    with ExitStack() as opened, isscodec.open(release) as song:
        files = {path.stem: opened.enter_context(open_audio(path)) for path in paths}
        length, rows = WINDOW_SECONDS * song.samplerate, []
        for start in range(0, song.frames, length):
            decoded = song.stems(start, stop := min(start + length, song.frames))
            true = {name: files[name].read(start, stop) for name in song.names}
            rows.append([[np.sum(true[name] ** 2), np.sum((true[name] - decoded[name]) ** 2)] for name in true])
    return np.moveaxis(np.array(rows, float), 2, 0)


def decibels(signal: np.ndarray, error: np.ndarray) -> np.ndarray:
    return 10 * np.log10(signal / np.maximum(error, 1e-14 * signal))


def row(folder: Path, kbps: float | None) -> str:
    paths = [path for path in sorted(folder.iterdir()) if path.suffix in (".flac", ".wav", ".ogg", ".m4a")]
    with tempfile.TemporaryDirectory() as scratch:
        report = isscodec.encode_file(
            {path.stem: path for path in paths}, release := Path(scratch, "song.wav"), kbps=kbps
        )
        signals, errors = energies(paths, release)
    heard, loud = signals.any(axis=0), signals.sum(axis=1) > AUDIBLE * signals.sum(axis=1).mean()
    of_stems = decibels(signals.sum(axis=0)[heard], errors.sum(axis=0)[heard])
    over_time = decibels(signals.sum(axis=1)[loud], errors.sum(axis=1)[loud])
    printed = np.array([sdr for sdr in report.estimated_sdr.values() if sdr is not None])
    figures = of_stems.mean(), of_stems.min(), np.median(over_time), over_time.min(), over_time[-ENDING_WINDOWS:].min()
    cells = " | ".join(f"{figure:.1f}" for figure in (*figures, abs(printed - of_stems).max()))
    return f"| {folder.name} | {len(paths)} | {report.kbps:.0f} | {cells} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("songs", nargs="+", type=Path, help="folders with nothing but stems, at one sample rate")
    parser.add_argument("--rate", type=float, help="in place of the default")
    arguments = parser.parse_args()
    print("| Song | Stems | kbps | Mean stem | Worst stem | Median 2 s | Worst 2 s | Worst at the end | Misprint |")
    print("|---|" + 8 * "--:|")
    for folder in arguments.songs:
        print(row(folder, arguments.rate), flush=True)


if __name__ == "__main__":
    main()
