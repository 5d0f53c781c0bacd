"""The profile without the container: stems to payloads, and payloads back to stems."""

import numpy as np

from isscodec import hybrid
from isscodec.container.budget import Budget
from isscodec.container.profile import Shape
from tests import blocks
from tests.arrays import ArrayStems
from tests.blocks import Coded

RATE = 8000


def budget_for(stems, kbps_per_stem, samplerate=RATE):
    return round(125 * kbps_per_stem * len(stems) * stems.shape[1] / samplerate)


def encode(stems, kbps_per_stem, samplerate=RATE, **options):
    song = ArrayStems(np.asarray(stems, np.float32), samplerate, tuple(map(str, range(len(stems)))))
    encoder = hybrid.encoder(song, Budget(budget_for(stems, kbps_per_stem, samplerate), 0), **options)
    shape = Shape(samplerate, song.channels, song.frames, len(stems), encoder.block_frames)
    return Coded(shape, encoder.settings, list(encoder.payloads()), encoder)


def decode(coded, mix):
    return blocks.overlapped(hybrid.decoder(coded.shape, coded.settings), coded, mix)


def through(stems, kbps_per_stem, samplerate=RATE, **options):
    return decode(encode(stems, kbps_per_stem, samplerate, **options), stems.sum(axis=0))
