"""The block loop: a few probe blocks find the noise that fits the budget, and then all blocks are coded in order."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from isscodec.container.budget import Budget, BudgetTooSmall
from isscodec.container.header import SHORTEST_BLOCK_SECONDS
from isscodec.container.profile import Shape
from isscodec.dsp.audio import Stems
from isscodec.dsp.threads import MOST_THREADS, ordered_map
from isscodec.hybrid.encoding.analysis import Analysis, analyse
from isscodec.hybrid.encoding.payload import PayloadWriter
from isscodec.hybrid.encoding.search import LOWEST_NOISE_DB, Trial, fit_size
from isscodec.hybrid.encoding.steering import Steering, probe_cliffs
from isscodec.hybrid.encoding.tuning import tuning_for
from isscodec.hybrid.geometry import Block, longest_frame
from isscodec.hybrid.tables import trained_tables

BLOCK_SECONDS = 2  # at most: longer blocks restart their contexts less often, but seek slower and lose more to damage
BLOCK_SAMPLES = 1 << 21  # of all stems together; past this, blocks get shorter to bound memory
HELD_SAMPLES = 1 << 24  # likewise, of all probes
LEAST_BYTES = 32  # for a stem in a block: under this, the outline leaves no room for envelopes
PROBES, FEWEST_PROBES = 8, 2
SHORT_SONG = 12  # blocks; up to this, every block is a probe
SHORT_SONG_FILL = 0.99
PROBE_TOLERANCE = 0.1
REGRET_DB = 2.5  # a block is coded again if hindsight would change its noise by this much
HIGHEST_SDR_DB = 140  # about the precision of 32-bit floats


def block_frames_for(stems: Stems) -> int:
    longest = longest_frame(stems.samplerate)
    most = min(BLOCK_SECONDS * stems.samplerate, BLOCK_SAMPLES // (2 * len(stems.names)))
    return longest * max(most // longest, math.ceil(SHORTEST_BLOCK_SECONDS * stems.samplerate / longest))


@dataclass(frozen=True)
class Coded:
    payload: bytes
    noise_db: float
    energies: NDArray[np.float64] | None  # (2, stems): of the signal and of the error, where they were measured


class Encoder:
    def __init__(self, stems: Stems, budget: Budget, exact_mix: bool) -> None:
        self._stems, self.block_frames = stems, block_frames_for(stems)
        self._shape = shape = Shape(stems.samplerate, stems.channels, stems.frames, len(stems.names), self.block_frames)
        kbps = 8 * max(budget.total, 1) / 1000 * shape.samplerate / shape.frames
        self._tuning = tuning_for(kbps / shape.stems, exact_mix)
        self.settings = self._tuning.settings().to_bytes()

        overhead = len(self.settings) + shape.blocks * budget.per_block
        if budget.total < (least := overhead + shape.blocks * shape.stems * LEAST_BYTES):
            raise BudgetTooSmall(least)
        self._budget = budget.total - overhead

        numbers = self._probe_numbers()
        self._probes = dict(zip(numbers, ordered_map(self._analyse, numbers), strict=True))
        lengths = [probe.block.length for probe in self._probes.values()]
        powers = np.average([probe.stem_powers for probe in self._probes.values()], axis=0, weights=lengths)
        self._writer = PayloadWriter(self._tuning, powers, trained_tables())
        self._energies = np.zeros((2, shape.stems))

    def payloads(self) -> Iterator[bytes]:
        for coded in self._short_song() if len(self._probes) == self._shape.blocks else self._long_song():
            if coded.energies is not None:
                self._energies += coded.energies
            yield coded.payload

    def estimated_sdr(self) -> list[float | None]:
        return [
            float(10 * np.log10(signal / max(error, signal * 10 ** (-HIGHEST_SDR_DB / 10)))) if signal else None
            for signal, error in self._energies.T
        ]

    def _probe_numbers(self) -> list[int]:
        shape = self._shape
        room = max(HELD_SAMPLES // (2 * shape.stems * shape.block_frames), FEWEST_PROBES)
        if shape.blocks <= min(SHORT_SONG, room):
            return list(range(shape.blocks))
        count, whole_blocks = min(PROBES, room), shape.blocks - 1
        return [(2 * stratum + 1) * whole_blocks // (2 * count) for stratum in range(count)]

    def _analyse(self, number: int) -> Analysis:
        return analyse(self._stems, Block(self._shape, number), self._tuning)

    def _analysis(self, number: int) -> Analysis:
        return self._probes.get(number) or self._analyse(number)

    def _size(self, analysis: Analysis, noise_db: float) -> int:
        return len(self._writer.write(analysis, noise_db)[0])

    def _code(self, analysis: Analysis, noise_db: float) -> Coded:
        """The error is measured on the probes, and wherever a stem sounds that they all missed."""
        payload, parameters = self._writer.write(analysis, noise_db)
        if analysis.block.number not in self._probes and not analysis.stem_powers[self._writer.song_powers == 0].any():
            return Coded(payload, noise_db, None)
        powers = np.array([analysis.stem_powers, self._writer.error_powers(analysis, parameters)])
        return Coded(payload, noise_db, analysis.block.length * powers)

    def _fit_probes(self, least: float, most: float) -> Trial[list[int]]:
        def sizes_at(noise_db: float) -> tuple[float, list[int]]:
            sizes = list(ordered_map(lambda probe: self._size(probe, noise_db), self._probes.values()))
            return sum(sizes), sizes

        return fit_size(sizes_at, self._tuning.noise_db, least, most)

    def _fit_block(self, analysis: Analysis, noise_db: float, least: float, most: float) -> Coded:
        """Where nothing fits, an empty payload does: it shares the mix equally."""
        trial = fit_size(lambda noise: (self._size(analysis, noise), None), noise_db, least, most)
        return self._code(analysis, trial.noise_db) if trial.size <= most else Coded(b"", noise_db, None)

    def _short_song(self) -> Iterator[Coded]:
        trial = self._fit_probes(SHORT_SONG_FILL * self._budget, self._budget)
        if trial.size <= self._budget:
            return ordered_map(lambda probe: self._code(probe, trial.noise_db), self._probes.values())
        share = self._budget // self._shape.blocks
        return ordered_map(lambda probe: self._fit_block(probe, trial.noise_db, 0, share), self._probes.values())

    def _long_song(self) -> Iterator[Coded]:
        steering = self._forecast()
        jobs = ((number, steering.noise_db()) for number in range(self._shape.blocks))
        # A fixed number of blocks in flight makes the steering, and so the bytes, the same on any number of threads.
        drafts = ordered_map(lambda job: self._code(self._analysis(job[0]), job[1]), jobs, ahead=MOST_THREADS)
        for number, coded in enumerate(drafts):
            noise_db, size = steering.hindsight(len(coded.payload), coded.noise_db)
            if abs(noise_db - coded.noise_db) > REGRET_DB or len(coded.payload) > steering.most_bytes:
                most = min((1 + PROBE_TOLERANCE) * size, steering.most_bytes)
                coded = self._fit_block(self._analysis(number), noise_db, (1 - PROBE_TOLERANCE) * size, most)
            steering.spend(len(coded.payload), coded.noise_db)
            yield coded

    def _forecast(self) -> Steering:
        shape = self._shape
        lengths = np.minimum(shape.frames / shape.block_frames - np.arange(shape.blocks), 1)
        share = self._budget * len(self._probes) / lengths.sum()
        trial = self._fit_probes((1 - PROBE_TOLERANCE) * share, (1 + PROBE_TOLERANCE) * share)
        if trial.noise_db == LOWEST_NOISE_DB:  # the probes need few bytes at any noise, and say nothing of the rest
            trial = self._fit_probes(0, math.inf)
        sizes = dict(zip(self._probes, trial.result, strict=True))
        demands = probe_cliffs(sizes, shape.blocks, lambda number: self._size(self._analyse(number), trial.noise_db))
        return Steering(demands, lengths, self._budget, trial.noise_db, trial.slope)
