"""A signal seen at another sample rate, or from another instant."""

from __future__ import annotations

import math

import numpy as np

from isscodec.dsp.audio import Samples, Signal
from isscodec.dsp.tiles import TiledSignal

TILE_FRAMES = 1 << 16
SETTLING_FRAMES = 512  # at the lower rate; soxr's filter is under -140 dB well within this
SINC_REACH = 128  # frames to either side; with the window below, exact to -100 dB up to 97% of the Nyquist frequency
SINC_KAISER_BETA = 11.0


class Resampled(TiledSignal):
    """`signal` at `samplerate`: frame `i` is the source at its frame `offset + i * signal.samplerate / samplerate`.

    `offset` may be negative or fractional, and the source is silent outside its length. `frames` defaults
    to what reaches the source's end. At the same rate and a whole offset, the samples are the source's own.
    Closing this leaves `signal` open.
    """

    def __init__(self, signal: Signal, samplerate: int, offset: float = 0.0, frames: int | None = None) -> None:
        self.samplerate, self.channels, self.label = samplerate, signal.channels, signal.label
        rest = round((signal.frames - offset) * samplerate / signal.samplerate)
        self.frames = max(rest, 0) if frames is None else frames
        self._source = signal
        self._whole_offset = round(offset)
        self._fraction = offset - self._whole_offset

        # The two grids meet once a period. Tiles and their margins are whole periods, and so join without a seam.
        common = math.gcd(samplerate, signal.samplerate)
        self._period, self._source_period = samplerate // common, signal.samplerate // common
        self._margin_periods = math.ceil(SETTLING_FRAMES / min(self._period, self._source_period))
        super().__init__(math.ceil(TILE_FRAMES / self._period) * self._period)

    def _read(self, start: int, stop: int) -> Samples:
        if self.samplerate == self._source.samplerate and not self._fraction:
            return self._shifted(start, stop)
        return super()._read(start, stop)

    def _make_tile(self, start: int, stop: int) -> Samples:
        if self.samplerate == self._source.samplerate:
            return self._shifted(start, stop)
        first = start // self._period - self._margin_periods
        last = math.ceil(stop / self._period) + self._margin_periods
        source = self._shifted(first * self._source_period, last * self._source_period)
        margin = self._margin_periods * self._period
        return _convert_rate(source, self._source.samplerate, self.samplerate)[margin : margin + stop - start]

    def _shifted(self, start: int, stop: int) -> Samples:
        """A span of the source at its own rate, counted from `offset`."""
        start, stop = start + self._whole_offset, stop + self._whole_offset
        if not self._fraction:
            return self._source.read(start, stop)
        return _interpolate(self._source.read(start - SINC_REACH, stop + SINC_REACH), self._fraction)


def _convert_rate(samples: Samples, source_rate: int, target_rate: int) -> Samples:
    import soxr

    stream = soxr.ResampleStream(source_rate, target_rate, samples.shape[1], dtype="float32", quality="HQ")
    return stream.resample_chunk(np.ascontiguousarray(samples), last=True)


def _interpolate(samples: Samples, fraction: float) -> Samples:
    """(reach + frames + reach, channels) to (frames, channels), each taken `fraction` of a frame later."""
    from scipy import fft

    distance = np.arange(-SINC_REACH, SINC_REACH + 1) + fraction
    window = np.i0(SINC_KAISER_BETA * np.sqrt(1 - (distance / (SINC_REACH + 1)) ** 2)) / np.i0(SINC_KAISER_BETA)
    taps = (np.sinc(distance) * window).astype(np.float32)
    size = fft.next_fast_len(len(samples), real=True)
    filtered = fft.irfft(fft.rfft(samples.T, size) * fft.rfft(taps, size), size)
    return np.ascontiguousarray(filtered[:, 2 * SINC_REACH : len(samples)].T)
