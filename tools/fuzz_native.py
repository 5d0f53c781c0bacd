"""Fuzz the C decoder's parsers with libFuzzer, under AddressSanitizer and UBSan. Needs CMake and Clang.

python tools/fuzz_native.py [--scale 1] [--seed 1] [TARGET...]

At scale 1 it tries over a million inputs. What fails is saved in build/native/sanitized/.
"""

from __future__ import annotations

import argparse
import io
import random
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile
from native_builds import ROOT, build

VECTORS = ROOT / "spec" / "vectors"
LARGEST_SEED = 4096  # small inputs are quick, and most of their mutations hit something


def containers() -> Iterator[bytes]:
    return (path.read_bytes()[:LARGEST_SEED] for path in sorted(VECTORS.rglob("*.iss")))


def carriers() -> Iterator[bytes]:
    import isscodec

    files = sorted((ROOT / "tests" / "media" / "version_1").iterdir())
    yield from (path.read_bytes() for path in files if path.suffix != ".md")
    with tempfile.TemporaryDirectory() as folder:  # pieces in Opus packets
        plain, carrier = Path(folder, "plain.opus"), Path(folder, "carrier.opus")
        soundfile.write(plain, *soundfile.read(VECTORS / "mixes" / "song.flac"), "OPUS", format="OGG")
        isscodec.embed(plain, VECTORS / "ordinary" / "hybrid2.iss", carrier)
        yield from (carrier.read_bytes()[:size] for size in (LARGEST_SEED, 6 * LARGEST_SEED))  # the longer is bisected


def payloads() -> Iterator[bytes]:
    """The specification's example, and noise, since any bytes are a hybrid payload."""
    yield bytes.fromhex("00 03 14 02 48 dc 50 a6 c4 21 c0")
    yield from (bytes([choice]) + random.Random(choice).randbytes(200) for choice in range(20))


def waves() -> Iterator[bytes]:
    for form, subtype in ("WAV", "PCM_U8"), ("WAVEX", "PCM_24"), ("RF64", "FLOAT"), ("WAV", "DOUBLE"):
        soundfile.write(file := io.BytesIO(), np.zeros((4, 2)), 8000, subtype, format=form)
        yield file.getvalue()


# The program, its seeds, and its inputs at scale 1. Those that decode are a hundred times slower than the rest.
TARGETS = {
    "container": ("fuzz_side", containers, 400_000),
    "carriers": ("fuzz_side", carriers, 400_000),
    "wav": ("fuzz_wav", waves, 200_000),
    "payload": ("fuzz_payload", payloads, 60_000),
    "song": ("fuzz_song", containers, 12_000),
}


def fuzz(target: str, scale: float, seed: int) -> int:
    """The number of inputs that were tried."""
    program, seeds, runs = TARGETS[target]
    folder = build("sanitized")
    with tempfile.TemporaryDirectory() as corpus:
        for number, data in enumerate(seeds()):
            Path(corpus, str(number)).write_bytes(data)
        options = f"-runs={round(scale * runs)}", f"-seed={seed}", "-timeout=60", f"-artifact_prefix={folder}/"
        command = [folder / "tests" / program, corpus, *options, "-print_final_stats=1"]
        done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    if done.returncode:
        raise SystemExit(done.stderr[-5000:])
    return int(done.stderr.partition("number_of_executed_units:")[2].split()[0])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("targets", nargs="*", metavar="TARGET", help=", ".join(TARGETS))
    parser.add_argument("--scale", type=float, default=1)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    for target in arguments.targets or TARGETS:
        print(f"{target}: {fuzz(target, arguments.scale, arguments.seed):,} inputs, and no fault", flush=True)


if __name__ == "__main__":
    main()
