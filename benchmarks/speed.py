"""The time and memory of whole commands beside Opus, on four stereo stems. Needs ffmpeg with libopus, and Linux.

python benchmarks/speed.py CORPUS [--minutes 4] [--turns 3]
"""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

import numpy as np
import soundfile
from mastering_chains import CHAINS, RATE

import isscodec

Command = Sequence[object]

SONG, STEMS = "nz-tour", ("vocals", "drums", "bass", "background")
ISSCODEC = (sys.executable, "-m", "isscodec")
FFMPEG = ("ffmpeg", "-nostdin", "-y", "-v", "error", "-i")
SEEKS, SEEK_FRAMES = 20, 4096
# A child's peak memory starts from its parent's, so a small parent stands between.
MEASURE = (
    "import resource, subprocess, sys, time; start = time.perf_counter();"
    "subprocess.run(sys.argv[1:], check=True, capture_output=True);"
    "print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)"
)


def write_looped(path: Path, clip: np.ndarray, minutes: float) -> None:
    with soundfile.SoundFile(path, "w", RATE, 2, "PCM_16") as out:
        while (left := round(minutes * 60 * RATE) - out.frames) > 0:
            out.write(clip[:left])


def prepare(song: Path, folder: Path, minutes: float) -> None:
    (folder / "stems").mkdir()
    for name in (*STEMS, "mixture"):
        write_looped(folder / "stems" / f"{name}.wav", soundfile.read(song / f"{name}.flac", dtype="int16")[0], minutes)
    stems = np.stack([soundfile.read(song / f"{name}.flac")[0] for name in STEMS])
    write_looped(folder / "master.wav", CHAINS["equaliser, compressor, limiter"](stems).sum(axis=0), minutes)
    run([(*FFMPEG, "stems/mixture.wav", "-b:a", "192k", "copy.mp3")], folder)


def jobs() -> dict[str, tuple[str, list[Command]]]:
    """By label: the job that it is compared with, and commands that run side by side."""

    def ours(*arguments: str) -> list[Command]:
        return [(*ISSCODEC, *arguments, "--force")]

    opus = ("-c:a", "libopus", "-b:a", "16k", "-frame_duration", 60)
    to_opus, from_opus = "Opus, encode", "Opus, decode"
    return {
        to_opus: (to_opus, [(*FFMPEG, f"stems/{name}.wav", *opus, f"{name}.opus") for name in STEMS]),
        "hybrid, encode": (to_opus, ours("encode", "stems", "-o", "hybrid.iss")),
        "hybrid, encode against a real master": (to_opus, ours("encode", "stems", "--mix=master.wav", "-o", "m.iss")),
        "parametric, encode": (to_opus, ours("encode", "stems", "--profile=parametric", "-o", "parametric.iss")),
        from_opus: (from_opus, [(*FFMPEG, f"{n}.opus", "-ar", RATE, "-c:a", "pcm_f32le", f"{n}.wav") for n in STEMS]),
        "hybrid, decode": (from_opus, ours("decode", "stems/mixture.wav", "hybrid.iss", "-o", "out")),
        "hybrid, decode from an MP3": (from_opus, ours("decode", "copy.mp3", "hybrid.iss", "-o", "out")),
        "hybrid, remix": (from_opus, ours("remix", "stems/mixture.wav", "hybrid.iss", "--mute=vocals", "-o", "k.wav")),
        "parametric, decode": (from_opus, ours("decode", "stems/mixture.wav", "parametric.iss", "-o", "out")),
    }


def run(commands: list[Command], folder: Path) -> tuple[float, float]:
    """The seconds until all are done, on all cores; and the most megabytes that one took."""

    def one(command: Command) -> list[float]:
        arguments = [sys.executable, "-S", "-c", MEASURE, *map(str, command)]
        return [float(word) for word in subprocess.check_output(arguments, cwd=folder).split()]

    start = time.perf_counter()
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        seconds, megabytes = zip(*pool.map(one, commands), strict=True)
    return seconds[0] if len(commands) == 1 else time.perf_counter() - start, max(megabytes)


def seek_milliseconds(folder: Path, profile: str) -> list[float]:
    times = []
    with isscodec.open(folder / "stems" / "mixture.wav", folder / f"{profile}.iss") as song:
        song.read(SEEK_FRAMES)
        for frame in np.random.default_rng(0).integers(song.frames - SEEK_FRAMES, size=SEEKS).tolist():
            start = time.perf_counter()
            song.seek(frame)
            song.read(SEEK_FRAMES)
            times.append(1000 * (time.perf_counter() - start))
    return times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="the folder that holds songs/")
    parser.add_argument("--minutes", type=float, default=4)
    parser.add_argument("--turns", type=int, default=3, help="their median counts; one more fills the caches first")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        prepare(arguments.corpus / "songs" / SONG, folder, arguments.minutes)
        turns = [{label: run(job[1], folder) for label, job in jobs().items()} for _ in range(1 + arguments.turns)]
        costs = {label: np.median([turn[label] for turn in turns[1:]], axis=0) for label in jobs()}
        print("| Command | Seconds | Times Opus's | Times real time | Peak MB |\n|---|--:|--:|--:|--:|")
        for label, (peer, _) in jobs().items():
            seconds, megabytes = costs[label]
            ratio, pace = seconds / costs[peer][0], 60 * arguments.minutes / seconds
            print(f"| {label} | {seconds:.1f} | {ratio:.1f} | {pace:.0f} | {megabytes:.0f} |")
        print(f"\n--help: {median(run([(*ISSCODEC, '--help')], folder)[0] for _ in range(5)):.2f} s")
        for profile in ("hybrid", "parametric"):
            times = seek_milliseconds(folder, profile)
            print(f"A seek, {profile}: median {median(times):.0f} ms, longest {max(times):.0f} ms")


if __name__ == "__main__":
    main()
