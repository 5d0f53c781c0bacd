"""Coverage-guided fuzzing of the container, the fingerprint and both profiles' parsers. Needs `pip install atheris`.

    python tools/fuzz.py container -max_total_time=300
    python tools/fuzz.py fingerprint -max_total_time=300
    python tools/fuzz.py parametric -max_total_time=300
    python tools/fuzz.py hybrid -max_total_time=300

Any bytes must give finite samples or an IsscodecError, in bounded time and memory. The seeds are the vectors of
spec/, and what is found is kept in build/fuzz. Other arguments go to libFuzzer; name a file that it saved to repeat
that failure.

Compiled kernels show libFuzzer no coverage, so they run with bounds checks. With NUMBA_DISABLE_JIT=1 they run
as plain Python, which is slow but guided.
"""

from __future__ import annotations

import inspect
import io
import json
import logging
import os
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import atheris
import numpy as np
from construct import ConstructError

import isscodec
from isscodec.codec.locate import stems_of_copy
from isscodec.codec.profiles import load_profile, options_of
from isscodec.container import schema
from isscodec.container.header import PROFILES, Header
from isscodec.container.profile import BlockDecoder, Shape
from isscodec.container.reader import Reader
from isscodec.dsp.audio import ArraySignal, Samples, Signal, Stems
from isscodec.dsp.channels import ChannelsAsStems

ROOT = Path(__file__).parents[1]
WORK = ROOT / "build" / "fuzz"
PACKAGES = {name: load_profile(name) for name in PROFILES.values()}
VECTORS = ROOT / "spec" / "vectors"
LIMITS = ("-timeout=120", "-rss_limit_mb=2048", "-max_len=8192")  # the timeout allows for compiling
KEEP_LONG_INPUTS = ("-keep_seed=1", "-reduce_inputs=0", "-len_control=0")  # what they reach in a kernel goes unseen
MOST_VALUES = 1 << 20  # a valid header may ask for larger blocks, which are slow and show nothing new
NOISE = np.random.default_rng(0).uniform(-1, 1, MOST_VALUES).astype(np.float32)

Target = tuple[Callable[[bytes], None], Iterator[bytes]]  # what to call, and its seeds


def fuzz_container(data: bytes) -> None:
    """The bytes as a file, and again with the header's CRC mended so that mutations reach its fields."""
    for side in (data, with_right_header_crc(data)):
        with suppress(isscodec.IsscodecError):
            reader = Reader(io.BytesIO(side), "the input")
            shape = reader.header.shape
            reader.flaw()
            for number in {0, shape.blocks // 2, shape.blocks - 1}:
                reader.payload(number, search=True)
            python_decoder(reader.header).describe()


def python_decoder(header: Header) -> BlockDecoder:
    start = PACKAGES[header.profile].decoder
    return start(
        header.shape, header.settings, **({"version": header.version} if "version" in options_of(start) else {})
    )


def with_right_header_crc(data: bytes) -> bytes:
    stream = io.BytesIO(data)
    try:
        end = schema.HeaderOpening.parse_stream(stream).length + stream.tell()
    except ConstructError:
        return data
    return data[:end] + zlib.crc32(data[:end]).to_bytes(schema.CRC_BYTES) + data[end + schema.CRC_BYTES :]


def container_target() -> Target:
    return fuzz_container, (path.read_bytes() for path in VECTORS.rglob("*.iss"))


def fingerprint_target() -> Target:
    """An input is a fingerprint, to be looked for in a quieter copy of the vectors' song."""
    with isscodec.open(VECTORS / "mixes" / "song.flac", VECTORS / "ordinary" / "parametric.iss") as song:
        copy = ArraySignal(song.mix() / 2, song.samplerate)
    shape = Shape(copy.samplerate, copy.channels, copy.frames, stems=1, block_frames=copy.samplerate)

    def one_stem(master: Signal) -> Stems:
        return ChannelsAsStems(master, ("all",))

    def fuzz(data: bytes) -> None:
        with suppress(isscodec.IsscodecError):
            assert np.isfinite(stems_of_copy(copy, data, shape, one_stem).read(0, copy.frames)).all()

    return fuzz, (reader.header.fingerprint for reader in valid_vectors(""))


def valid_vectors(prefix: str) -> list[Reader]:
    paths = [path for kind in ("ordinary", "unusual") for path in sorted(VECTORS.glob(f"{kind}/{prefix}*.iss"))]
    return [Reader(io.BytesIO(path.read_bytes()), path.name) for path in paths]


def profile_target(profile: str) -> Target:
    """An input is the number of a vector, a block's number, the length of the settings, settings and a payload."""
    readers = [reader for reader in valid_vectors(profile) if values_of(reader.header.shape) <= MOST_VALUES]

    def fuzz(data: bytes) -> None:
        if len(data) < 3:
            return
        header, settings, payload = readers[data[0] % len(readers)].header, data[3:][: data[2]], data[3 + data[2] :]
        shape = header.shape
        with suppress(isscodec.SideInfoError):
            decoder = python_decoder(replace(header, settings=settings))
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


def decode_the_vectors(profile: str) -> None:
    """This imports and compiles all that is fuzzed, and fails if the seeds are stale and would test nothing."""
    for vector in json.loads((VECTORS / "index.json").read_text(encoding="utf-8")):
        if vector["side"].startswith(f"ordinary/{profile}"):
            isscodec.decode(VECTORS / vector["mix"], side=VECTORS / vector["side"])


def instrument_plain_functions() -> None:
    """Instrumenting whole modules would put calls into the kernels' bytecode, which numba cannot compile."""
    modules = [module for name, module in sys.modules.items() if name.startswith("isscodec.")]
    classes = {each for module in modules for each in vars(module).values() if inspect.isclass(each)}
    members = [getattr(each, "__func__", each) for owner in (*modules, *classes) for each in vars(owner).values()]
    for function in set(filter(inspect.isfunction, members)):
        if Path(function.__code__.co_filename).is_relative_to(Path(isscodec.__file__).parent):
            atheris.instrument_func(function)


TARGETS: dict[str, Callable[[], Target]] = {"container": container_target, "fingerprint": fingerprint_target}
TARGETS |= {name: partial(profile_target, name) for name in PACKAGES}


def main(target: str, *arguments: str) -> None:
    assert "numba" not in sys.modules, "numba would miss the settings below"
    os.environ["NUMBA_BOUNDSCHECK"] = "1"
    os.environ["NUMBA_CACHE_DIR"] = str(WORK / "kernels")  # the usual cache holds kernels without bounds checks
    logging.disable(logging.WARNING)
    decode_the_vectors(target if target in PACKAGES else "parametric")
    fuzz, seeds = TARGETS[target]()
    instrument_plain_functions()
    corpus = WORK / target
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds):
        (corpus / f"seed-{number}").write_bytes(seed)
    repeats = any(Path(argument).is_file() for argument in arguments)
    atheris.Setup(
        [
            sys.argv[0],
            *LIMITS,
            *KEEP_LONG_INPUTS,
            f"-artifact_prefix={WORK}/",
            *([] if repeats else [str(corpus)]),
            *arguments,
        ],
        fuzz,
    )
    atheris.Fuzz()


if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[1] not in TARGETS:
        sys.exit(__doc__)
    main(*sys.argv[1:])
