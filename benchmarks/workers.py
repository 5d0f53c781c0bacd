"""How `sweep` and `batch` scale: one worker beside two, and memory against the number of songs. For Linux.

python benchmarks/workers.py CORPUS
"""

from __future__ import annotations

import argparse
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

# Each command's options, and how many songs it is timed on.
COMMANDS = {
    "sweep": (("--method", "hybrid", "--method", "opus", "--rates", "16"), 4),
    "batch": ((), 48),
}
FEW_SONGS, MANY_SONGS = 4, 24
QUICK_SWEEP = ("--method", "paper", "--no-mos")
POLL_SECONDS = 0.1


class Cost(NamedTuple):
    seconds: float
    parent_megabytes: float
    worker_megabytes: float


def peak_megabytes(process: int | str) -> float:
    with suppress(OSError):  # it has just ended
        for line in Path(f"/proc/{process}/status").read_text().splitlines():
            if line.startswith("VmHWM:"):
                return int(line.split()[1]) / 1024
    return 0.0


def run(command: str, options: tuple[str, ...], song: Path, count: int, workers: int) -> Cost:
    """On a dataset of `count` links to one song, so that only their number differs from run to run."""
    with tempfile.TemporaryDirectory() as folder:
        (dataset := Path(folder, "songs")).mkdir()
        for number in range(count):
            (dataset / str(number)).symlink_to(song.resolve())
        arguments = [command, str(dataset), "-o", f"{folder}/out", "--workers", str(workers), *options]
        start, parent, worker = time.perf_counter(), 0.0, 0.0
        quiet = subprocess.DEVNULL
        with subprocess.Popen([sys.executable, "-m", "isscodec", *arguments], stdout=quiet, stderr=quiet) as process:
            while process.poll() is None:
                parent = max(parent, peak_megabytes(process.pid))
                children = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
                worker = max([worker, *map(peak_megabytes, children)])
                with suppress(subprocess.TimeoutExpired):
                    process.wait(POLL_SECONDS)
        if process.returncode:
            sys.exit(f"isscodec {command} failed on {song}.")
        return Cost(time.perf_counter() - start, parent, worker)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="the folder of real recordings")
    song = parser.parse_args().corpus / "songs" / "beatles"
    run("sweep", (*QUICK_SWEEP, "--method", "hybrid", "--rates", "16"), song, 1, 1)  # compiles, on a first run

    print("| Command | Songs | One worker | Two workers | Speed-up |\n|---|--:|--:|--:|--:|")
    for command, (options, count) in COMMANDS.items():
        one, two = (run(command, options, song, count, workers).seconds for workers in (1, 2))
        print(f"| `{command}` | {count} | {one:.1f} s | {two:.1f} s | {one / two:.2f} |", flush=True)

    print("\n| Command | Songs | Peak of the command | Peak of a worker |\n|---|--:|--:|--:|")
    for command, options in (("sweep", QUICK_SWEEP), ("batch", ())):
        for count in (FEW_SONGS, MANY_SONGS):
            _, parent, worker = run(command, options, song, count, 2)
            print(f"| `{command}` | {count} | {parent:.0f} MB | {worker:.0f} MB |", flush=True)


if __name__ == "__main__":
    main()
