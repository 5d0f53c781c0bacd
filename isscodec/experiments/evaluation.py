"""Score a folder of estimates against a folder of references."""

from __future__ import annotations

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from isscodec.codec.fit.sources import Sources
from isscodec.dsp.audio import Progress, Samples, Signal, Stems
from isscodec.errors import InputError
from isscodec.experiments.metrics import matching
from isscodec.experiments.metrics.opinions import Opinions
from isscodec.experiments.metrics.scores import Scores, Verdict, score
from isscodec.media.names import listing
from isscodec.media.stem_set import open_stem_set

log = logging.getLogger(__name__)


class Stacked(Stems):
    """Signals of one sample rate side by side, cut or padded to `frames`. A mono one goes to both channels."""

    def __init__(self, signals: Mapping[str, Signal], frames: int, channels: int) -> None:
        self._sources = Sources(list(signals.values()))
        self.names, self.samplerate = tuple(signals), self._sources.stems[0].samplerate
        self.frames, self.channels = frames, channels

    def _read(self, start: int, stop: int) -> Samples:
        return self._sources.stacked(start, stop, self.channels)


@dataclass(frozen=True)
class Evaluation:
    verdicts: dict[str, Verdict]  # for each reference
    pairs: dict[str, str]  # a reference's name, and its estimate's

    @property
    def mean(self) -> Scores:
        return Scores.mean(verdict.scores for verdict in self.verdicts.values())


def evaluate(
    references: Path, estimates: Path, opinions: Opinions, *, permute: bool = False, progress: Progress | None = None
) -> Evaluation:
    """Each is a folder or a stem file, in which all but the mix is a stem."""
    with open_stem_set([references]) as true_set, open_stem_set([estimates]) as estimated_set:
        samplerate = next(iter(true_set.stems.values())).samplerate
        signals = estimated_set.stems_at(samplerate)
        frames = max(stem.frames for stem in true_set.stems.values())
        if not frames:
            raise InputError(f"The stems in {references} hold no audio; export them again.")
        channels = max(stem.channels for stem in (*true_set.stems.values(), *signals.values()))
        truths, guesses = Stacked(true_set.stems, frames, channels), Stacked(signals, frames, channels)

        pairs = matching.by_likeness(truths, guesses) if permute else matching.by_name(truths.names, guesses.names)
        if not (pairs or permute):
            raise InputError(
                f"No estimate in {estimates} ({listing(guesses.names)}) is named like a reference in {references} "
                f"({listing(truths.names)}); rename them, or match them by their sound with --permute."
            )
        if unused := [name for name in guesses.names if name not in pairs.values()]:
            log.warning("Found no reference for %s.", listing(unused))
        if any(stem.samplerate != samplerate for stem in estimated_set.stems.values()):
            log.info("Resampled the estimates to the references' %d Hz.", samplerate)
        # A change of sample rate may round the length either way.
        if uneven := [name for name in pairs.values() if abs(signals[name].frames - frames) > 1]:
            log.warning("Cut or padded the estimates of %s to the references' length.", listing(uneven))
        return Evaluation(score(truths, guesses, pairs, opinions, progress), pairs)
