"""One method at one rate on one song: the job of a sweep, and its rows of the results."""

from __future__ import annotations

import logging
from contextlib import ExitStack
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from isscodec.api.planning import open_session
from isscodec.codec.fit import fit_stems
from isscodec.codec.rate import kbps_of
from isscodec.experiments.jobs.job import Job, Outcome
from isscodec.experiments.metrics import matching
from isscodec.experiments.metrics.opinions import Opinions
from isscodec.experiments.metrics.scores import SCORED, Scores, score
from isscodec.experiments.sweep.budget import with_free_mix, within_total
from isscodec.experiments.sweep.material import Estimate, Material, NoEstimate
from isscodec.experiments.sweep.methods import Blind, Method
from isscodec.experiments.sweep.results import FAILED, SATURATED, Row
from isscodec.experiments.sweep.versions import deciding_versions, source_digest

SATURATION = 0.9  # a method that spends less than this share of a rate has nothing more to spend it on

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Trial(Job):
    method: Method
    kbps: float | None  # for each stem, or for the whole song if it `counts_mix`
    counts_mix: bool
    opinions: Opinions

    @property
    def identity(self) -> list[Any]:
        return [self.method.label, self.kbps, self.counts_mix, *self.opinions.models, self.opinions.remixes]

    @property
    def settings(self) -> dict[str, Any]:
        digests = {f"{name}/": source_digest(name) for name in self.method.packages}
        return deciding_versions(self.opinions.models) | digests

    def inputs(self) -> list[Path]:
        return self.song.audio() + (self.song.scores() if isinstance(self.method, Blind) else [])

    def work(self, scratch: Path) -> list[dict[str, Any]]:
        """For each stem, the fields of a Row that are the trial's findings."""
        with open_session(self.song.source, mix=self.song.mix) as stems, ExitStack() as resources:
            truth = fit_stems(stems.stems, stems.master)
            song = Material(stems, truth, truth.mix, self.song.scores(), scratch, resources)
            try:
                estimate = (within_total if self.counts_mix else with_free_mix)(self.method, song, self.kbps)
            except NoEstimate as finding:
                return [{"stem": name, "status": finding.status, "note": str(finding)} for name in truth.names]
            found = self._scored(song, estimate)
        if not truth.report.exact:
            log.info("%s They are scored as fitted.", truth.report)
        return [each | {"note": "" if truth.report.exact else str(truth.report)} for each in found]

    def _scored(self, song: Material, estimate: Estimate) -> list[dict[str, Any]]:
        truth = estimate.truth or song.truth
        pairs = matching.by_name(truth.names, estimate.stems.names)
        if estimate.is_unnamed and len(pairs) < len(truth.names):
            pairs = matching.by_likeness(truth, estimate.stems)
        shares = 1 if self.counts_mix else len(truth.names)
        kbps = None if estimate.size is None else kbps_of(estimate.size, song.seconds) / shares
        is_saturated = kbps is not None and self.kbps is not None and kbps < SATURATION * self.kbps
        return [
            {
                "stem": name,
                "status": SATURATED if is_saturated and verdict.status == SCORED else verdict.status,
                "kbps": kbps,
                "size": estimate.size,
                "mix_size": estimate.mix_size,
                "scores": asdict(verdict.scores),
            }
            for name, verdict in score(truth, estimate.stems, pairs, self.opinions).items()
        ]

    def rows(self, outcome: Outcome) -> list[Row]:
        blank = Row(self.song.name, "", self.method.label, self.kbps, FAILED, counts_mix=self.counts_mix)
        if outcome.failure:
            return [replace(blank, note=outcome.failure)]
        return [replace(blank, **found | {"scores": Scores(**found.get("scores", {}))}) for found in outcome.result]
