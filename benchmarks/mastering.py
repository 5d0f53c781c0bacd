"""How near the stems come to the true mastered stems, after the fit alone and after the whole codec.

python benchmarks/mastering.py CORPUS
"""

from __future__ import annotations

import argparse
import tempfile
from pathlib import Path

import numpy as np
import soundfile
from mastering_chains import CHAINS, RATE, Stems

import isscodec
from isscodec.codec.fit import fit_stems
from isscodec.dsp.audio import ArraySignal

SECONDS, EVERY = 7, 3  # the opening of every third song


def read_song(folder: Path, seconds: float) -> Stems:
    paths = [path for path in sorted(folder.glob("*.flac")) if path.stem != "mixture"]
    return np.stack([soundfile.read(path, round(seconds * RATE))[0] for path in paths])


def mean_sdr(truth: Stems, estimate: Stems) -> float:
    return float(np.mean(10 * np.log10((truth**2).sum((1, 2)) / ((truth - estimate) ** 2).sum((1, 2)))))


def measure(stems: Stems, truth: Stems) -> list[float]:
    """The SDR with one gain, with the fit, and with fit and codec; then the two figures that `encode` prints."""
    master, total = truth.sum(0), stems.sum(0)
    scaled = stems * (master * total).sum() / (total**2).sum()
    named = {f"stem{index}": stem for index, stem in enumerate(stems)}
    fitted = fit_stems({name: ArraySignal(stem, RATE) for name, stem in named.items()}, ArraySignal(master, RATE))
    fitted_sdr = mean_sdr(truth, fitted.read(0, fitted.frames))
    with tempfile.TemporaryDirectory() as scratch:
        report = isscodec.encode_file(named, side := Path(scratch, "song.iss"), samplerate=RATE, mix=master)
        decoded = isscodec.decode(master, RATE, side)
    printed_sdr = float(np.mean([sdr for sdr in report.estimated_sdr.values() if sdr is not None]))
    coded_sdr = mean_sdr(truth, np.stack(list(decoded.values())))
    return [mean_sdr(truth, scaled), fitted_sdr, coded_sdr, fitted.report.explained_db, printed_sdr]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="the folder that holds songs/")
    folders = sorted((parser.parse_args().corpus / "songs").iterdir())[::EVERY]
    songs = [read_song(folder, SECONDS) for folder in folders]
    print("| Master | One gain | Fit | Fit and codec | Printed: explained to | Printed: SDR |")
    print("|---|--:|--:|--:|--:|--:|")
    for label, chain in CHAINS.items():
        means = np.mean([measure(stems, chain(stems)) for stems in songs], axis=0)
        print(f"| {label} |", " | ".join(f"{decibels:.1f}" for decibels in means), "|", flush=True)


if __name__ == "__main__":
    main()
