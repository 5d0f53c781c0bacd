"""Finding where a master was cut or lengthened: the delay of the stems jumps there, and stays."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import fft

from isscodec.codec.fit.delay import BAND_HZ, WHITENING
from isscodec.codec.fit.drift import PROBE_SECONDS, PROMINENT, TOLERANCE_SECONDS, Match
from isscodec.codec.fit.excerpts import Values
from isscodec.codec.fit.sources import mid_channel
from isscodec.dsp.audio import Samples, Signal

LEAST_PROBES = 4
LEAST_EDIT_SECONDS = 0.03  # tracks with latencies of their own differ by less
USUAL = 0.75  # a quantile: after several edits, two delays fit only a part of the song
LEAST_COHERENCE = 0.3  # of a usual probe; another song stays under it
LEAST_GAIN = 0.8  # what a second delay must add to the coherence of all probes, in usual probes
FITTING = 0.6  # of a usual probe's coherence


class Edit(NamedTuple):
    added: int  # frames; negative for a cut
    before: int  # a frame of the master that comes after the edit


class _Splice(NamedTuple):
    """The probes from `split` on lie at `delay`, which is `added` frames more than for those before."""

    delay: int
    added: int
    split: int
    coherence: Values  # of each probe
    score: float  # their sum


def find_edit(matches: list[Match], total: Signal, master: Signal) -> Edit | None:
    """The one change of delay that fits the probes best, if it fits them far better than any single delay.

    The peaks of `matches` only propose delays. They cannot decide, as a louder repeat of a loop gives a higher one.
    """
    prominent = [match for match in matches if match.heights[0] > PROMINENT]
    if len(prominent) < LEAST_PROBES:
        return None
    delays = sorted({round(delay) for match in prominent for delay in match.delays}, key=abs)
    coherence = np.stack([_coherence(total, master, match.frame, delays) for match in matches], axis=1)
    splices = list(_splices(delays, coherence))
    best = max(splices, key=lambda splice: splice.score)
    usual = np.quantile(best.coherence, USUAL)
    if usual < LEAST_COHERENCE:
        return None
    unedited = coherence.sum(1).max()
    edits = [
        splice
        for splice in splices
        if splice.score > unedited + LEAST_GAIN * usual and abs(splice.added) > LEAST_EDIT_SECONDS * total.samplerate
    ]
    # In a loop several edits fit alike, but for the probe that lies across the true one. The lengths then decide.
    least_score, longer = best.score - coherence.max(), master.frames - total.frames
    if not (rivals := [splice for splice in edits if splice.score >= least_score]):
        return None
    chosen = min(rivals, key=lambda splice: (abs(splice.added - longer), -splice.score))
    # Probes in a passage that was cut fit neither delay.
    after = chosen.split + int((chosen.coherence[chosen.split :] > FITTING * usual).argmax())
    return Edit(chosen.added, max(matches[after].frame + chosen.delay, 0))


def _splices(delays: list[int], coherence: Values) -> Iterator[_Splice]:
    """Each pair of delays, joined where that fits best. `coherence` is (delays, probes)."""
    early = coherence.cumsum(1)[:, :-1]
    late = coherence.sum(1, keepdims=True) - early
    for first, second in product(range(len(delays)), repeat=2):
        scores = early[first] + late[second]
        split = int(scores.argmax()) + 1
        joined = np.append(coherence[first, :split], coherence[second, split:])
        yield _Splice(delays[second], delays[second] - delays[first], split, joined, scores.max())


def _coherence(total: Signal, master: Signal, frame: int, delays: list[int]) -> Values:
    """From 0 to 1, whatever the levels: how like the probe around `frame` the master is near each delay."""
    rate = total.samplerate
    span, reach = fft.next_fast_len(round(PROBE_SECONDS * rate), real=True), round(TOLERANCE_SECONDS * rate)
    start, least = frame - span // 2, min(delays)
    around = mid_channel(master, start + least, start + max(delays) + span)
    passages = np.stack([around[delay - least :][:span] for delay in delays])
    cross = _whitened(passages, rate) * _whitened(mid_channel(total, start, start + span), rate).conj()
    return np.asarray(np.abs(fft.irfft(cross, span)[:, np.arange(-reach, reach + 1)]).max(1) * span / 2, float)


def _whitened(passages: Samples, samplerate: int) -> np.ndarray:
    """Spectra of unit energy."""
    span, tiny = passages.shape[-1], np.finfo(np.float32).tiny
    low, high = (round(hertz * span / samplerate) for hertz in BAND_HZ)
    spectra = fft.rfft(passages * np.hanning(span).astype(np.float32))[..., :high]
    spectra[..., :low] = 0
    spectra /= (np.abs(spectra) + tiny) ** WHITENING
    return np.asarray(spectra / (np.linalg.norm(spectra, axis=-1, keepdims=True) + tiny))
