"""The likely cause of a poor fit, as a sentence with the way out."""

from __future__ import annotations

import numpy as np
from scipy import fft, ndimage

from isscodec.clock import TO_THE_SECOND, clock
from isscodec.codec.fit.drift import MOST_DRIFT, best_line, find_matches
from isscodec.codec.fit.edits import find_edit
from isscodec.codec.fit.excerpts import Values
from isscodec.codec.fit.filters import Filters
from isscodec.codec.fit.sources import Sources, StemSum, energy, mid_channel, probe_starts
from isscodec.codec.fit.timing import at_speed
from isscodec.dsp.audio import Signal

EDIT_PROBES = 24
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
    # Another speed also changes the delay along the song, so it is ruled out before an edit.
    if best_line(matches[:: EDIT_PROBES // 8], master.samplerate) is None and (speed := _speed(total, master)):
        return (
            f"It runs {abs(speed - 1):.2%} {'faster' if speed > 1 else 'slower'} than the stems, and only 0.1% is "
            "followed; check both sample rates, or export the stems at its speed."
        )
    if edit := find_edit(matches, total, master):
        seconds = abs(edit.added) / master.samplerate
        time = clock(round(edit.before / master.samplerate), TO_THE_SECOND)
        return (
            f"It seems to be another edit, with {seconds:.3g} s {'added' if edit.added > 0 else 'cut'} before {time}; "
            "make the same edit in the stems."
        )
    if _is_distorted(sources, filters, master):
        return (
            "It is heavily clipped or saturated; print that into the stems, or accept that they share the distortion."
        )
    return None


def _speed(total: Signal, master: Signal) -> float | None:
    """A change of speed shifts the long-term spectrum along a logarithmic axis. The waveforms must then agree too."""
    ours, theirs = _partials(total), _partials(master)
    reach = round(np.log(MOST_SPEED_CHANGE) / PITCH_STEP)
    size = fft.next_fast_len(len(ours) + reach)
    likeness = np.roll(fft.irfft(fft.rfft(theirs, size) * fft.rfft(ours, size).conj(), size), reach)[: 2 * reach]
    for _ in range(SPEED_TRIALS):
        peak = int(likeness.argmax())
        likeness[max(peak - 20, 0) : peak + 20] = 0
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
