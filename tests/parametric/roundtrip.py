"""The profile without the container: stems to payloads, and payloads back to stems."""

import numpy as np

from isscodec import parametric
from isscodec.container.profile import Shape
from tests.arrays import ArrayStems
from tests.blocks import Coded, overlapped


def encode(stems, samplerate, budget=None, **options):
    song = ArrayStems(np.asarray(stems), samplerate, tuple(map(str, range(len(stems)))))
    encoder = parametric.encoder(song, budget, **options)
    shape = Shape(samplerate, song.channels, song.frames, len(stems), encoder.block_frames)
    return Coded(shape, encoder.settings, list(encoder.payloads()), encoder)


def decode(coded, mix, filter="pcmv"):
    return overlapped(parametric.decoder(coded.shape, coded.settings, filter=filter), coded, mix)
