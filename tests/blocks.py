"""For testing a profile without the container: signals to code, and the sum of a decoder's blocks."""

from typing import NamedTuple

import numpy as np

from isscodec.container.profile import Shape
from isscodec.dsp.audio import ArraySignal


class Coded(NamedTuple):
    shape: Shape
    settings: bytes
    payloads: list[bytes]
    encoder: object

    def size(self, per_block=0):
        return len(self.settings) + sum(len(payload) + per_block for payload in self.payloads)


def overlapped(decoder, coded, mix):
    shape, signal = coded.shape, ArraySignal(mix, coded.shape.samplerate)
    margin, span = decoder.margin, shape.block_frames + 2 * decoder.margin
    stems = np.zeros((shape.stems, shape.blocks * shape.block_frames + 2 * margin, shape.channels), np.float32)
    for number, payload in zip(range(shape.blocks), coded.payloads, strict=True):
        start = number * shape.block_frames
        of_mix = signal.read(start - margin, start - margin + span)
        stems[:, start : start + span] += decoder.decode(number, payload, of_mix)
    return stems[:, margin : margin + shape.frames]


def sdr(truth, estimate):
    """In dB, over the last two axes."""
    truth = np.asarray(truth, np.float64)
    with np.errstate(divide="ignore"):
        return 10 * np.log10(np.sum(truth**2, axis=(-2, -1)) / np.sum((truth - estimate) ** 2, axis=(-2, -1)))


def panned(signal, degrees):
    return np.outer(signal, [np.sin(np.radians(degrees)), np.cos(np.radians(degrees))]).astype(np.float32)


def noises(count, frames, seed=0):
    """(count, frames) of noise, each with its own colour and its own swell."""
    random = np.random.default_rng(seed)
    spectra = np.fft.rfft(random.standard_normal((count, frames)))
    spectra *= 1.1 + np.sin(np.linspace(0, 1, spectra.shape[1]) * random.uniform(5, 30, (count, 1)))
    swell = 1.1 + np.sin(np.linspace(0, 1, frames) * random.uniform(5, 30, (count, 1)))
    return (0.03 * swell * np.fft.irfft(spectra, frames)).astype(np.float32)


def band(frames, seed=0):
    """Four stems, one of each kind of placement."""
    n = noises(6, frames, seed)
    return np.array([panned(n[0], 30), panned(n[1], 120), n[2:4].T * [1, 0.5], n[4:6].T * [0.3, 1]], np.float32)
