"""The parametric profile beside Table 1 of Gorlow and Marchand (2013), on two of that paper's songs.

python benchmarks/table1.py CORPUS
"""

from __future__ import annotations

import argparse
from pathlib import Path

import numpy as np
import soundfile
from numpy.typing import NDArray

import isscodec

# For each song: kbps, and each stem's placement and SDR in dB.
PUBLISHED = {
    "roads": (
        69.8,
        {
            "vocals": ("stereo, 0.99", 8.35),
            "bass": ("mono, 45°", 8.60),
            "piano": ("stereo, 0.83", 3.11),
            "background": ("stereo, 0.94", 4.74),
        },
    ),
    "nz-tour": (
        80.7,
        {
            "vocals": ("stereo, 1.00", 6.77),
            "drums": ("stereo, 0.97", 8.39),
            "bass": ("stereo, 0.93", 5.22),
            "background": ("stereo, 0.93", 4.61),
        },
    ),
}


def sdr(truth: NDArray[np.floating], estimate: NDArray[np.floating]) -> float:
    """The image SDR of BSS Eval, over the whole clip."""
    return float(10 * np.log10(np.sum(truth**2) / np.sum((truth - estimate) ** 2)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="the folder that holds songs/roads and songs/nz-tour")
    corpus = parser.parse_args().corpus
    print("| Song | Stem | Published placement | Published | Ours | Difference | Ours with `wiener` |")
    print("|---|---|---|--:|--:|--:|--:|")
    for song, (published_kbps, published) in PUBLISHED.items():
        folder = corpus / "songs" / song
        mix, samplerate = soundfile.read(folder / "mixture.flac")
        stems = {name: soundfile.read(folder / f"{name}.flac")[0] for name in published}
        side = isscodec.encode(stems, samplerate, mix=mix, profile="parametric")
        pcmv, wiener = (isscodec.decode(mix, samplerate, side, filter=filter) for filter in ("pcmv", "wiener"))
        for name, (placement, theirs) in published.items():
            ours, best = sdr(stems[name], pcmv[name]), sdr(stems[name], wiener[name])
            print(f"| {song} | {name} | {placement} | {theirs:.2f} | {ours:.2f} | {ours - theirs:+.2f} | {best:.2f} |")
        kbps = 8 * len(side) / 1000 / (len(mix) / samplerate)
        print(f"| {song} | **kbps** | | {published_kbps} | {kbps:.1f} | {kbps / published_kbps - 1:+.0%} | the same |")


if __name__ == "__main__":
    main()
