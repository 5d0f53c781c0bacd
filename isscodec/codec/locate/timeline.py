"""Taking a copy to the master's timeline, rate, channels and level, and the decoded stems back to the copy's."""

from __future__ import annotations

import numpy as np

from isscodec.codec.locate.alignment import Alignment
from isscodec.codec.locate.witness import cell_count, cell_frames
from isscodec.container.profile import Shape
from isscodec.dsp.audio import Samples, Signal, Stems
from isscodec.dsp.resample import Resampled, resampled_stems
from isscodec.dsp.sharing import share_span

WHOLE = 1e-6  # frames; an offset this near to a whole number differs from it only by rounding


def as_master(copy: Signal, alignment: Alignment, shape: Shape) -> Signal:
    if _unchanged(copy, alignment, shape):
        return copy
    resampled = Resampled(copy, shape.samplerate, alignment.offset, shape.frames)
    return _Converted(resampled, shape.channels, 1 / alignment.gain, alignment.exchanged)


def on_copy(stems: Stems, copy: Signal, alignment: Alignment) -> Stems:
    """The master's stems, where and as the copy holds them. They sum to it if they sum to `as_master`'s signal."""
    if _unchanged(copy, alignment, stems):
        return stems
    if (copy.samplerate, copy.channels) == (stems.samplerate, stems.channels) and alignment.offset.is_integer():
        return _Shifted(stems, copy, alignment)
    return _Resampled(stems, copy, alignment)


def covered_cells(copy: Signal, alignment: Alignment, shape: Shape) -> range:
    """The master's cells that lie wholly inside the copy."""
    ratio, cell = shape.samplerate / copy.samplerate, cell_frames(shape.samplerate)
    start, stop = round(-alignment.offset * ratio), round((copy.frames - alignment.offset) * ratio)
    return range(max(-(-start // cell), 0), cell_count(shape) if stop >= shape.frames else stop // cell)


def _unchanged(copy: Signal, alignment: Alignment, master: Shape | Stems) -> bool:
    alike = (copy.samplerate, copy.channels, copy.frames) == (master.samplerate, master.channels, master.frames)
    return alike and alignment == Alignment()


def _converted(samples: Samples, channels: int, gain: float, exchanged: bool) -> Samples:
    """Stereo folds to the mean of its channels, and mono goes to both."""
    if samples.shape[-1] > channels:
        samples = (samples[..., :1] + samples[..., 1:]) / 2
    elif samples.shape[-1] < channels:
        samples = samples.repeat(channels, axis=-1)
    elif exchanged:
        samples = samples[..., ::-1].copy()
    return samples if gain == 1 else samples * np.float32(gain)


class _Converted(Signal):
    """A signal with other channels and another level."""

    def __init__(self, signal: Signal, channels: int, gain: float, exchanged: bool) -> None:
        self._signal, self._gain, self._exchanged, self.label = signal, gain, exchanged, signal.label
        self.samplerate, self.channels, self.frames = signal.samplerate, channels, signal.frames

    def _read(self, start: int, stop: int) -> Samples:
        return _converted(self._signal.read(start, stop), self.channels, self._gain, self._exchanged)


class _OnCopy(Stems):
    def __init__(self, stems: Stems, copy: Signal, alignment: Alignment) -> None:
        self._stems, self._copy, self._alignment = stems, copy, alignment
        self.samplerate, self.channels, self.frames = copy.samplerate, copy.channels, copy.frames
        self.names, self.sums_to_mix = stems.names, stems.sums_to_mix

    def _like_copy(self, stems: Samples) -> Samples:
        return _converted(stems, self.channels, self._alignment.gain, self._alignment.exchanged)


class _Shifted(_OnCopy):
    """For a whole offset at the same rate. Nothing is lost, so only audio outside the master is left to share."""

    def _read(self, start: int, stop: int) -> Samples:
        offset = int(self._alignment.offset)
        stems = self._like_copy(self._stems.read(start - offset, stop - offset))
        if self.sums_to_mix:
            for first, last in ((start, min(offset, stop)), (max(offset + self._stems.frames, start), stop)):
                if first < last:  # `read` padded this span, so the array is not the decoder's own
                    stems[:, first - start : last - start] = self._copy.read(first, last) / len(stems)
        return stems


class _Resampled(_OnCopy):
    """For any offset and rate."""

    def __init__(self, stems: Stems, copy: Signal, alignment: Alignment) -> None:
        super().__init__(stems, copy, alignment)
        offset = -alignment.offset * stems.samplerate / copy.samplerate
        if abs(offset - round(offset)) < WHOLE:
            offset = round(offset)
        self._at_copy_rate = resampled_stems(stems, copy.samplerate, offset, copy.frames)

    def _read(self, start: int, stop: int) -> Samples:
        if self.sums_to_mix:
            return share_span(self._resampled, self._copy, start, stop)
        return self._resampled(start, stop)

    def _resampled(self, start: int, stop: int) -> Samples:
        return self._like_copy(self._at_copy_rate.read(start, stop))
