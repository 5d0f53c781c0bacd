"""Choosing the timing of the master: the simplest that explains it as well as any other."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

from isscodec.codec.fit.delay import find_delay, find_latency
from isscodec.codec.fit.drift import LEAST_DRIFT_FRAMES, best_line, find_matches, refined
from isscodec.codec.fit.excerpts import Excerpts
from isscodec.codec.fit.mixdown import Bus
from isscodec.codec.fit.timing import Timing
from isscodec.dsp.audio import Signal

PROBES = 8
MATCHES = 8
FOUND_DB = 15.0  # a wrong delay never explains this much, so the search may end
CLEARLY_DB = 0.5  # what a longer delay, or a drift, must take off the residual
DOUBTFUL_DRIFT_FRAMES = 4  # over the song. In a poor fit, so little is rather the phase of one track or another.
SHORT_SECONDS = 0.002  # a band's phase can stand in for a delay up to this, so the correlation's word is taken


@dataclass(frozen=True)
class Alignment:
    timing: Timing
    certain: bool  # the stems are in the master, however little of it they explain


def align(total: Signal, master: Signal) -> Alignment:
    """A periodic signal matches at many delays, so each that the correlation offers is tried on the audio."""
    excerpts = Excerpts([total], PROBES)
    in_master = Excerpts([master], PROBES)

    @cache
    def bus(timing: Timing) -> Bus:
        if timing.drift:  # the master is one signal to resample, where the stems are many
            return Bus(excerpts, excerpts.of(timing.as_in_stems(master)), excerpts.tracks[0])
        return Bus(excerpts, excerpts.of(master, round(timing.delay)), excerpts.tracks[0])

    @cache
    def in_master_bus(delay: int) -> Bus:
        return Bus(in_master, in_master.tracks[0], in_master.of(total, -delay))

    def simplest(delays: set[int]) -> int:
        """Judged on the master's own probes, where a false delay leaves its start or its end unexplained."""
        least = min(in_master_bus(delay).misfit_db for delay in delays)
        return min((delay for delay in delays if in_master_bus(delay).misfit_db < least + CLEARLY_DB), key=abs)

    latency = find_latency(total, master)
    delay = latency if abs(latency) < SHORT_SECONDS * master.samplerate else simplest({0, latency})
    certain = in_master_bus(delay).explained_db > FOUND_DB
    if not certain:
        far = find_delay(total, master)
        is_same = abs(far.frames - delay) < SHORT_SECONDS * master.samplerate
        delay, certain = far.frames if is_same else simplest({delay, far.frames}), far.certain

    fixed = Timing(delay)
    timings = [refined(fixed, total, master)]
    if bus(timings[0]).explained_db < FOUND_DB and (
        line := best_line(find_matches(total, master, MATCHES), master.samplerate)
    ):
        timings.append(refined(line, total, master))
    drifting = max(timings, key=lambda timing: bus(timing).explained_db)
    if bus(drifting).misfit_db < bus(fixed).misfit_db - CLEARLY_DB or (
        bus(drifting).explained_db > bus(fixed).explained_db + 2 * CLEARLY_DB
    ):
        frames = abs(drifting.delay_at(total.frames) - drifting.delay)
        if frames < (LEAST_DRIFT_FRAMES if bus(drifting).explained_db > FOUND_DB else DOUBTFUL_DRIFT_FRAMES):
            return Alignment(Timing(round(drifting.delay)), True)
        return Alignment(drifting, True)
    return Alignment(fixed, certain)
