"""Seeded music that never repeats, and what a studio does to it."""

from functools import cache

import numpy as np
from scipy import ndimage, signal

from isscodec.dsp.audio import ArraySignal

RATE = 44_100
NAMES = ("bass", "keys", "drums")


@cache
def tracks(seconds=4.0, seed=0):
    """(3, frames, 2): notes in two registers, and bursts of noise. Read-only."""
    random, frames, step = np.random.default_rng(seed), round(seconds * RATE), RATE // 5
    time = np.arange(step) / RATE
    envelope = np.minimum(time / 0.005, 1) * np.exp(-8 * time) * np.minimum(time[::-1] / 0.005, 1)

    def notes(low, partials):
        orders = np.arange(1, partials + 1)[:, None]
        pitches = low * 2 ** random.random(-(-frames // step))
        waves = [np.sin(2 * np.pi * pitch * orders * time + 6 * random.random(orders.shape)) for pitch in pitches]
        return np.concatenate([(wave / orders).sum(0) * envelope for wave in waves])[:frames, None]

    bursts = np.resize(envelope**3, frames)[:, None] * random.standard_normal((frames, 2))
    drums = signal.sosfilt(signal.butter(4, 12_000, fs=RATE, output="sos"), bursts, axis=0)
    stems = 0.15 * np.stack([notes(55, 5) * [1, 1], notes(260, 9) * [1, 0.4], drums]).astype(np.float32)
    stems.flags.writeable = False
    return stems


def named(stems, rate=RATE):
    return {name: ArraySignal(stem, rate) for name, stem in zip(NAMES, stems, strict=False)}


def equalised(stems):
    stems = signal.sosfilt(signal.butter(2, 40, "high", fs=RATE, output="sos"), stems, axis=1)
    return stems + 0.6 * signal.sosfilt(signal.butter(1, 3000, "high", fs=RATE, output="sos"), stems, axis=1)


def limited(stems, look_ahead=200):
    stems = stems * 0.3 / stems.sum(0).std()
    peak = ndimage.maximum_filter1d(np.abs(stems.sum(0)).max(1), 2 * look_ahead + 1)
    return stems * ndimage.uniform_filter1d(1 / np.maximum(peak, 1), look_ahead)[:, None]


def delayed(audio, frames):
    """Later by whole frames, or cut at the start. Frames are the last axis but one."""
    if frames < 0:
        return audio[..., -frames:, :]
    return np.pad(audio, [(0, 0)] * (audio.ndim - 2) + [(frames, 0), (0, 0)])


def sdr(truth, estimate):
    assert truth.shape == estimate.shape
    truth = truth.astype(float)
    return 10 * np.log10((truth**2).sum() / (((truth - estimate) ** 2).sum() + 1e-300))


def worst_sdr(truths, estimates):
    return min(sdr(truth, estimate) for truth, estimate in zip(truths, estimates, strict=True))


class Counted(ArraySignal):
    """Counts the frames that are read."""

    frames_read = 0

    def _read(self, start, stop):
        self.frames_read += stop - start
        return super()._read(start, stop)
