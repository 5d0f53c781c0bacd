"""Stems as the channels of one signal and back, so that a process for signals runs over all of them in one pass."""

from __future__ import annotations

import numpy as np

from isscodec.dsp.audio import Samples, Signal, Stems


class StemsAsChannels(Signal):
    """The channels of the first stem, then those of the second, and so on."""

    def __init__(self, stems: Stems) -> None:
        self.samplerate, self.channels, self.frames = stems.samplerate, len(stems.names) * stems.channels, stems.frames
        self._stems = stems

    def _read(self, start: int, stop: int) -> Samples:
        return _swap_leading_axes(self._stems.read(start, stop)).reshape(stop - start, self.channels)


class ChannelsAsStems(Stems):
    """The inverse of `StemsAsChannels`."""

    def __init__(self, signal: Signal, names: tuple[str, ...]) -> None:
        self.samplerate, self.channels, self.frames = signal.samplerate, signal.channels // len(names), signal.frames
        self.names, self._signal = names, signal

    def _read(self, start: int, stop: int) -> Samples:
        return _swap_leading_axes(self._signal.read(start, stop).reshape(stop - start, -1, self.channels))


def _swap_leading_axes(samples: Samples) -> Samples:
    """(a, b, channels) to a contiguous (b, a, channels). Moving a stereo frame as one number is far quicker."""
    frames = np.ascontiguousarray(samples).view(f"u{samples.shape[-1] * samples.itemsize}")[..., 0]
    return np.ascontiguousarray(frames.T)[..., None].view(samples.dtype)
