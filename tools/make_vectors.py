"""Make the test vectors of the newest format version, from synthetic audio: python tools/make_vectors.py

It adds those that are missing and never changes one, as the vectors of a release must keep decoding for good.
"""

from __future__ import annotations

import io
import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import soundfile
from excerpts import Excerpt

import isscodec
from isscodec.codec.fit import fit_stems
from isscodec.container import writer
from isscodec.container.header import Header
from isscodec.container.reader import Reader
from isscodec.demo.song import synthesise
from isscodec.dsp.audio import ArraySignal, Samples
from isscodec.hybrid.encoding.goal import Goal
from isscodec.hybrid.encoding.payload import PayloadWriter
from isscodec.hybrid.encoding.tuning import tuning_for
from isscodec.hybrid.settings import VERSION, Settings
from isscodec.hybrid.tables import trained_tables

FOLDER = Path(__file__).parents[1] / "spec" / "vectors"
NAME = f"hybrid{VERSION}"
SAMPLERATE = 8_000
SECONDS = 4.3  # three blocks
FULL_SCALE = 1 << 15
MOST_ROWS = 64  # of expected samples for each vector


@dataclass(frozen=True)
class Mix:
    name: str
    samplerate: int
    stems: dict[str, Samples]

    @property
    def samples(self) -> Samples:
        """The sum of the stems on the 16-bit grid, as its FLAC file holds it."""
        return np.round(np.sum(list(self.stems.values()), axis=0) * FULL_SCALE) / FULL_SCALE

    def encoded(self, **options: Any) -> bytes:
        return isscodec.encode(self.stems, self.samplerate, mix=self.samples, **options)


@dataclass(frozen=True)
class Vector:
    name: str  # its path, without the extension
    about: str
    mix: Mix
    side: bytes
    refusal: str | None = None  # words that this package's message holds


def main() -> None:
    stems = {name: stem[: round(SECONDS * SAMPLERATE)] for name, stem in synthesise(SAMPLERATE).items()}
    song = Mix("song", SAMPLERATE, stems)
    cd = Mix("cd", 44_100, {name: stem[:15_000] for name, stem in synthesise(44_100).items()})
    plain = Vector(f"ordinary/{NAME}", "four stereo stems at 16 kbps", song, song.encoded(kbps=16))
    short = Vector(f"ordinary/{NAME}-cd", "a third of a second at 44.1 kHz, at the default rate", cd, cd.encoded())
    index = json.loads((FOLDER / "index.json").read_text(encoding="utf-8"))
    known = {entry["side"] for entry in index}
    vectors = [plain, short, *unusual_songs(song), *unusual_settings(short), *broken(plain)]
    index += [save(vector) for vector in vectors if f"{vector.name}.iss" not in known]
    (FOLDER / "index.json").write_text(json.dumps(index, indent=1) + "\n", encoding="utf-8")


def unusual_songs(song: Mix) -> Iterator[Vector]:
    noise = np.random.default_rng(0).uniform(-0.2, 0.2, (64, 2000, 2)).astype(np.float32)
    voice, other, third = noise[:3, :, :1]
    places = {"left": voice * [1, 0], "anti-phase": other * [1, -1], "silent": 0 * noise[0], "centre": third * [1, 1]}
    time = np.arange(17_000)[:, None]
    rests = {
        name: stem[: len(time)] * (time // (900 + 700 * n) % 2) for n, (name, stem) in enumerate(song.stems.items())
    }
    unusual = {
        "mono at 11,025 Hz": Mix("mono", 11_025, {name: stem[:4000, :1] for name, stem in song.stems.items()}),
        "one sample": Mix("one-sample", 48_000, {"a": noise[0, :1], "b": noise[1, :1]}),
        "64 stems": Mix("64-stems", SAMPLERATE, {f"s{n}": stem[:8] / 8 for n, stem in enumerate(noise)}),
        "384 kHz": Mix("384-khz", 384_000, {"a": noise[0], "b": noise[1]}),
        "stems that are hard left, in anti-phase, silent and centred": Mix("places", SAMPLERATE, places),
        "stems that rest, across two blocks": Mix("rests", SAMPLERATE, rests),
    }
    for about, mix in unusual.items():
        yield Vector(f"unusual/{NAME}-{mix.name}", about, mix, mix.encoded())


def unusual_settings(short: Vector) -> Iterator[Vector]:
    mix = short.mix
    side = mix.encoded(kbps=600, tune="sdr")
    yield Vector(f"unusual/{NAME}-high-rate", "indices with low bits, and no envelope correction", mix, side)
    header, _ = unpacked(short.side)
    stems = fit_stems({name: ArraySignal(stem, mix.samplerate) for name, stem in mix.stems.items()}, None)
    for name, about, changes in [
        ("fine-gains", "the shortest frames, narrowest bands and least step of gains", (6, 0.58, 0.75, -6, 3)),
        ("coarse-gains", "long frames, the widest bands and the greatest step of gains", (0, 9.24, 6, 6, 47)),
    ]:
        fields = ("correction_depth", "correction_erbs", "correction_step_db", "tilt_db", "ceiling_db")
        tuning = replace(tuning_for(4, Goal()), correction_weight=100, **dict(zip(fields, changes, strict=True)))
        coder = Excerpt(stems, header.shape).coder(PayloadWriter(tuning, trained_tables(VERSION)))
        side = packed(replace(header, settings=tuning.settings.to_bytes()), [coder.code(0, tuning.noise_db).payload])
        yield Vector(f"unusual/{NAME}-{name}", about, mix, side)


def broken(plain: Vector) -> Iterator[Vector]:
    header, payloads = unpacked(plain.side)
    settings, newer = Settings.from_bytes(header.settings), packed(replace(header, version=255), payloads)
    yield Vector(f"broken/{NAME}-newer-version", "version 255", plain.mix, newer, "upgrade")
    for name, about, wrong, refusal in [
        ("short-settings", "only the settings of version 1", header.settings[:14], "settings"),
        ("gain-depth", "gains deeper than region 0 allows", replace(settings, correction_depths=(5,) * 6), "settings"),
        ("gain-step", "a gain step of 0", replace(settings, correction_step=0), "settings"),
        ("newer-tables", "table set 255", replace(settings, table_set=255), "upgrade"),
    ]:
        side = packed(replace(header, settings=wrong if isinstance(wrong, bytes) else wrong.to_bytes()), payloads)
        yield Vector(f"broken/{NAME}-{name}", about, plain.mix, side, refusal)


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
    if not (FOLDER / mix_file).exists():
        soundfile.write(FOLDER / mix_file, (mix.samples * FULL_SCALE).astype(np.int16), mix.samplerate, "PCM_16")
    entry: dict[str, object] = {"side": side_file, "mix": mix_file, "about": vector.about}
    if vector.refusal:
        return entry | {"refusal": vector.refusal, "lost": None}

    stems = np.hstack(list(isscodec.decode(FOLDER / mix_file, side=vector.side).values()))
    frames = np.unique(np.linspace(0, len(stems) - 1, MOST_ROWS).astype(int))
    formats = ["%d"] + ["%.6f"] * stems.shape[1]
    np.savetxt(FOLDER / f"{vector.name}.csv", np.column_stack([frames, stems[frames]]), formats, delimiter=",")
    return entry | {"expected": f"{vector.name}.csv", "names": isscodec.info(vector.side).names}


if __name__ == "__main__":
    main()
