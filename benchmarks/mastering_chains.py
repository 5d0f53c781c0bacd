"""Mastering chains whose effect on each stem is known. Each maps (stems, frames, 2) to the same shape."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, signal

Stems = NDArray[np.float64]
RATE = 44_100


def filtered(stems: Stems, order: int, hertz: float | list[float], kind: str) -> Stems:
    return signal.sosfilt(signal.butter(order, hertz, kind, fs=RATE, output="sos"), stems, axis=1)


def equalised(stems: Stems) -> Stems:
    stems = filtered(stems, 3, 25, "high")
    return stems + 0.4 * filtered(stems, 1, 8000, "high") - 0.3 * filtered(stems, 1, [250, 400], "band")


def compressed(stems: Stems, seconds: float = 0.03, ratio: float = 3) -> Stems:
    """The threshold is 4 dB under the mean level."""
    power = (stems.sum(0) ** 2).mean(1)
    pole = np.exp(-1 / (seconds * RATE))
    over = signal.lfilter([1 - pole], [1, -pole], power) / (0.4 * power.mean() + 1e-20)
    return stems * (np.maximum(over, 1) ** ((1 / ratio - 1) / 2))[:, None]


def limited(stems: Stems, rms: float = 0.28, look_ahead: int = 220, *, linked: bool = True) -> Stems:
    stems = stems * rms / stems.sum(0).std()
    peak = np.abs(stems.sum(0))
    peak = ndimage.maximum_filter1d(peak.max(1, keepdims=True) if linked else peak, 2 * look_ahead + 1, axis=0)
    return stems * ndimage.uniform_filter1d(0.98 / np.maximum(peak, 0.98), look_ahead, axis=0)


def widened(stems: Stems) -> Stems:
    mid, side = stems.mean(2, keepdims=True), (stems[..., :1] - stems[..., 1:]) / 2
    side = 1.4 * filtered(side, 2, 120, "high")
    return np.concatenate([mid + side, mid - side], axis=2)


def multiband(stems: Stems) -> Stems:
    """Three bands behind Linkwitz-Riley crossovers."""

    def split(audio: Stems, hertz: float) -> list[Stems]:
        return [filtered(filtered(audio, 2, hertz, kind), 2, hertz, kind) for kind in ("low", "high")]

    low, rest = split(stems, 150)
    middle, high = split(rest, 3000)
    return compressed(np.sum(split(low, 3000), axis=0), 0.08) + compressed(middle, 0.04, 2) + compressed(high, 0.015)


def saturated(stems: Stems) -> Stems:
    """A stem's share of a waveshaper is taken to be the gain at each sample."""
    stems = stems * 0.3 / stems.sum(0).std()
    bus = stems.sum(0) + 1e-12
    return stems * np.tanh(bus) / bus


def mixed(stems: Stems) -> Stems:
    """A fader, a pan pot, a tone control and a latency for each track."""
    random, tracks = np.random.default_rng(0), []
    for stem in stems[:, None]:
        tone = stem + random.uniform(-0.6, 1) * filtered(stem, 1, random.uniform(200, 4000), "high")
        tracks.append(np.roll(tone, random.integers(8), axis=1) * random.uniform(0.5, 1.5) * random.uniform(0.6, 1, 2))
    return np.concatenate(tracks)


CHAINS: dict[str, Callable[[Stems], Stems]] = {
    "equaliser, compressor, limiter": lambda stems: limited(compressed(equalised(stems))),
    "compressor before the equaliser": lambda stems: limited(equalised(compressed(stems))),
    "loud, fast, unlinked limiter": lambda stems: limited(equalised(stems), 0.45, 64, linked=False),
    "mid/side widening": lambda stems: limited(compressed(widened(equalised(stems)))),
    "multiband compressor": lambda stems: limited(multiband(equalised(stems))),
    "soft clipper": lambda stems: saturated(compressed(equalised(stems))),
    "raw tracks": lambda stems: limited(compressed(equalised(mixed(stems)))),
}
