"""Encode stems against a master that went through an equaliser and a limiter, and check what a listener gets.

python samples/mastering.py demo/stems release.flac       # after: isscodec demo -o demo
"""

import logging
import sys
from pathlib import Path

import numpy as np
import soundfile
from scipy import ndimage, signal

import isscodec

DRIVE = 2  # 6 dB into the limiter
LOOK_AHEAD_SECONDS = 0.005
CEILING = 0.9


def through_master_bus(stems: dict[str, np.ndarray], samplerate: int) -> dict[str, np.ndarray]:
    """Each stem with more treble, and with the gain that a limiter gives their sum. This is the right answer."""
    treble = signal.butter(1, 4000, "high", fs=samplerate, output="sos")
    driven = {name: DRIVE * (stem + 0.5 * signal.sosfilt(treble, stem, axis=0)) for name, stem in stems.items()}
    look_ahead = round(LOOK_AHEAD_SECONDS * samplerate)
    peaks = ndimage.maximum_filter1d(np.abs(sum(driven.values())).max(axis=1), 2 * look_ahead + 1)
    gain = ndimage.uniform_filter1d(CEILING / np.maximum(peaks, CEILING), look_ahead)
    return {name: stem * gain[:, None] for name, stem in driven.items()}


def main(folder: str, release: str) -> None:
    logging.basicConfig(level=logging.INFO, format="%(message)s")  # warnings of a poor fit come through logging
    paths = sorted(Path(folder).glob("*.wav"))
    stems, samplerate = {path.stem: soundfile.read(path)[0] for path in paths}, soundfile.info(paths[0]).samplerate
    mastered = through_master_bus(stems, samplerate)

    # The encoder gets the stems from before the bus, and the master from after it.
    report = isscodec.encode_file(stems, release, samplerate=samplerate, mix=sum(mastered.values()))
    print(report.fit)
    print(f"{report.size:,} bytes of side information, {report.kbps:.0f} kbps")

    for name, decoded in isscodec.decode(release).items():
        sdr = 10 * np.log10(np.sum(mastered[name] ** 2) / np.sum((mastered[name] - decoded) ** 2))
        print(f"{name}: {sdr:.1f} dB against the stem as it sounds in the master")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
