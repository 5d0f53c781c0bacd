"""Clock drift: a master that went through converters or tape runs a little faster or slower than the stems."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations, product

import numpy as np
from numpy.polynomial import polynomial
from scipy import fft

from isscodec.codec.fit.delay import BAND_HZ, delay_range, whitened_correlation
from isscodec.codec.fit.excerpts import Values
from isscodec.codec.fit.sources import mid_channel, probe_starts
from isscodec.codec.fit.timing import Timing
from isscodec.dsp.audio import Samples, Signal

MOST_DRIFT = 0.0015  # the promised 0.1%, with room for the error of a first estimate
PROBE_SECONDS = 0.37  # short, since drift smears the correlation peak of a long probe
SEARCH_HZ = 5500  # the sample rate of the coarse search
LONGEST_CUT_SECONDS = 60.0
PEAKS = 4  # kept for each probe, as a loop matches in several places
TOLERANCE_SECONDS = 0.001  # of a peak from the line
PROMINENT = 8.0  # a peak over the rms of its correlation, where chance gives about 5
FINE_PROBES = 12
FINE_REACH = 64  # frames
OVERSAMPLING = 8
LEAST_DRIFT_FRAMES = 0.1  # over the whole song
WANDER = 3.0  # a cubic replaces the line if its errors are this many times smaller


@dataclass(frozen=True)
class Match:
    """Where a probe of the stems may lie in the master."""

    frame: int  # the probe's centre
    delays: Values  # of the highest peaks, the highest first
    heights: Values  # over the rms of the correlation

    def height_on(self, timing: Timing, samplerate: int) -> float:
        near = np.abs(self.delays - timing.delay_at(self.frame)) <= TOLERANCE_SECONDS * samplerate
        return float(self.heights[near].max(initial=0))


def find_matches(total: Signal, master: Signal, count: int) -> list[Match]:
    """Search the master for each of `count` short probes on its own."""
    factor = max(round(total.samplerate / SEARCH_HZ), 1)
    span = round(PROBE_SECONDS * total.samplerate / factor) * factor
    delays, matches = delay_range(total, master, LONGEST_CUT_SECONDS), []
    apart = round(4 * TOLERANCE_SECONDS * SEARCH_HZ)

    def decimated(signal: Signal, start: int, frames: int) -> Samples:
        samples = mid_channel(signal, start, start + frames // factor * factor)
        return samples.reshape(-1, factor) @ np.ones(factor, np.float32)

    for start in probe_starts(total, span, count):
        around = decimated(master, start + delays[0], span + len(delays))
        strength = np.abs(whitened_correlation(around, decimated(total, start, span), total.samplerate / factor))
        inside = strength[max(-(start + delays[0]) // factor, 0) : (master.frames - start - delays[0]) // factor + 1]
        if not inside.any():
            continue
        rms, peaks = np.sqrt(np.mean(inside**2)), []
        for _ in range(PEAKS):
            peaks.append((delays[0] + factor * (peak := int(strength.argmax())), strength[peak] / rms))
            strength[max(peak - apart, 0) : peak + apart] = 0
        matches.append(Match(start + span // 2, *np.array(peaks, float).T))
    return matches


def best_line(matches: list[Match], samplerate: int) -> Timing | None:
    """The delay and drift on which most matches agree (as in RANSAC), if half of them do."""
    lines = []
    for early, late in combinations(matches, 2):
        for first, second in product(early.delays, late.delays):
            if abs(slope := (second - first) / (late.frame - early.frame)) <= MOST_DRIFT:
                lines.append(Timing(float(first - slope * early.frame), (float(slope),)))
    best = max(lines, key=lambda line: sum(match.height_on(line, samplerate) for match in matches), default=None)
    if best is None or 2 * sum(match.height_on(best, samplerate) > PROMINENT for match in matches) < len(matches):
        return None
    return best


def refined(timing: Timing, total: Signal, master: Signal) -> Timing:
    """`timing`, corrected by what is left of the delay at each probe. It stays as it is if that shows no drift."""
    span = fft.next_fast_len(round(PROBE_SECONDS * total.samplerate), real=True)
    starts = probe_starts(total, span, FINE_PROBES)
    window, frames = np.hanning(span).astype(np.float32), np.array(starts) + span / 2
    if len(starts) < 3:
        return timing

    def spectra(signal: Signal) -> np.ndarray:
        probes = np.stack([mid_channel(signal, start, start + span) for start in starts])
        return np.asarray(fft.rfft(probes * window / (np.abs(probes).max() or 1)))

    given = spectra(total).conj()
    for _ in range(3):
        errors, weights = _local_delays(spectra(timing.as_in_stems(master)) * given, span, total.samplerate)
        if np.count_nonzero(weights) < 3:
            break
        delays = np.array([timing.delay_at(frame) for frame in frames]) + errors
        terms = _curve(frames / total.frames, delays, weights)
        better = Timing(float(terms[0]), tuple(float(x) / total.frames**n for n, x in enumerate(terms[1:], 1)))
        if not timing.drift and np.ptp([better.delay_at(frame) for frame in frames]) < LEAST_DRIFT_FRAMES:
            break
        if abs(better.speed(total.frames) - 1) > MOST_DRIFT:
            break
        timing = better
    return timing


def _local_delays(cross: np.ndarray, span: int, samplerate: int) -> tuple[Values, Values]:
    """The delay in each cross-spectrum (probes, bins), to a small part of a frame, and the height of its peak.

    An equaliser delays some frequencies more than others, and so some probes. The phase that all of them
    share is therefore taken out before they are compared.
    """
    low, high = (round(min(hertz, samplerate / 2) * span / samplerate) for hertz in BAND_HZ)
    cross = cross[:, :high] / (np.abs(cross[:, :high]) + 1e-6 * np.abs(cross).max() + 1e-30)
    cross[:, :low] = 0
    radians = 2 * np.pi * np.arange(high) / span
    cross *= max((1, -1), key=lambda sign: _peaks(sign * cross, span)[1].sum())  # the master's polarity
    rough, _ = _peaks(cross, span)
    shared = np.convolve((cross * np.exp(1j * np.outer(rough, radians))).sum(0), np.hanning(17), "same")
    return _peaks((cross * shared.conj() / (np.abs(shared).max() or 1)).astype(np.complex64), span)


def _peaks(cross: np.ndarray, span: int) -> tuple[Values, Values]:
    reach = FINE_REACH * OVERSAMPLING
    correlation = fft.irfft(cross, span * OVERSAMPLING)
    correlation = np.concatenate([correlation[:, -reach:], correlation[:, :reach]], axis=1).astype(np.float64)
    peaks = correlation[:, 1:-1].argmax(1)
    before, at, after = (correlation[np.arange(len(cross)), peaks + shift] for shift in range(3))
    vertex = (before - after) / (2 * np.minimum(before - 2 * at + after, -1e-30))
    return (peaks + 1 + vertex - reach) / OVERSAMPLING, np.maximum(at, 0)


def _curve(times: Values, delays: Values, weights: Values) -> Values:
    """A polynomial's terms: a line, or a cubic where the clock plainly wanders. Stray probes are weighted down."""
    fits = []
    for degree in (1, 3) if np.count_nonzero(weights) >= 8 else (1,):
        robust = weights
        for _ in range(6):
            terms, _ = polynomial.polyfit(times, delays, degree, w=robust, full=True)
            errors = np.abs(delays - polynomial.polyval(times, terms))
            scale = np.median(errors[weights > 0]) + 0.005
            robust = weights / (1 + (errors / (3 * scale)) ** 2)
        fits.append((scale * (WANDER if degree > 1 else 1), terms))
    return np.asarray(min(fits, key=lambda fit: fit[0])[1])
