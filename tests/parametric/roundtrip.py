"""The profile without the container: stems to payloads, and payloads back to stems."""

from typing import NamedTuple

import numpy as np

from isscodec import parametric
from isscodec.container.profile import Shape
from isscodec.dsp.audio import ArraySignal, ArrayStems


class Coded(NamedTuple):
    shape: Shape
    settings: bytes
    payloads: list[bytes]
    encoder: object

    def size(self, per_block=0):
        return len(self.settings) + sum(len(payload) + per_block for payload in self.payloads)


def encode(stems, samplerate, budget=None, **options):
    song = ArrayStems(np.asarray(stems), samplerate, tuple(map(str, range(len(stems)))))
    encoder = parametric.encoder(song, budget, **options)
    shape = Shape(samplerate, song.channels, song.frames, len(stems), encoder.block_frames)
    return Coded(shape, encoder.settings, list(encoder.payloads()), encoder)


def decode(coded, mix, filter="pcmv"):
    shape, signal = coded.shape, ArraySignal(mix, coded.shape.samplerate)
    decoder = parametric.decoder(shape, coded.settings, filter=filter)
    margin, span = decoder.margin, shape.block_frames + 2 * decoder.margin
    stems = np.zeros((shape.stems, shape.blocks * shape.block_frames + 2 * margin, shape.channels), np.float32)
    for number, payload in zip(range(shape.blocks), coded.payloads, strict=True):
        start = number * shape.block_frames
        stems[:, start : start + span] += decoder.decode(
            number, payload, signal.read(start - margin, start - margin + span)
        )
    return stems[:, margin : margin + shape.frames]


def sdr(truth, estimate):
    """In dB, over the last two axes."""
    truth = np.asarray(truth, np.float64)
    with np.errstate(divide="ignore"):
        return 10 * np.log10(np.sum(truth**2, axis=(-2, -1)) / np.sum((truth - estimate) ** 2, axis=(-2, -1)))


def panned(signal, degrees):
    return np.outer(signal, [np.sin(np.radians(degrees)), np.cos(np.radians(degrees))]).astype(np.float32)
