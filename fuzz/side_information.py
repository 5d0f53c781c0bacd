"""Coverage-guided fuzzing of the container and of both profiles' parsers. Needs `pip install atheris`.

    python fuzz/side_information.py container -max_total_time=300
    python fuzz/side_information.py parametric -max_total_time=300
    python fuzz/side_information.py hybrid -max_total_time=300

Any bytes must give finite samples or an IsscodecError, in bounded time and memory. The seeds are the vectors of
spec/. Other arguments go to libFuzzer; name a file that it saved to repeat that failure.

Compiled kernels show libFuzzer no coverage, so they run with bounds checks. With NUMBA_DISABLE_JIT=1 they run
as plain Python, which is slow but guided.
"""

from __future__ import annotations

import io
import logging
import os
import sys
import tempfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

import atheris
import numpy as np
from construct import ConstructError

SCRATCH = tempfile.TemporaryDirectory(prefix="isscodec-fuzz-")
os.environ["NUMBA_BOUNDSCHECK"] = "1"
os.environ["NUMBA_CACHE_DIR"] = SCRATCH.name  # a cached kernel has no bounds checks

with atheris.instrument_imports(include=["isscodec"]):
    import isscodec
    from isscodec.codec.locate import stems_of_copy
    from isscodec.codec.profiles import load_profile
    from isscodec.container import schema
    from isscodec.container.header import PROFILES
    from isscodec.container.profile import Shape
    from isscodec.container.reader import Reader
    from isscodec.dsp.audio import ArraySignal, ArrayStems, Samples

    PACKAGES = {name: load_profile(name) for name in PROFILES.values()}

VECTORS = Path(__file__).parents[1] / "spec" / "vectors"
LIMITS = ("-timeout=60", "-rss_limit_mb=2048", "-max_len=8192")  # the timeout allows for compiling
MOST_VALUES = 1 << 20  # a valid header may ask for larger blocks, which are slow and show nothing new
NOISE = np.random.default_rng(0).uniform(-1, 1, MOST_VALUES).astype(np.float32)


def fuzz_container(data: bytes) -> None:
    """The bytes as a file, and again with the header's CRC mended so that mutations reach its fields."""
    for side in (data, with_right_header_crc(data)):
        with suppress(isscodec.IsscodecError):
            reader = Reader(io.BytesIO(side), "the input")
            shape = reader.header.shape
            reader.flaw()
            for number in {0, shape.blocks // 2, shape.blocks - 1}:
                reader.payload(number, search=True)
            PACKAGES[reader.header.profile].decoder(shape, reader.header.settings).describe()
            copy = ArraySignal(noise(2000, shape.channels), shape.samplerate)
            stems = ArrayStems(copy.samples[None], shape.samplerate, ("all",))
            stems_of_copy(copy, reader.header.fingerprint, shape, lambda _, stems=stems: stems)


def with_right_header_crc(data: bytes) -> bytes:
    stream = io.BytesIO(data)
    try:
        end = schema.HeaderOpening.parse_stream(stream).length + stream.tell()
    except ConstructError:
        return data
    return data[:end] + zlib.crc32(data[:end]).to_bytes(schema.CRC_BYTES) + data[end + schema.CRC_BYTES :]


def profile_target(profile: str) -> tuple[Callable[[bytes], None], Iterator[bytes]]:
    """An input is the number of a vector, a block's number, the length of the settings, settings and a payload."""
    readers = [
        Reader(io.BytesIO(path.read_bytes()), path.name) for path in sorted(VECTORS.glob(f"[ou]*/{profile}*.iss"))
    ]
    readers = [reader for reader in readers if values_of(reader.header.shape) <= MOST_VALUES]

    def fuzz(data: bytes) -> None:
        if len(data) < 3:
            return
        shape, settings, payload = (
            readers[data[0] % len(readers)].header.shape,
            data[3:][: data[2]],
            data[3 + data[2] :],
        )
        with suppress(isscodec.SideInfoError):
            decoder = PACKAGES[profile].decoder(shape, settings)
            mix = noise(shape.block_frames + 2 * decoder.margin, shape.channels)
            stems = decoder.decode(data[1] % shape.blocks, payload, mix)
            assert stems.shape == (shape.stems, *mix.shape)
            assert np.isfinite(stems).all()

    seeds = (
        bytes([index, number, len(reader.header.settings)]) + reader.header.settings + (reader.payload(number) or b"")
        for index, reader in enumerate(readers)
        for number in range(reader.header.shape.blocks)
    )
    return fuzz, seeds


def values_of(shape: Shape) -> int:
    return shape.stems * shape.channels * shape.block_frames


def noise(frames: int, channels: int) -> Samples:
    return np.resize(NOISE, (frames, channels))


def main(target: str, *arguments: str) -> None:
    logging.disable(logging.WARNING)
    if target == "container":
        fuzz, seeds = fuzz_container, (path.read_bytes() for path in VECTORS.rglob("*.iss"))
    else:
        fuzz, seeds = profile_target(target)
    corpus = Path(SCRATCH.name, "corpus")
    corpus.mkdir()
    for number, seed in enumerate(seeds):
        (corpus / str(number)).write_bytes(seed)
    repeats = any(Path(argument).is_file() for argument in arguments)
    atheris.Setup([sys.argv[0], *LIMITS, *([] if repeats else [str(corpus)]), *arguments], fuzz)
    atheris.Fuzz()


if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[1] not in ("container", *PACKAGES):
        sys.exit(__doc__)
    main(*sys.argv[1:])
