"""Time-delay estimation: how much later the master is than the stems, or than one of them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import fft

from isscodec.codec.fit.sources import mid_channel, probe_starts
from isscodec.dsp.audio import Samples, Signal

PROBES = 5
PROBE_SECONDS = 3.0
REACH_SECONDS = 10.0  # a trimmed count-in, or silence put before the song
LONGEST_TRIM_SECONDS = 20.0  # the search goes this much further where the lengths differ by as much
NEAR_PROBE_SECONDS = 0.5
NEAR_SECONDS = 0.25  # the latency of plug-ins, converters and lossy formats
BAND_HZ = (40.0, 8000.0)  # outside it, whitening would raise only rumble and dither
WHITENING = 0.8  # 1 is the phase transform, which gives empty bins as much weight as full ones
TIE = 0.97  # peaks this near to the highest are repeats of a loop, and the least delay wins
CERTAIN = 4.0  # unrelated music gives a highest peak under 2.5 times its rivals


@dataclass(frozen=True)
class Delay:
    frames: int
    certain: bool  # the peak stands too far out for chance, however little of the master the stems explain


def find_delay(part: Signal, master: Signal, starts: list[int] | None = None) -> Delay:
    """The peak of the generalised cross-correlation (Knapp and Carter 1976), pooled over probes of `part`."""
    span = min(round(PROBE_SECONDS * master.samplerate), part.frames)
    return _peak(part, master, starts or probe_starts(part, span, PROBES), span, delay_range(part, master))


def find_latency(part: Signal, master: Signal) -> int:
    """As `find_delay`, among the short delays alone, at a twentieth of the cost."""
    span, reach = (round(seconds * master.samplerate) for seconds in (NEAR_PROBE_SECONDS, NEAR_SECONDS))
    return _peak(part, master, probe_starts(part, span, PROBES), span, range(-reach, reach + 1)).frames


def delay_range(part: Signal, master: Signal, longest_trim: float = LONGEST_TRIM_SECONDS) -> range:
    reach, trim = round(REACH_SECONDS * master.samplerate), round(longest_trim * master.samplerate)
    longer = int(np.clip(master.frames - part.frames, -trim, trim))
    return range(max(min(longer, 0) - reach, -part.frames), min(max(longer, 0) + reach, master.frames) + 1)


def whitened_correlation(around: Samples, probe: Samples, samplerate: float) -> Samples:
    """The correlation of `probe` with each span of its length in `around`, whatever their levels."""
    size = fft.next_fast_len(len(around), real=True)
    taper = np.sin(np.pi * (np.arange(len(probe), dtype=np.float32) + 0.5) / len(probe))
    low, high = (round(hertz * size / samplerate) for hertz in BAND_HZ)
    around, probe = (samples / (np.abs(samples).max() or 1) for samples in (around, probe))
    cross = fft.rfft(around, size)[: high + 1] * fft.rfft(probe * taper, size)[: high + 1].conj()
    cross[:low] = 0
    magnitude = np.abs(cross)
    cross /= (magnitude + np.float32(1e-6) * magnitude.max() + np.finfo(np.float32).tiny) ** WHITENING
    return fft.irfft(cross, size)[: len(around) - len(probe) + 1]


def _peak(part: Signal, master: Signal, starts: list[int], span: int, delays: range) -> Delay:
    rate, pooled = master.samplerate, np.zeros(len(delays), np.float32)
    for start in starts:
        stereo = part.read(start, start + span)
        polarity = 1 if np.einsum("i,i", stereo[:, 0], stereo[:, -1]) >= 0 else -1
        around = mid_channel(master, start + delays[0], start + span + delays[-1], polarity)
        pooled += whitened_correlation(around, stereo[:, 0] + polarity * stereo[:, -1], rate)
    strength = np.abs(pooled)
    if not strength.any():
        return Delay(0, False)
    tied = np.flatnonzero(strength >= TIE * strength.max())
    nearest = tied[np.argmin(np.abs(tied + delays[0]))]
    first = max(nearest - rate // 1000, 0)
    peak = first + int(np.argmax(strength[first : nearest + rate // 1000 + 1]))
    return Delay(delays[peak], _stands_out(strength, rate))


def _stands_out(strength: Samples, samplerate: int) -> bool:
    """Whether the highest peak dwarfs the typical highest peak of half a second of delays."""
    rivals = [part.max() for part in np.array_split(strength, max(2 * len(strength) // samplerate, 1))]
    return bool(strength.max() > CERTAIN * np.quantile(rivals, 0.75))
