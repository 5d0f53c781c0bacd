"""The encoder's passes over a song: a survey, and then coding within a budget or at a constant quality."""

from __future__ import annotations

import logging
import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from isscodec.clock import clock
from isscodec.container.budget import Budget, BudgetTooSmall
from isscodec.container.header import SHORTEST_BLOCK_SECONDS
from isscodec.container.profile import Shape
from isscodec.dsp.audio import Progress, Stems
from isscodec.dsp.threads import ordered_map
from isscodec.hybrid.encoding.analysis import Analysis, analyse
from isscodec.hybrid.encoding.goal import Goal
from isscodec.hybrid.encoding.noise import NoisePlan
from isscodec.hybrid.encoding.payload import CodedBlock, PayloadWriter
from isscodec.hybrid.encoding.rate_control import Overspent, RateControl, probe_numbers
from isscodec.hybrid.encoding.search import fit_size
from isscodec.hybrid.encoding.spool import Spool
from isscodec.hybrid.encoding.survey import Survey, survey_song
from isscodec.hybrid.encoding.tuning import Tuning, tuning_for
from isscodec.hybrid.geometry import Block, longest_frame
from isscodec.hybrid.settings import VERSION
from isscodec.hybrid.silence import runs_of
from isscodec.hybrid.tables import trained_tables

BLOCK_SECONDS = 2  # at most: longer blocks restart their contexts less often, but seek slower and lose more to damage
BLOCK_SAMPLES = 1 << 21  # of all stems together; past this, blocks get shorter to bound memory
HELD_SAMPLES = 1 << 23  # likewise, of the probes whose analysis is kept between trials
HEADER_BITS = 100  # about what a stem adds to a block before its levels
BYTES_PER_SURVEY_BIT = 0.15  # what real songs take
LEAST_BYTES = 32  # for a stem in a block: under this, the block's header leaves no room for levels
SURVEY_SHARE = 0.1  # of the encoder's time
COARSER = 0.6  # where a rate's own tuning cannot fit, that of this share of the rate is tried
WORTH_A_WARNING = 0.01  # of a block's energy: equal shares with less error than this are good stems

log = logging.getLogger(__name__)


def block_frames_for(stems: Stems) -> int:
    longest = longest_frame(stems.samplerate)
    most = min(BLOCK_SECONDS * stems.samplerate, BLOCK_SAMPLES // (2 * len(stems.names)))
    return longest * max(most // longest, math.ceil(SHORTEST_BLOCK_SECONDS * stems.samplerate / longest))


class BlockCoder:
    """Codes any block of a song with one tuning, at any noise level."""

    def __init__(self, stems: Stems, shape: Shape, survey: Survey, writer: PayloadWriter) -> None:
        self._stems, self._shape, self._survey, self._writer = stems, shape, survey, writer
        self._plan = NoisePlan(survey, writer.tuning.kbps)
        self._held: dict[int, Analysis] = {}

    def forecast(self, noise_db: float) -> NDArray[np.float64]:
        """Each block's bytes, roughly."""
        headers = 1 + HEADER_BITS * (self._survey.powers > 0).sum(axis=1)
        return BYTES_PER_SURVEY_BIT * (headers + self._survey.bits_at(self._plan.noise(noise_db)))

    def hold(self, numbers: list[int]) -> None:
        """Keep the analysis of these blocks, as far as memory allows, in place of any that was kept."""
        numbers = numbers[: HELD_SAMPLES // (2 * self._shape.stems * self._shape.block_frames)]
        self._held = dict(zip(numbers, ordered_map(self._analyse, numbers), strict=True))

    def code(self, number: int, noise_db: float) -> CodedBlock:
        analysis = self._held.get(number) or self._analyse(number)
        writer = replace(self._writer, tuning=self._writer.tuning.at_noise(noise_db))
        return writer.write(analysis, self._plan.noise(noise_db, number), self._plan.loudness[number])

    def _analyse(self, number: int) -> Analysis:
        return analyse(self._stems, Block(self._shape, number), self._writer.tuning)


class Encoder:
    def __init__(self, stems: Stems, budget: Budget | None, goal: Goal, progress: Progress | None) -> None:
        self._stems, self._goal, self.block_frames = stems, goal, block_frames_for(stems)
        self._shape = Shape(stems.samplerate, stems.channels, stems.frames, len(stems.names), self.block_frames)
        self._spool, self._progress, self._done = Spool(self._shape), progress, 0.0
        tuning = self._at_constant_quality() if budget is None else self._within(budget)
        self.settings = tuning.settings.to_bytes()
        self._warn_of_shared_blocks()

    def payloads(self) -> Iterator[bytes]:
        return self._spool.payloads()

    def energies(self) -> NDArray[np.float64]:
        samples = self._survey.seconds * self._shape.samplerate * self._shape.channels
        return np.stack([self._survey.powers * samples[:, None], self._spool.errors], axis=1)

    def _at_constant_quality(self) -> Tuning:
        tuning = tuning_for(self._goal.usual_kbps, self._goal)
        self._take_survey(tuning)
        coder = self._coder(tuning)
        blocks = ordered_map(lambda number: coder.code(number, tuning.noise_db), range(self._shape.blocks))
        for number, coded in enumerate(blocks):
            self._keep(number, coded)
        return tuning

    def _within(self, budget: Budget) -> Tuning:
        stem_seconds = self._shape.stems * self._shape.frames / self._shape.samplerate
        tuning = tuning_for(_kbps(budget.total, stem_seconds), self._goal)
        self._take_survey(tuning)
        sounding_seconds = self._survey.sounding_seconds or stem_seconds
        overhead = len(tuning.settings.to_bytes()) + self._shape.blocks * budget.per_block
        share = min(sounding_seconds / stem_seconds, 1) if budget.while_sounding else 1
        size = math.floor(share * (budget.total - overhead))
        try:
            return self._fit(tuning_for(_kbps(size, sounding_seconds), self._goal), size)
        except Overspent as excess:
            raise BudgetTooSmall(overhead + math.ceil(excess.size / share)) from None

    def _fit(self, tuning: Tuning, size: int) -> Tuning:
        """With this tuning, or else with the first coarser one that fits."""
        present = (self._survey.powers > 0).sum(axis=1)
        least = LEAST_BYTES * int(present[present > 1].sum())
        while (coarser := tuning_for(COARSER * tuning.kbps, self._goal)) != tuning:
            if size >= least and (control := self._probed(*self._adapted(tuning, size), size)).likely_fits:
                with suppress(Overspent):
                    control.finish()
                    return tuning
            self._take_survey(tuning := coarser)
        # The coarsest is coded even where it is unlikely to fit, so that the least size is known exactly.
        try:
            self._probed(tuning, tuning.noise_db, size).finish()
        except Overspent as excess:
            least = max(least, excess.size)
        if size < least:
            raise Overspent(least)
        return tuning

    def _adapted(self, tuning: Tuning, size: int) -> tuple[Tuning, float]:
        """Also the noise level that the survey foresees. If that is lower than usual, frames are chosen for it."""
        forecast = self._coder(tuning).forecast
        found = fit_size(lambda noise_db: (forecast(noise_db).sum(), None), tuning.noise_db, 0.98 * size, size)
        framing_db = tuning.framing_db + min(found.noise_db - tuning.noise_db, 0)
        return replace(tuning, framing_db=framing_db), found.noise_db

    def _probed(self, tuning: Tuning, noise_db: float, size: int) -> RateControl[CodedBlock]:
        coder = self._coder(tuning)
        control = RateControl(size, coder.forecast, coder.code, self._keep)
        coder.hold(probes := probe_numbers(coder.forecast(noise_db)))
        control.probe(probes, noise_db)
        coder.hold([])
        return control

    def _coder(self, tuning: Tuning) -> BlockCoder:
        return BlockCoder(self._stems, self._shape, self._survey, PayloadWriter(tuning, trained_tables(VERSION)))

    def _take_survey(self, tuning: Tuning) -> None:
        self._survey = survey_song(self._stems, self._shape, tuning.settings, lambda: self._advance(SURVEY_SHARE))

    def _keep(self, number: int, coded: CodedBlock) -> None:
        self._spool.keep(number, coded)
        self._advance(1 - SURVEY_SHARE)

    def _advance(self, share: float) -> None:
        self._done = min(self._done + share / self._shape.blocks, 1)
        if self._progress:
            self._progress(self._done)

    def _warn_of_shared_blocks(self) -> None:
        signals, errors = self.energies().sum(axis=2).T
        shared = (self._spool.sizes == 0) & (errors > WORTH_A_WARNING * signals)
        times = np.append(0, self._survey.seconds.cumsum())
        if spans := [
            f"{clock(times[start])} to {clock(times[stop])}" for start, stop in runs_of(shared) if shared[start]
        ]:
            log.warning(
                "The stems are only equal shares of the mix from %s, as nothing better fits; give a higher rate.",
                " and from ".join(spans),
            )


def _kbps(size: int, seconds: float) -> float:
    return 8 * size / 1000 / seconds
