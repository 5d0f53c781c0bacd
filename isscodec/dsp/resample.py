"""A signal seen at another sample rate, or from another instant."""

from __future__ import annotations

import math

import numpy as np

from isscodec.dsp.audio import Samples, Signal, Stems
from isscodec.dsp.channels import ChannelsAsStems, StemsAsChannels
from isscodec.dsp.tiles import TiledSignal

TILE_FRAMES = 1 << 16
SETTLING_FRAMES = 512  # at the lower rate; soxr's filter is under -140 dB well within this
SINC_HALF_LENGTH = 128  # frames; with the window below, exact to -100 dB up to 97% of the Nyquist frequency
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

        # The two sample grids coincide once a period. Tiles and their margins are whole periods, so tiles join exactly.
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
        return _interpolate(self._source.read(start - SINC_HALF_LENGTH, stop + SINC_HALF_LENGTH), self._fraction)


def resampled_stems(stems: Stems, samplerate: int, offset: float = 0.0, frames: int | None = None) -> Stems:
    """`Resampled`, for stems. One resampler serves them all, so each span of them is read once."""
    return ChannelsAsStems(Resampled(StemsAsChannels(stems), samplerate, offset, frames), stems.names)


def _convert_rate(samples: Samples, source_rate: int, target_rate: int) -> Samples:
    import soxr

    stream = soxr.ResampleStream(source_rate, target_rate, samples.shape[1], dtype="float32", quality="HQ")
    return stream.resample_chunk(np.ascontiguousarray(samples), last=True)


def _interpolate(samples: Samples, fraction: float) -> Samples:
    """(frames + 2 * SINC_HALF_LENGTH, channels) to (frames, channels), each taken `fraction` of a frame later."""
    from scipy import fft

    distance = np.arange(-SINC_HALF_LENGTH, SINC_HALF_LENGTH + 1) + fraction
    window = np.i0(SINC_KAISER_BETA * np.sqrt(1 - (distance / (SINC_HALF_LENGTH + 1)) ** 2)) / np.i0(SINC_KAISER_BETA)
    taps = (np.sinc(distance) * window).astype(np.float32)
    size = fft.next_fast_len(len(samples), real=True)
    filtered = fft.irfft(fft.rfft(samples.T, size) * fft.rfft(taps, size), size)
    return np.ascontiguousarray(filtered[:, 2 * SINC_HALF_LENGTH : len(samples)].T)
