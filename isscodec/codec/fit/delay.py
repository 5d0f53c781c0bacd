"""Finding how much later the master is than the stems."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import fft

from isscodec.codec.fit.sources import probe_starts
from isscodec.dsp.audio import Samples, Signal

PROBES = 5
PROBE_SECONDS = 3.0
REACH_SECONDS = 10.0  # a trimmed count-in, or silence put before the song
LONGEST_TRIM_SECONDS = 20.0  # the search goes this much further where the lengths differ by as much
BAND_HZ = (40.0, 8000.0)  # outside it, whitening would raise only rumble and dither
WHITENING = 0.8  # 1 is the phase transform, which gives empty bins as much say as full ones
TIE = 0.97  # peaks this near to the highest are repeats of a loop, and the least delay wins
CERTAIN = 4.0  # unrelated music gives a highest peak under 2.5 times its rivals


@dataclass(frozen=True)
class Delay:
    frames: int
    certain: bool  # the peak stands too far out for chance, however little of the master the stems explain


def find_delay(total: Signal, master: Signal) -> Delay:
    """The peak of the whitened cross-correlation (Knapp and Carter 1976), pooled over the song."""
    rate = master.samplerate
    span = min(round(PROBE_SECONDS * rate), master.frames)
    reach, trim = round(REACH_SECONDS * rate), round(LONGEST_TRIM_SECONDS * rate)
    longer = int(np.clip(master.frames - total.frames, -trim, trim))
    least = max(min(longer, 0) - reach, 1 - total.frames)
    most = min(max(longer, 0) + reach, master.frames - 1)
    pooled = np.zeros(most - least + 1, np.float32)
    for start in probe_starts(master, span, PROBES):
        probe = master.read(start, start + span)
        polarity = 1 if np.einsum("i,i", probe[:, 0], probe[:, -1]) >= 0 else -1
        around = _mono(total, start - most, start + span - least, polarity)
        pooled += _correlation(around, _mono(master, start, start + span, polarity), rate)
    strength, delays = np.abs(pooled), np.arange(most, least - 1, -1)
    tied = delays[strength >= TIE * strength.max()]
    nearest = most - tied[np.argmin(np.abs(tied))]
    first = max(nearest - rate // 1000, 0)
    peak = first + int(np.argmax(strength[first : nearest + rate // 1000 + 1]))
    return Delay(int(delays[peak]), _stands_out(strength, rate))


def _mono(signal: Signal, start: int, stop: int, polarity: int) -> Samples:
    """The mid channel, or the side if `polarity` is -1, at a peak of 1."""
    step = 1 << 17  # the sum of many stems is read piece by piece to bound memory
    span = np.concatenate([signal.read(first, min(first + step, stop)) for first in range(start, stop, step)])
    mono = span[:, 0] + polarity * span[:, 1] if signal.channels > 1 else span[:, 0]
    return mono / (np.abs(mono).max() or 1)


def _correlation(around: Samples, probe: Samples, samplerate: int) -> Samples:
    """The whitened correlation of `probe` with each span of its length in `around`."""
    size = fft.next_fast_len(len(around), real=True)
    taper = np.sin(np.pi * (np.arange(len(probe), dtype=np.float32) + 0.5) / len(probe))
    low, high = (round(hertz * size / samplerate) for hertz in BAND_HZ)
    cross = fft.rfft(around, size)[: high + 1] * fft.rfft(probe * taper, size)[: high + 1].conj()
    cross[:low] = 0
    magnitude = np.abs(cross)
    cross /= (magnitude + np.float32(1e-6) * magnitude.max() + np.finfo(np.float32).tiny) ** WHITENING
    return fft.irfft(cross, size)[: len(around) - len(probe) + 1]


def _stands_out(strength: Samples, samplerate: int) -> bool:
    """Whether the highest peak dwarfs the typical highest peak of half a second of delays."""
    rivals = [part.max() for part in np.array_split(strength, max(2 * len(strength) // samplerate, 1))]
    return bool(strength.max() > CERTAIN * np.quantile(rivals, 0.75))
