"""Make the test vectors from synthetic audio: python tools/make_vectors.py [PROFILE...]

The vectors of a released format version must keep decoding for good. Add new ones; do not make those again.
"""

from __future__ import annotations

import io
import json
import shutil
import sys
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

import isscodec
from isscodec.codec.locate import fingerprint
from isscodec.container import schema, writer
from isscodec.container.header import PROFILES, Header
from isscodec.container.profile import Shape
from isscodec.container.reader import Reader
from isscodec.demo.song import synthesise
from isscodec.dsp.audio import ArraySignal, Samples

FOLDER = Path(__file__).parents[1] / "spec" / "vectors"
KINDS = ("ordinary", "unusual", "broken")
SAMPLERATE = 8_000
SECONDS = 4.3  # three blocks in either profile
FULL_SCALE = 1 << 15
MOST_ROWS = 64  # of expected samples for each vector
VERSION_AT, PROFILE_AT = 4, 5


@dataclass(frozen=True)
class Mix:
    name: str
    samplerate: int
    stems: dict[str, Samples]

    @property
    def samples(self) -> Samples:
        """The sum of the stems on the 16-bit grid, as its FLAC file holds it."""
        return np.round(np.sum(list(self.stems.values()), axis=0) * FULL_SCALE) / FULL_SCALE

    def encoded(self, profile: str, **options: Any) -> bytes:
        return isscodec.encode(self.stems, self.samplerate, mix=self.samples, profile=profile, **options)


@dataclass(frozen=True)
class Vector:
    name: str  # its path, without the extension
    about: str
    mix: Mix
    side: bytes
    refusal: str | None = None  # words that this package's message holds
    lost: list[int] | None = None  # the blocks that concealment replaces, if it can be used


def main(profiles: list[str]) -> None:
    for folder in (*KINDS, "mixes"):
        shutil.rmtree(FOLDER / folder, ignore_errors=True)
        (FOLDER / folder).mkdir()
    stems = {name: stem[: round(SECONDS * SAMPLERATE)] for name, stem in synthesise(SAMPLERATE).items()}
    song = Mix("song", SAMPLERATE, stems)
    vectors = [tiny()]
    for profile in profiles:
        plain = Vector(f"ordinary/{profile}", "four stereo stems at 16 kbps", song, song.encoded(profile, kbps=16))
        vectors += [plain, *ordinary_and_unusual(profile, song), *broken_payloads(profile, plain)]
    vectors += altered_containers(vectors[1])
    entries = [save(vector) for vector in sorted(vectors, key=lambda each: KINDS.index(each.name.split("/")[0]))]
    (FOLDER / "index.json").write_text(json.dumps(entries, indent=1) + "\n", encoding="utf-8")


def tiny() -> Vector:
    """The file that container.md and parametric.md decode by hand."""
    ramp = np.arange(16, dtype=np.float32) / 32
    mix = Mix("tiny", SAMPLERATE, {"all": np.column_stack([ramp, 0.25 - ramp])})
    settings, payload = bytes.fromhex("000010 03 14 00 001e 02ffff"), bytes.fromhex("02 48dc50a6c421c0")
    shape = Shape(SAMPLERATE, channels=2, frames=len(ramp), stems=2, block_frames=2000)
    header = Header("parametric", shape, ("bass", "keys"), settings, fingerprint(ArraySignal(mix.samples, SAMPLERATE)))
    return Vector("ordinary/tiny", "16 samples, decoded by hand in the specification", mix, packed(header, [payload]))


def ordinary_and_unusual(profile: str, song: Mix) -> Iterator[Vector]:
    cd = Mix("cd", 44_100, {name: stem[:15_000] for name, stem in synthesise(44_100).items()})
    yield Vector(
        f"ordinary/{profile}-cd", "a third of a second at 44.1 kHz, at the default rate", cd, cd.encoded(profile)
    )

    noise = np.random.default_rng(0).uniform(-0.2, 0.2, (64, 2000, 2)).astype(np.float32)
    voice, other, third = noise[:3, :, :1]
    places = {"left": voice * [1, 0], "anti-phase": other * [1, -1], "silent": 0 * noise[0], "centre": third * [1, 1]}
    names = ("../up", "CON", "Bass", "bass", "<b>=1+1", "曲" * 85)
    unusual = {
        "mono at 11,025 Hz": Mix("mono", 11_025, {name: stem[:4000, :1] for name, stem in song.stems.items()}),
        "one sample": Mix("one-sample", 48_000, {"a": noise[0, :1], "b": noise[1, :1]}),
        "one stem": Mix("one-stem", SAMPLERATE, {"all": noise[0]}),
        "64 stems": Mix("64-stems", SAMPLERATE, {f"s{n}": stem[:8] / 8 for n, stem in enumerate(noise)}),
        "384 kHz": Mix("384-khz", 384_000, {"a": noise[0], "b": noise[1]}),
        "digital silence": Mix("silence", SAMPLERATE, {"a": 0 * noise[0], "b": 0 * noise[1]}),
        "stems that are hard left, in anti-phase, silent and centred": Mix("places", SAMPLERATE, places),
        "names that are unsafe as paths or markup, one of 255 bytes": Mix(
            "names", SAMPLERATE, dict(zip(names, noise[:6, :8] / 2, strict=True))
        ),
    }
    for about, mix in unusual.items():
        yield Vector(f"unusual/{profile}-{mix.name}", about, mix, mix.encoded(profile))


def broken_payloads(profile: str, plain: Vector) -> Iterator[Vector]:
    header, payloads = unpacked(plain.side)
    in_second_block = plain.side.index(payloads[1]) + len(payloads[1]) // 2
    side = flipped(plain.side, in_second_block)
    yield Vector(
        f"broken/{profile}-flipped-bit", "one bit of block 1 is wrong", plain.mix, side, "is damaged from", [1]
    )
    side = packed(replace(header, settings=b""), payloads)
    yield Vector(f"broken/{profile}-no-settings", "empty settings under a right CRC", plain.mix, side, "settings")


def altered_containers(plain: Vector) -> Iterator[Vector]:
    good, (header, payloads) = plain.side, unpacked(plain.side)
    index_at = len(writer.header_bytes(header))
    second = writer.block_chunk(1, payloads[1])
    second_at = good.index(second)

    def with_chunk(tag: bytes) -> bytes:
        return good[:index_at] + writer.chunk(tag, b"from a later version") + good[index_at:]

    def with_header_byte(at: int, value: int) -> bytes:
        fields = good[:at] + bytes([value]) + good[at + 1 : index_at - schema.CRC_BYTES]
        return fields + zlib.crc32(fields).to_bytes(schema.CRC_BYTES) + good[index_at:]

    def with_header(**changes: Any) -> bytes:
        return writer.header_bytes(replace(header, **changes)) + good[index_at:]

    yield Vector("unusual/skippable-chunk", "an unknown chunk that may be skipped", plain.mix, with_chunk(b"x"))
    endless = replace(header.shape, frames=(1 << 35) - 1)
    later_blocks = list(range(1, len(payloads)))
    for name, about, side, refusal, lost in [
        ("empty", "no bytes", b"", "is empty", None),
        ("wrong-magic", "the magic is wrong", flipped(good, 1), "not isscodec", None),
        ("header-crc", "one bit of the header is wrong", flipped(good, 12), "damaged or incomplete header", None),
        ("newer-version", "version 2", with_header_byte(VERSION_AT, 2), "upgrade", None),
        ("unknown-profile", "profile 200", with_header_byte(PROFILE_AT, 200), "upgrade", None),
        ("required-chunk", "an unknown chunk that may not be skipped", with_chunk(b"X"), "upgrade", None),
        ("too-long", "a length past 24 hours", with_header(shape=endless), "24 hours", None),
        ("equal-names", "two stems with one name", with_header(names=("a", "a", "b", "c")), "two stems", None),
        ("index-crc", "one bit of the index is wrong", flipped(good, index_at + 5), "damaged index", []),
        ("block-length", "the length of block 1 is wrong", flipped(good, second_at + 4), "is damaged from", [1]),
        ("missing-block", "block 1 is cut out", good.replace(second, b""), "is cut short", [1]),
        ("cut-short", "the file ends inside block 1", good[: second_at + 30], "is cut short", later_blocks),
        ("trailing-bytes", "bytes follow the last block", good + bytes(3), "do not belong", []),
    ]:
        yield Vector(f"broken/{name}", about, plain.mix, side, refusal, lost)


def flipped(side: bytes, at: int) -> bytes:
    return side[:at] + bytes([side[at] ^ 1]) + side[at + 1 :]


def unpacked(side: bytes) -> tuple[Header, list[bytes]]:
    reader = Reader(io.BytesIO(side), "a vector")
    return reader.header, [reader.payload(number) or b"" for number in range(reader.header.shape.blocks)]


def packed(header: Header, payloads: list[bytes]) -> bytes:
    side = io.BytesIO()
    writer.write_container(side, header, payloads)
    return side.getvalue()


def save(vector: Vector) -> dict[str, object]:
    """Write a vector's files, and return its entry in the index."""
    mix, side_file, mix_file = vector.mix, f"{vector.name}.iss", f"mixes/{vector.mix.name}.flac"
    (FOLDER / side_file).write_bytes(vector.side)
    soundfile.write(FOLDER / mix_file, (mix.samples * FULL_SCALE).astype(np.int16), mix.samplerate, "PCM_16")
    entry: dict[str, object] = {"side": side_file, "mix": mix_file, "about": vector.about}
    if vector.refusal:
        return entry | {"refusal": vector.refusal, "lost": vector.lost}

    stems = np.hstack(list(isscodec.decode(mix.samples, mix.samplerate, vector.side).values()))
    frames = np.unique(np.linspace(0, len(stems) - 1, MOST_ROWS).astype(int))
    formats = ["%d"] + ["%.6f"] * stems.shape[1]
    np.savetxt(FOLDER / f"{vector.name}.csv", np.column_stack([frames, stems[frames]]), formats, delimiter=",")
    return entry | {"expected": f"{vector.name}.csv", "names": isscodec.info(vector.side).names}


if __name__ == "__main__":
    main(sys.argv[1:] or list(PROFILES.values()))
