"""The stems from a copy that was faded, limited, cut or edited, and what the decoder says of it.

python benchmarks/changed_copies.py CORPUS
"""

from __future__ import annotations

import argparse
import logging
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile
import soxr
from mastering import mean_sdr
from mastering_chains import RATE, Stems
from scipy import ndimage

import isscodec

START, SECONDS = 30, 60
LOOK_AHEAD = 1000  # frames


def copies(stems: Stems, other: Stems) -> Iterator[tuple[str, Stems, slice]]:
    """Each copy's name, its true stems, and the frames to measure."""
    whole, second = slice(None), slice(41 * RATE, 42 * RATE)
    yield "The master itself", stems, whole
    fade = np.minimum(np.arange(stems.shape[1])[::-1] / (5 * RATE), 1)[:, None]
    yield "A fade-out of 5 s, in its last second", stems * fade, slice(-RATE, None)
    yield "Left and right exchanged", stems[..., ::-1], whole
    loud = stems * 0.5 / stems.sum(0).std()
    peaks = ndimage.maximum_filter1d(np.abs(loud.sum(0)).max(1), 2 * LOOK_AHEAD + 1)
    yield "Limited hard", loud * ndimage.uniform_filter1d(1 / np.maximum(peaks, 1), LOOK_AHEAD)[:, None], whole
    censored = stems.copy()
    censored[:, second] = stems[:, second][:, ::-1]
    yield "One second reversed, in that second", censored, second
    yield "Five seconds from the middle", stems[:, 33 * RATE : 38 * RATE], whole
    yield "An edit that drops 21 s", np.delete(stems, slice(20 * RATE, 41 * RATE), axis=1), whole
    yield "In an album file, within the song", np.concatenate([other, stems], axis=1), slice(other.shape[1], None)
    yield "A clock 20 parts in a million fast", np.stack([soxr.resample(x, 50_001, 50_000) for x in stems]), whole


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="the folder that holds long/ and songs/")
    corpus = parser.parse_args().corpus
    logging.getLogger("isscodec").setLevel(logging.ERROR)
    paths = sorted((corpus / "long" / "feelings").glob("*.ogg"))
    stems = np.stack([soundfile.read(path, SECONDS * RATE, START * RATE, dtype="float32")[0] / 2 for path in paths])
    other = np.stack(len(stems) * [soundfile.read(corpus / "songs" / "roads" / "mixture.flac")[0] / len(stems)])
    side = isscodec.encode({path.stem: stem for path, stem in zip(paths, stems, strict=True)}, RATE)
    print("| The copy | SDR, dB | Causes given | CPU seconds to check | and to decode |")
    print("|---|--:|---|--:|--:|")
    for label, truth, measured in copies(stems, other):
        with isscodec.open(truth.sum(0).astype(np.float32), side, samplerate=RATE) as song:
            began = time.process_time()
            causes = ", ".join(dict.fromkeys(change.cause for change in song.changes()))
            checked = time.process_time()
            decoded = np.stack(list(song.stems().values()))
            times = f"{checked - began:.2f} | {time.process_time() - checked:.2f}"
        print(f"| {label} | {mean_sdr(truth[:, measured], decoded[:, measured]):.1f} | {causes} | {times} |")


if __name__ == "__main__":
    main()
