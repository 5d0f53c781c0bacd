"""The likely cause of a poor fit, as a sentence with the way out."""

from __future__ import annotations

from statistics import median

import numpy as np
from scipy import fft, ndimage

from isscodec.clock import TO_THE_SECOND, clock
from isscodec.codec.fit.drift import MOST_DRIFT, PROMINENT, Match, best_line, find_matches, likeness
from isscodec.codec.fit.excerpts import Values
from isscodec.codec.fit.filters import Filters
from isscodec.codec.fit.sources import Sources, StemSum, energy, mid_channel, probe_starts
from isscodec.codec.fit.timing import Timing, at_speed
from isscodec.dsp.audio import Signal

EDIT_PROBES = 24
EDIT_HEIGHT = 0.6  # of a usual match: a passage that matches elsewhere this well was moved
LEAST_EDIT_SECONDS = 0.03  # tracks with latencies of their own differ by less
SPECTRUM_PROBES = 24
SPECTRUM_SECONDS = 0.74
SPECTRUM_HZ = (100.0, 3500.0)  # where partials are sharp
PITCH_STEP = 2e-4  # of the logarithmic frequency axis
MOST_SPEED_CHANGE = 2.3  # a ratio: 96 kHz played as 44.1
SPEED_TRIALS = 3
SHAPER_PROBES = 8
SHAPER_FRAMES = 1 << 14
DISTORTED = 0.6  # the share of the linear error that a waveshaper leaves, at most


def likely_cause(sources: Sources, filters: Filters | None, master: Signal) -> str | None:
    """None if nothing speaks against a missing stem."""
    total = StemSum(sources.stems)
    matches = find_matches(total, master, EDIT_PROBES)
    if _any_moved(matches, total, master, sources.delay) and (edit := _edit(matches, master.samplerate)):
        return edit
    if best_line(matches[:: EDIT_PROBES // 8], master.samplerate) is None and (speed := _speed(total, master)):
        return (
            f"It runs {abs(speed - 1):.2%} {'faster' if speed > 1 else 'slower'} than the stems, and only 0.1% is "
            "followed; check both sample rates, or export the stems at its speed."
        )
    if _is_distorted(sources, filters, master):
        return (
            "It is heavily clipped or saturated; print that into the stems, or accept that they share the distortion."
        )
    return None


def _any_moved(matches: list[Match], total: Signal, master: Signal, delay: int) -> bool:
    """Whether a probe fails at the fitted `delay`. Its peaks cannot tell, as the repeats of a loop may be higher."""

    def is_moved(match: Match) -> bool:
        in_place, at_peak = (likeness(total, master, match.frame, round(lag)) for lag in (delay, match.delays[0]))
        return in_place < EDIT_HEIGHT * at_peak

    return any(is_moved(match) for match in matches if match.heights[0] > PROMINENT)


def _edit(matches: list[Match], samplerate: int) -> str | None:
    """An edit shows as a run of probes at one delay, and then a run at another that the first does not fit."""
    prominent = [match for match in matches if match.heights[0] > PROMINENT]
    if len(prominent) < 4:
        return None
    lines = [Timing(delay) for delay in sorted({delay for match in prominent for delay in match.delays}, key=abs)]
    heights = np.array([[match.height_on(line, samplerate) for match in prominent] for line in lines])
    fits = heights > np.maximum(EDIT_HEIGHT * np.array([match.heights[0] for match in prominent]), PROMINENT)
    main = int(fits.sum(1).argmax())
    second = int((fits & ~fits[main]).sum(1).argmax())
    others = np.flatnonzero(fits[second] & ~fits[main])
    # Together they must weigh about as much as one usual match.
    if heights[second, others].sum() < 0.8 * median(heights[main, fits[main]]):
        return None
    starts_with_main = fits[main, : others[0]].any()
    after = others[0] if starts_with_main else int(fits[main].argmax())
    before, later = (lines[main], lines[second]) if starts_with_main else (lines[second], lines[main])
    jump = (later.delay - before.delay) / samplerate
    if abs(jump) < LEAST_EDIT_SECONDS:
        return None
    time = clock(max(round((prominent[after].frame + min(before.delay, later.delay)) / samplerate), 0), TO_THE_SECOND)
    return (
        f"It seems to be another edit, with {abs(jump):.3g} s {'added' if jump > 0 else 'cut'} before {time}; "
        "make the same edit in the stems."
    )


def _speed(total: Signal, master: Signal) -> float | None:
    """A change of speed shifts the long-term spectrum along a logarithmic axis. The waveforms must then agree too."""
    ours, theirs = _partials(total), _partials(master)
    reach = round(np.log(MOST_SPEED_CHANGE) / PITCH_STEP)
    size = fft.next_fast_len(len(ours) + reach)
    overlap = np.roll(fft.irfft(fft.rfft(theirs, size) * fft.rfft(ours, size).conj(), size), reach)[: 2 * reach]
    for _ in range(SPEED_TRIALS):
        peak = int(overlap.argmax())
        overlap[max(peak - 20, 0) : peak + 20] = 0
        speed = float(np.exp((peak - reach) * PITCH_STEP))
        faster = at_speed(total, speed)
        if line := best_line(find_matches(faster, master, 6), master.samplerate):
            speed *= line.speed(faster.frames)
            return speed if abs(speed - 1) > MOST_DRIFT / 2 else None
    return None


def _partials(signal: Signal) -> Values:
    """The fine structure of the mean spectrum, in nepers, on a logarithmic frequency axis."""
    span = fft.next_fast_len(round(SPECTRUM_SECONDS * signal.samplerate), real=True)
    spectrum = np.full(span // 2 + 1, 1e-30)
    for start in probe_starts(signal, span, SPECTRUM_PROBES):
        spectrum += np.abs(fft.rfft(mid_channel(signal, start, start + span) * np.hanning(span))) ** 2
    low, high = np.log(SPECTRUM_HZ)
    hertz = np.exp(np.arange(low, high, PITCH_STEP))
    levels = np.interp(hertz, fft.rfftfreq(span, 1 / signal.samplerate), np.log(spectrum))
    return np.asarray(levels - ndimage.uniform_filter1d(levels, round(0.05 / PITCH_STEP)))


def _is_distorted(sources: Sources, filters: Filters | None, master: Signal) -> bool:
    """Whether a curve from the stems' sum to the master explains much that a straight line does not."""
    straight = curved = 0.0
    for start in probe_starts(master, SHAPER_FRAMES, SHAPER_PROBES):
        stop = start + SHAPER_FRAMES
        wanted, leftovers = master.read(start, stop)[:, 0], []
        # The equaliser may come before the waveshaper or not at all, and the fitted one has learnt some of it.
        totals = [StemSum(sources.stems).read(start - sources.delay, stop - sources.delay)[:, 0]]
        if filters is not None:
            totals.append(filters.apply(sources.planar(*filters.input_span(start, stop))).sum(0)[0])
        for total in filter(np.any, totals):
            drive = total / np.sqrt(energy(total) / len(total))
            curves = np.stack([drive, *(np.tanh(slope * drive) for slope in (1, 3, 10, 30))], axis=1)
            fits = (part @ np.linalg.lstsq(part, wanted, rcond=None)[0] for part in (curves[:, :1], curves))
            leftovers.append([energy(wanted - fit) for fit in fits])
        if leftovers:
            line, curve = np.min(leftovers, axis=0)
            straight, curved = straight + line, curved + curve
    return curved < DISTORTED * straight
