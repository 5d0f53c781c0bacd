"""Stems that are held in memory."""

import numpy as np

from isscodec.dsp.audio import Stems


class ArrayStems(Stems):
    """An array of shape (stems, frames, channels)."""

    def __init__(self, samples, samplerate, names):
        self.samples, self.samplerate, self.names = samples, samplerate, names
        _, self.frames, self.channels = samples.shape

    def _read(self, start, stop):
        return np.ascontiguousarray(self.samples[:, start:stop], np.float32)
