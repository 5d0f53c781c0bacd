"""The stems from a listener's copy, with side information that was made for the lossless mix.

python benchmarks/copies.py CORPUS
"""

from __future__ import annotations

import argparse
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soxr
from mastering import EVERY, SECONDS, mean_sdr, read_song
from mastering_chains import RATE, Stems

import isscodec
from isscodec.dsp.audio import ArraySignal
from isscodec.media.export import write_audio

HEADROOM = 0.7  # the mix's peak, so that no lossy file has to be turned down


@dataclass(frozen=True)
class Copy:
    extension: str
    kbps: int | None = None
    samplerate: int = RATE
    delay: int = 0  # frames at its own rate
    gain: float = 1.0

    def of(self, stems: Stems) -> Stems:
        """The true stems of this copy."""
        resampled = np.stack([soxr.resample(stem, RATE, self.samplerate, "VHQ") for stem in stems])
        return self.gain * np.pad(resampled, ((0, 0), (self.delay, 0), (0, 0)))


COPIES = {
    "The master itself": Copy("wav"),
    "48 kHz FLAC, 1.5 s late, 6 dB quieter": Copy("flac", None, 48_000, 72_001, 0.5),
    "MP3 at 320 kbps": Copy("mp3", 320),
    "MP3 at 192 kbps, 25 ms late": Copy("mp3", 192, delay=1105),
    "AAC at 256 kbps": Copy("m4a", 256),
    "Opus at 128 kbps": Copy("opus", 128, 48_000),
}


def measure(stems: Stems, side: bytes, copy: Copy, folder: Path) -> float:
    truth, path = copy.of(stems), folder / f"copy.{copy.extension}"
    write_audio(ArraySignal(truth.sum(0), copy.samplerate), path, kbps=copy.kbps)
    decoded = np.stack(list(isscodec.decode(path, side=side).values()))[:, : truth.shape[1]]
    path.unlink()
    # LAME lowers the level at most bitrates, and the stems rightly follow it.
    level = (decoded.sum(0) * truth.sum(0)).sum() / (truth.sum(0) ** 2).sum()
    return mean_sdr(level * truth, decoded)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="the folder that holds songs/")
    scores = []
    with tempfile.TemporaryDirectory() as scratch:
        for folder in sorted((parser.parse_args().corpus / "songs").iterdir())[::EVERY]:
            stems = read_song(folder, SECONDS)
            stems *= HEADROOM / np.abs(stems.sum(0)).max()
            side = isscodec.encode({f"stem{index}": stem for index, stem in enumerate(stems)}, RATE, mix=stems.sum(0))
            scores.append([measure(stems, side, copy, Path(scratch)) for copy in COPIES.values()])
    print("| The listener's file | SDR, dB |")
    print("|---|--:|")
    for label, decibels in zip(COPIES, np.mean(scores, axis=0), strict=True):
        print(f"| {label} | {decibels:.1f} |")


if __name__ == "__main__":
    main()
