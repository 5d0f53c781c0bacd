"""Tune the hybrid encoder's settings, by coordinate descent from those in tunings.json, which it rewrites.

usage: python tools/tune_encoder.py SONG_FOLDER... [--tune perceptual|sdr] [--rates KBPS...] [--sweeps N]

The score is the mean SDR, and for the perceptual tuning also Zimtohrli's predicted opinion score of each stem's left
channel. Report figures from songs that it was not given.
"""

from __future__ import annotations

import argparse
import json
import math
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import soxr
import zimtohrli
from excerpts import Excerpt

from isscodec import hybrid
from isscodec.codec.rate import BYTES_PER_KILOBIT
from isscodec.dsp.audio import Samples
from isscodec.hybrid.decoding import Decoder
from isscodec.hybrid.encoding.goal import TUNES, Goal
from isscodec.hybrid.encoding.payload import PayloadWriter
from isscodec.hybrid.encoding.search import fit_size
from isscodec.hybrid.encoding.tuning import Tuning, tuning_for
from isscodec.hybrid.settings import VERSION
from isscodec.hybrid.tables import trained_tables

TUNINGS = Path(hybrid.__file__).parent / "encoding" / "tunings.json"
SECONDS = 3.7  # two blocks
TOLERANCE = 0.01  # of the size
DB_PER_NEPER = 9  # the SDR that a size e times as large gives, which makes up for that tolerance
MOS_PER_DB_AT_16_KBPS = 0.012  # the price of waveform accuracy; it falls with the rate, as the opinion score levels off
LEAST_GAIN_DB = {"perceptual": 0.15, "sdr": 0.02}  # about the noise of the score

# For each setting: its stride, whether that is a factor, and its least and greatest value.
WAVEFORM_SETTINGS = {
    "band_erbs": (1.35, True, 0.8, 9),
    "narrowest_band": (1.5, True, 3, 40),
    "level_step_db": (1.2, True, 2.5, 11),
    "envelope_weight": (1.8, True, 0.1, 20),
    "floor_db": (6, False, -70, -15),
    "framing_db": (5, False, -80, 0),
    "tile_bits": (1.8, True, 0.3, 12),
}
PERCEPTUAL_SETTINGS = {
    "correction_weight": (1.6, True, 0.3, 150),
    "correction_erbs": (1.3, True, 0.8, 9),
    "correction_depth": (1, False, 2, 5),
    "correction_step_db": (1.25, True, 1, 6),
    "correction_floor_db": (5, False, -65, -15),
    "shaping": (0.12, False, 0, 0.8),
    "tilt_db": (0.75, False, 0, 4.5),
    "ceiling_db": (4, False, 4, 45),
    "fill_gain_db": (3, False, -24, 0),
    "fill_limit_db": (4, False, -24, -2),
    **WAVEFORM_SETTINGS,
}


@dataclass
class Judge:
    excerpts: list[Excerpt]
    perceptual: bool
    noise_db: dict[int, float] = field(default_factory=dict)  # what fitted each excerpt last time

    def score(self, tuning: Tuning) -> tuple[float, Tuning]:
        """In dB of SDR; and the tuning, with the noise level that it took."""
        sdr, mos = np.mean([self._judge(number, tuning) for number in range(len(self.excerpts))], axis=0)
        print(f"  {sdr:.2f} dB, {mos:.3f}", flush=True)
        price = MOS_PER_DB_AT_16_KBPS * (16 / tuning.kbps) ** 0.6
        return sdr + mos / price, replace(tuning, noise_db=float(np.median(list(self.noise_db.values()))))

    def _judge(self, number: int, tuning: Tuning) -> tuple[float, float]:
        excerpt, shape = self.excerpts[number], self.excerpts[number].shape
        coder, blocks = excerpt.coder(PayloadWriter(tuning, trained_tables(VERSION))), list(range(shape.blocks))
        coder.hold(blocks)
        size = BYTES_PER_KILOBIT * tuning.kbps * shape.stems * shape.frames / shape.samplerate

        def code(noise_db: float) -> tuple[int, list[bytes]]:
            payloads = [coder.code(block, noise_db).payload for block in blocks]
            return sum(map(len, payloads)), payloads

        start = self.noise_db.get(number, tuning.noise_db)
        trial = fit_size(code, start, (1 - TOLERANCE) * size, (1 + TOLERANCE) * size)
        self.noise_db[number] = trial.noise_db
        true, decoded = excerpt.stems.read(0, shape.frames), decode(excerpt, tuning, trial.result)
        sdr = np.mean(10 * np.log10((true**2).sum(axis=(1, 2)) / ((true - decoded) ** 2).sum(axis=(1, 2))))
        excess = math.log((trial.size + 1) / size)
        if excess > 2 * TOLERANCE:
            return -math.inf, 0
        mos = opinion_score(true, decoded, shape.samplerate) if self.perceptual else 0
        return sdr - DB_PER_NEPER * max(excess, -TOLERANCE), mos


def decode(excerpt: Excerpt, tuning: Tuning, payloads: list[bytes]) -> Samples:
    shape, decoder = excerpt.shape, Decoder(excerpt.shape, tuning.settings.to_bytes(), VERSION)
    length, margin = shape.block_frames, decoder.margin
    stems = np.zeros((shape.stems, shape.blocks * length + 2 * margin, shape.channels), np.float32)
    for number, payload in enumerate(payloads):
        mix = excerpt.stems.read(number * length - margin, (number + 1) * length + margin).sum(axis=0)
        stems[:, number * length :][:, : len(mix)] += decoder.decode(number, payload, mix)
    return stems[:, margin : margin + shape.frames]


def opinion_score(true: Samples, decoded: Samples, samplerate: int) -> float:
    lefts = (soxr.resample(stems[..., 0].T, samplerate, 48_000).T for stems in (true, decoded))
    return float(np.mean(list(map(zimtohrli.mos_from_signals, *lefts))))


def descend(judge: Judge, tuning: Tuning, tune: str, sweeps: int) -> Tuning:
    settings = PERCEPTUAL_SETTINGS if tune == "perceptual" else WAVEFORM_SETTINGS
    best, tuning = judge.score(tuning)
    for name in sweeps * list(settings):
        stride, is_factor, least, most = settings[name]
        for heading in (1, -1):
            start = now = getattr(tuning, name)
            while least <= (value := now * stride**heading if is_factor else now + stride * heading) <= most:
                print(f"{tuning.kbps:g} kbps: {name} {value:.3g}", end="")
                score, tried = judge.score(replace(tuning, **{name: value}))
                if score <= best + LEAST_GAIN_DB[tune]:
                    break
                best, tuning, now = score, tried, value
            if now != start:
                break
    return tuning


def save(tuning: Tuning, tune: str) -> None:
    stored = json.loads(TUNINGS.read_text())
    column = stored[tune]["kbps"].index(tuning.kbps)
    for name, row in stored[tune].items():
        row[column] = float(f"{getattr(tuning, name):.3g}")
    rows = {key: [f'    "{name}": {json.dumps(row)}' for name, row in table.items()] for key, table in stored.items()}
    tables = [f'  "{key}": {{\n' + ",\n".join(lines) + "\n  }" for key, lines in rows.items()]
    TUNINGS.write_text("{\n" + ",\n".join(tables) + "\n}\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("songs", nargs="+", type=Path, help="folders of stems that all sound")
    parser.add_argument("--tune", choices=TUNES, default=TUNES[0])
    parser.add_argument("--rates", nargs="+", type=float, help="some of the rates in tunings.json; by default all")
    parser.add_argument("--sweeps", type=int, default=1, help="0 finds only the noise levels")
    arguments = parser.parse_args()
    excerpts = [Excerpt.of(folder, SECONDS, position=0.4) for folder in arguments.songs]
    for kbps in arguments.rates or json.loads(TUNINGS.read_text())[arguments.tune]["kbps"]:
        judge, start = Judge(excerpts, arguments.tune == "perceptual"), tuning_for(kbps, Goal(arguments.tune))
        save(descend(judge, start, arguments.tune, arguments.sweeps), arguments.tune)


if __name__ == "__main__":
    main()
