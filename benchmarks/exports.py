"""What it costs to work out an export's files, beside the whole of encoding them. In CPU time.

python benchmarks/exports.py CORPUS
"""

from __future__ import annotations

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
import soundfile
from mastering_chains import RATE, Stems, compressed, equalised, limited

import isscodec
from isscodec.api.planning import open_session
from isscodec.media.audio_file import open_audio

MANY, MANY_SECONDS = 64, 20


def save(folder: Path, name: str, audio: Stems) -> None:
    soundfile.write(folder / f"{name}.wav", audio / 4, RATE, "PCM_24")


def mastered(mix: Stems) -> Stems:
    return limited(compressed(equalised(mix[None])))[0]


def measure(label: str, folder: Path, stems: int) -> None:
    start = time.process_time()
    with open_session(folder) as song:
        if len(song.stems) != stems:
            raise SystemExit(f"{label}: {len(song.stems)} stems, where there are {stems}.")
    deciding = time.process_time() - start
    isscodec.encode(folder)
    encoding = time.process_time() - start - deciding
    print(f"| {label} | {deciding:.2f} s | {encoding:.1f} s | {deciding / encoding:.0%} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="the folder that holds whole/ and songs/")
    corpus = parser.parse_args().corpus
    tracks = [open_audio(path) for path in sorted((corpus / "whole" / "caesium").iterdir())]
    frames = tracks[0].frames
    isscodec.encode({str(n): track.read(60 * RATE, 62 * RATE) for n, track in enumerate(tracks)}, RATE)  # to compile
    print("| Folder | Deciding | All of encoding | Share |\n|---|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as scratch:
        stems = [np.sum([track.read(0, frames) for track in tracks[first::4]], axis=0) for first in range(4)]
        for number, stem in enumerate(stems):
            save(Path(scratch), f"stem{number}", stem)
        measure("Four stems", Path(scratch), 4)
        save(Path(scratch), "master", np.sum(stems, axis=0))
        measure("and their sum", Path(scratch), 4)
        save(Path(scratch), "master", mastered(np.sum(stems, axis=0)))
        measure("or a master", Path(scratch), 4)
    with tempfile.TemporaryDirectory() as scratch:
        paths = [path for path in sorted((corpus / "songs").glob("*/*.flac")) if path.stem != "mixture"]
        total = np.zeros((MANY_SECONDS * RATE, 2))
        for number in range(MANY - 2):  # each excerpt in a loop, and some again backwards
            clip = soundfile.read(paths[number % len(paths)])[0][:: 1 if number < len(paths) else -1]
            total += (stem := np.resize(clip[: len(clip) - 1000 * number], total.shape) / 2)
            save(Path(scratch), f"stem{number}", stem)
            if number == MANY // 2:
                save(Path(scratch), "bus", total)
        save(Path(scratch), "Song", mastered(total))
        measure(f"{MANY} files of {MANY_SECONDS} s, with a bus and an unnamed master", Path(scratch), MANY - 2)


if __name__ == "__main__":
    main()
