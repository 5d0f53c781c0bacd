"""Every metric of every stem, from one pass over the references and their estimates."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, fields
from itertools import pairwise
from statistics import fmean

import numpy as np
from numpy.typing import NDArray

from isscodec.codec.fit.fitted import DITHER
from isscodec.codec.fit.report import decibels
from isscodec.dsp.audio import Progress, Samples, Spans, Stems
from isscodec.experiments.metrics import bss_eval
from isscodec.experiments.metrics.listeners import LONGEST_SECONDS
from isscodec.experiments.metrics.opinions import USES, Opinions, Panel

SILENT_SHARE = 1e-5  # of the loudest reference's energy; a stem under this and under dither was exported muted
SILENT_ESTIMATE_SI_SDR = -30.0  # 0 / 0 otherwise, and leaving it out of a mean would reward silence

SCORED, SILENT, MISSING = "ok", "silent", "missing"


@dataclass(frozen=True)
class Scores:
    """Ratios in dB, and opinion scores from 1 to 5. None stands for what is undefined or was not measured."""

    sdr: float | None = None
    si_sdr: float | None = None
    isr: float | None = None
    sir: float | None = None
    sar: float | None = None
    mos: float | None = None  # Zimtohrli's, for the stem alone
    mos_muted: float | None = None  # for the sum of the other stems
    mos_at_rest: float | None = None  # for the sum of all stems
    visqol: float | None = None
    visqol_muted: float | None = None
    visqol_at_rest: float | None = None

    @classmethod
    def mean(cls, many: Iterable[Scores]) -> Scores:
        columns = zip(*(vars(scores).values() for scores in many), strict=True)
        known = ([value for value in column if value is not None] for column in columns)
        return cls(*(fmean(values) if values else None for values in known))


METRICS = tuple(field.name for field in fields(Scores))
RATIOS = {"sdr": "SDR", "si_sdr": "SI-SDR", "isr": "ISR", "sir": "SIR", "sar": "SAR"}
TITLES = RATIOS | {
    model + use: title + use.replace("_", " ")
    for model, title in (("mos", "MOS"), ("visqol", "ViSQOL"))
    for use in USES
}


@dataclass(frozen=True)
class Verdict:
    status: str  # SCORED; SILENT for a silent reference; MISSING for one with no estimate
    scores: Scores = Scores()


def pieces(audio: Spans) -> Iterator[tuple[int, int]]:
    """The fewest equal spans that are short enough for the models of listeners."""
    count = math.ceil(audio.frames / (LONGEST_SECONDS * audio.samplerate))
    return pairwise(audio.frames * number // count for number in range(count + 1))


def products(one: Samples, other: Samples) -> NDArray[np.float64]:
    """(stems, frames, channels) twice -> (stems,)"""
    return np.einsum("sfc,sfc->s", one, other, dtype=np.float64)


def are_silent(energies: NDArray[np.float64], references: Stems) -> NDArray[np.bool_]:
    return energies <= min(DITHER * references.frames * references.channels, SILENT_SHARE * energies.max())


def score(
    references: Stems, estimates: Stems, pairs: Mapping[str, str], opinions: Opinions, progress: Progress | None = None
) -> dict[str, Verdict]:
    """A verdict on each reference. `pairs` names its estimate, if it has one. Both have one rate and layout."""
    estimated = [references.names.index(name) for name in pairs]
    chosen = [estimates.names.index(name) for name in pairs.values()]
    correlations = bss_eval.Correlations(len(references.names), estimated, references.channels)
    panel = Panel(opinions, references, len(pairs))
    energies, sums = np.zeros(len(references.names)), np.zeros((3, len(pairs)))
    for start, stop in pieces(references):
        with_history = references.read(start - bss_eval.HISTORY, stop)
        truths, guesses = with_history[:, bss_eval.HISTORY :], estimates.read(start, stop)[chosen]
        energies += products(truths, truths)
        truths = truths[estimated]
        errors = guesses - truths
        sums += products(truths, errors), products(errors, errors), products(guesses, guesses)
        correlations.add(with_history, errors)
        panel.add(truths, guesses)
        if progress:
            progress(stop / references.frames)

    silent = dict(zip(references.names, are_silent(energies, references), strict=True))
    verdicts = {name: Verdict(SILENT if silent[name] else MISSING) for name in references.names}
    figures = np.vstack([energies[estimated], sums, *correlations.explained()]).T.tolist()
    for index, name in enumerate(pairs):
        if not silent[name]:
            ratios = _ratios(*figures[index], is_alone=np.count_nonzero(energies) == 1)
            verdicts[name] = Verdict(SCORED, Scores(**ratios, **panel.scores(index)))
    return verdicts


def _ratios(
    truth: float, cross: float, error: float, estimate: float, by_own: float, by_all: float, *, is_alone: bool
) -> dict[str, float | None]:
    """From energies, where `cross` is the product of the truth and the error."""

    def ratio(signal: float, noise: float) -> float:
        return decibels(max(signal, 0.0), max(noise, 0.0))  # rounding can take a difference below zero

    ratios: dict[str, float | None] = {"sdr": ratio(truth, error), "isr": ratio(truth, by_own)}
    if not estimate:
        return ratios | {"si_sdr": SILENT_ESTIMATE_SI_SDR}
    return ratios | {
        "si_sdr": ratio((truth + cross) ** 2 / truth, error - cross**2 / truth),  # Le Roux and others 2019
        "sir": None if is_alone else ratio(truth + 2 * cross + by_own, by_all - by_own),
        "sar": ratio(truth + 2 * cross + by_all, error - by_all),
    }
