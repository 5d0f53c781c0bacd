"""The time and memory of `isscodec separate`, beside a script that does the same with librosa.

python benchmarks/blind_speed.py CORPUS
python benchmarks/blind_speed.py CORPUS --minutes 40 --methods hpss mhpss nmf
"""

from __future__ import annotations

import argparse
import os
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import soundfile

PEER = "librosa"
METHODS = (PEER, "hpss", "2df", "hm1", "hm2", "se", "idiv", "ig", "mhpss", "nmf")
WARM_UP_SECONDS = 1
MEGABYTES_PER_RSS_UNIT = 1e-6 if sys.platform == "darwin" else 1024e-6
PEER_SCRIPT = """
import sys, librosa, soundfile
mix, samplerate = soundfile.read(sys.argv[1], dtype="float32")
for name, part in zip(("harmonic", "percussive"), librosa.effects.hpss(mix.T)):
    soundfile.write(f"{sys.argv[2]}/{name}.wav", part.T, samplerate, "FLOAT")
"""


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float


def looped(clip: Path, seconds: float, target: Path) -> Path:
    samples, samplerate = soundfile.read(clip, dtype="int16")
    frames = round(seconds * samplerate)
    with soundfile.SoundFile(target, "w", samplerate, samples.shape[1], "PCM_16") as file:
        while file.frames < frames:
            file.write(samples[: frames - file.frames])
    return target


def cost(method: str, mix: Path) -> Cost:
    """Of a whole process, from its start until its files are written."""
    with tempfile.TemporaryDirectory() as output:
        command = ["-m", "isscodec", "separate", str(mix), "--method", method, "-o", output]
        arguments = ["-c", PEER_SCRIPT, str(mix), output] if method == PEER else command
        silenced = [(os.POSIX_SPAWN_OPEN, sys.stdout.fileno(), os.devnull, os.O_WRONLY, 0)]
        start = time.perf_counter()
        child = os.posix_spawn(sys.executable, [sys.executable, *arguments], os.environ, file_actions=silenced)
        _, status, usage = os.wait4(child, 0)
        if status:
            sys.exit(f"{method} failed.")
        seconds = time.perf_counter() - start
    return Cost(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * MEGABYTES_PER_RSS_UNIT)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="the folder of real recordings")
    parser.add_argument("--minutes", type=float, default=2, help="the length of the song")
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    options = parser.parse_args()
    clip, length = options.corpus / "songs" / "nz-tour" / "mixture.flac", 60 * options.minutes
    print(f"| {options.minutes:g} minutes by | Time | Times real time | CPU time | Peak memory |")
    print("|---|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        short, song = looped(clip, WARM_UP_SECONDS, Path(folder, "short.wav")), Path(folder, "song.wav")
        looped(clip, length, song)
        for method in options.methods:
            cost(method, short)  # a first run compiles
            seconds, cpu_seconds, megabytes = cost(method, song)
            label = method if method == PEER else f"`{method}`"
            figures = f"{seconds:.1f} s | {length / seconds:.0f} | {cpu_seconds:.1f} s | {megabytes:.0f} MB"
            print(f"| {label} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
