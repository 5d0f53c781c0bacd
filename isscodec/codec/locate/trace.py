"""The trace of a recording: the slope of its smoothed waveform, as a function of time in seconds.

Taking the slope flattens the spectrum of music, and smoothing leaves the band that lossy codecs keep best.
The kernel is a formula, so the trace is the same at any sample rate and can be read between samples.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from isscodec.dsp.audio import Samples, Signal

Values = NDArray[np.float64]

WIDTH_SECONDS = 64e-6  # the deviation of the Gaussian, which puts the peak of the response at 2.5 kHz
LEAST_WIDTH_FRAMES = 1.5  # of the master; a narrower kernel would alias
REACH_WIDTHS = 5.0  # beyond this the kernel is under -90 dB
ROW = 64  # frames filtered by one row of a matrix product


def trace_width(samplerate: int) -> float:
    """The deviation in seconds of the Gaussian for a master at `samplerate`."""
    return max(WIDTH_SECONDS, LEAST_WIDTH_FRAMES / samplerate)


@dataclass(frozen=True)
class Trace:
    """The trace of a passage. Ask only for times inside the passage."""

    samples: Samples  # one channel, with the kernel's reach on both sides
    first: int  # the frame of the recording at which they start
    samplerate: int
    width: float

    @classmethod
    def of(cls, signal: Signal, start: float, stop: float, width: float, *, side: bool) -> Trace:
        """The passage between two times, in the mid channel or the `side`. Mono has no side."""
        spare = _reach(width, signal.samplerate) + 1
        first = math.floor(start * signal.samplerate) - spare
        span = signal.read(first, math.ceil(stop * signal.samplerate) + spare + 1)
        left, right = span[:, 0], span[:, -1]
        return cls((left - right if side else left + right) / 2, first, signal.samplerate, width)

    def at(self, times: Values) -> Values:
        """The trace at any times."""
        reach = _reach(self.width, self.samplerate)
        positions = times[:, None] * self.samplerate - self.first
        frames = np.rint(positions).astype(np.intp) + np.arange(-reach, reach + 1)
        weights = self._kernel(frames - positions)
        return np.vecdot(self.samples[frames], weights)

    def at_frames(self, start: int, stop: int) -> Samples:
        """The trace at every frame from `start` up to `stop`."""
        reach = _reach(self.width, self.samplerate)
        taps = self._kernel(np.arange(-reach, reach + 1.0)).astype(np.float32)
        return _correlate(self.samples[start - self.first - reach : stop - self.first + reach], taps)

    def level(self, start: float, stop: float) -> float:
        """The root mean square between two times."""
        values = self.at_frames(round(start * self.samplerate), round(stop * self.samplerate))
        return math.sqrt(np.square(values, dtype=np.float64).mean())

    def _kernel(self, frames_later: Values) -> Values:
        width = self.width * self.samplerate
        distance = frames_later / width
        return distance * np.exp(-(distance**2) / 2) / width


def _correlate(samples: Samples, taps: Samples) -> Samples:
    """`np.correlate` as a product with a banded matrix, which is ten times as quick for a few dozen taps."""
    count = len(samples) - len(taps) + 1
    rows = sliding_window_view(np.pad(samples, (0, -count % ROW)), ROW + len(taps) - 1)[::ROW]
    banded = sliding_window_view(np.pad(taps, ROW - 1), ROW)[:, ::-1]
    return (np.ascontiguousarray(rows) @ np.ascontiguousarray(banded)).ravel()[:count]


def _reach(width: float, samplerate: int) -> int:
    return math.ceil(REACH_WIDTHS * width * samplerate)
