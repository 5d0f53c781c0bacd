"""A small song for the tests of the library and the commands, and ways to damage its side information."""

from functools import cache

import numpy as np
import soundfile

import isscodec
from isscodec.container.reader import BLOCK_MARK
from isscodec.demo.song import synthesise

RATE = 16_000
FRAMES = 6 * RATE + 123
PROFILES = ("parametric", "hybrid")
FULL_SCALE = 1 << 15


@cache
def stems():
    """On the 16-bit grid, so that every lossless format holds them and their sum exactly."""
    song = synthesise(RATE)
    return {name: np.round(song[name][:FRAMES] * FULL_SCALE) / FULL_SCALE for name in ("drums", "bass", "lead")}


@cache
def mix():
    return sum(stems().values())


@cache
def side(profile="parametric"):
    return isscodec.encode(stems(), RATE, profile=profile)


@cache
def decoded(profile="parametric"):
    return isscodec.decode(mix(), RATE, side(profile))


def sdr(truth, estimate):
    assert truth.shape == estimate.shape
    return 10 * np.log10(np.sum(truth**2.0) / (np.sum((truth - estimate) ** 2.0) + 1e-30))


def damaged(data, block=1):
    """With one bit flipped in a block's payload."""
    at = -1
    for _ in range(block + 1):
        at = data.index(BLOCK_MARK, at + 1)
    return data[: at + 20] + bytes([data[at + 20] ^ 1]) + data[at + 21 :]


def save(path, samples, subtype="PCM_16", **tags):
    path.parent.mkdir(parents=True, exist_ok=True)
    with soundfile.SoundFile(path, "w", RATE, samples.shape[1], subtype) as file:
        for name, text in tags.items():
            setattr(file, name, text)
        file.write(samples)
    return path


def load(path):
    return soundfile.read(path, dtype="float32", always_2d=True)[0]
