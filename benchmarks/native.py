"""The C decoder's CPU time, seeks and memory beside libopus, on four stereo stems. Needs ffmpeg, CMake and Linux.

python benchmarks/native.py CORPUS [--minutes 4] [--turns 3]
"""

from __future__ import annotations

import argparse
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import soundfile
from speed import FFMPEG, ISSCODEC, SONG, STEMS, write_looped

sys.path.append(str(Path(__file__).resolve().parents[1] / "tools"))
from native_builds import build

Command = Sequence[object]

# A child's peak memory starts from its parent's, so GNU time, which is small, stands between.
MEASURE = ("/usr/bin/time", "-f", "%U %S %M")


def run(command: Command) -> subprocess.CompletedProcess[str]:
    return subprocess.run([*map(str, command)], check=True, capture_output=True, text=True)


def cost(commands: list[Command]) -> tuple[float, float]:
    """CPU seconds of them all, and the peak MB of any."""
    user, system, kibibytes = np.loadtxt(
        [run((*MEASURE, *each)).stderr.splitlines()[-1] for each in commands], ndmin=2
    ).T
    return user.sum() + system.sum(), kibibytes.max() / 1024


def prepare(song: Path, folder: Path, minutes: float) -> None:
    (folder / "song").mkdir()
    for name in (*STEMS, "mixture"):
        write_looped(folder / "song" / f"{name}.wav", soundfile.read(song / f"{name}.flac")[0], minutes)
    for name in STEMS:
        run((*FFMPEG, folder / "song" / f"{name}.wav", "-c:a", "libopus", "-b:a", "48k", folder / f"{name}.opus"))
    run((*FFMPEG, folder / "song" / "mixture.wav", "-ar", 48000, folder / "48k.wav"))
    for name, options in ("default", ()), ("high", ("--rate", 256)), ("parametric", ("--profile", "parametric")):
        run((*ISSCODEC, "encode", folder / "song", "-o", folder / f"{name}.iss", *options))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--minutes", type=float, default=4)
    parser.add_argument("--turns", type=int, default=3)
    arguments, programs = parser.parse_args(), build("release")
    with tempfile.TemporaryDirectory() as name:
        prepare(arguments.corpus / "songs" / SONG, folder := Path(name), arguments.minutes)
        mix = folder / "song" / "mixture.wav"
        ours = {
            "16 kbps a stem": (mix, folder / "default.iss"),
            "the same, from a copy at 48 kHz": (folder / "48k.wav", folder / "default.iss"),
            "64 kbps a stem": (mix, folder / "high.iss"),
            "parametric": (mix, folder / "parametric.iss"),
        }
        jobs: dict[str, list[Command]] = {}
        for label, decoder, rate in (
            ("FFmpeg's Opus, to 44.1 kHz", "opus", 44100),
            ("libopus, at 48 kHz", "libopus", 48000),
        ):
            opening, output = (*FFMPEG[:-1], "-c:a", decoder, "-i"), ("-ar", rate, "-c:a", "pcm_f32le")
            jobs[label] = [(*opening, folder / f"{stem}.opus", *output, folder / f"{stem}.wav") for stem in STEMS]
        jobs |= {label: [(programs / "issdec", *files, "-o", folder, "--force")] for label, files in ours.items()}
        turns = [{label: cost(commands) for label, commands in jobs.items()} for _ in range(arguments.turns)]

        print("| Four stems | CPU, s | Peak MB | Opening, ms | Median seek, ms | Slowest seek, ms |")
        print("|---|--:|--:|--:|--:|--:|")
        for label in jobs:
            seconds, megabytes = min(turn[label] for turn in turns)
            cells = " | | |"
            if label in ours:
                times = [
                    np.array(run((programs / "tests" / "measure", *ours[label])).stdout.split(), float) for _ in turns
                ]
                opening, *seeks = np.min(times, axis=0)
                cells = f" {megabytes:.1f} | {opening:.0f} | {np.median(seeks):.0f} | {max(seeks):.0f}"
            print(f"| {label} | {seconds:.2f} |{cells} |")


if __name__ == "__main__":
    main()
