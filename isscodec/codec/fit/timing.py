"""Where each frame of the stems lies in the master, and either of them seen on the other's timeline."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from isscodec.dsp.audio import Samples, Signal
from isscodec.dsp.resample import Resampled
from isscodec.dsp.tiles import TiledSignal

TILE_FRAMES = 1 << 15  # the speed is constant within a tile
MARGIN_FRAMES = 512  # for the resampler to settle
SILENCE_CELL = 256  # frames; longer than the resampler's audible ringing


@dataclass(frozen=True)
class Timing:
    """The stems' frame `t` is the master's frame `t + delay + drift[0] * t + drift[1] * t**2 + ...`."""

    delay: float = 0
    drift: tuple[float, ...] = ()

    def delay_at(self, frame: float) -> float:
        return self.delay + sum(term * frame**order for order, term in enumerate(self.drift, 1))

    def speed(self, frames: int) -> float:
        """The master's mean speed over that of stems of this length."""
        return frames / (frames + self.delay_at(frames) - self.delay) if self.drift else 1.0

    def as_in_stems(self, master: Signal) -> Signal:
        if not self.drift:
            return Resampled(master, master.samplerate, self.delay) if self.delay else master
        return _Varispeed(master, lambda frame: frame + self.delay_at(frame), round(self._in_stems(master.frames)))

    def as_in_master(self, stem: Signal) -> Signal:
        if not self.drift:
            return Resampled(stem, stem.samplerate, -self.delay) if self.delay else stem
        return _Varispeed(stem, self._in_stems, round(stem.frames + self.delay_at(stem.frames)))

    def _in_stems(self, frame: float) -> float:
        found = frame
        for _ in range(8):  # a fixed point; each round shrinks the error by the drift
            found = frame - self.delay_at(found)
        return found


def at_speed(signal: Signal, speed: float) -> Signal:
    return _Varispeed(signal, lambda frame: frame * speed, round(signal.frames / speed))


class _Varispeed(TiledSignal):
    """Frame `i` is that of `source` at `position(i)`, which need not be whole."""

    def __init__(self, source: Signal, position: Callable[[float], float], frames: int) -> None:
        super().__init__(TILE_FRAMES)
        self.label, self.samplerate, self.channels = source.label, source.samplerate, source.channels
        self.frames = max(frames, 0)
        self._source, self._position = source, position

    def _make_tile(self, start: int, stop: int) -> Samples:
        import soxr

        first = self._position(start)
        step = (self._position(start + TILE_FRAMES) - first) / TILE_FRAMES
        origin, length = first - MARGIN_FRAMES * step, round((stop - start + 2 * MARGIN_FRAMES) * step)
        sounding = self._sounding(round(origin), length)
        if not sounding.any():
            return self._silence(stop - start)
        shifted = Resampled(self._source, self.samplerate, origin, length).read(0, length)
        tile: Samples = soxr.resample(shifted, step, 1.0)[MARGIN_FRAMES : MARGIN_FRAMES + stop - start]
        # Digital silence must stay so, or it would cost bits.
        tile[~sounding[((MARGIN_FRAMES + np.arange(stop - start)) * step).astype(int) // SILENCE_CELL]] = 0
        return tile

    def _sounding(self, start: int, length: int) -> np.ndarray:
        """Whether each cell from `start` on, or one beside it, holds any sound."""
        cells = length // SILENCE_CELL + 1
        span = self._source.read(start - SILENCE_CELL, start + (cells + 1) * SILENCE_CELL)
        sounds = np.count_nonzero(span.reshape(cells + 2, -1), axis=1) > 0
        return np.asarray(sounds[:-2] | sounds[1:-1] | sounds[2:])
