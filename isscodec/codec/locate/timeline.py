"""Taking a copy to the master's timeline, rate, channels and level, and the decoded stems back to the copy's."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable

import numpy as np

from isscodec.codec.locate.placement import Placement, place
from isscodec.container.profile import Shape
from isscodec.dsp.audio import Samples, Signal, Stems
from isscodec.dsp.resample import Resampled
from isscodec.dsp.sharing import share_span

WHOLE = 1e-6  # frames; an offset this near to a whole number differs from it only by rounding

log = logging.getLogger(__name__)


def stems_of_copy(copy: Signal, fingerprint: bytes, shape: Shape, decode: Callable[[Signal], Stems]) -> Stems:
    """The stems of `copy`, with its timeline, rate, channels and level. They sum to it if `decode`'s stems do.

    `decode` takes a signal like the master of `shape` to its stems. The master itself goes to it untouched.
    Raises WrongMixError for another song, and SideInfoError for a fingerprint that is not valid.
    """
    placement = place(copy, fingerprint, shape)
    same_format = (copy.samplerate, copy.channels) == (shape.samplerate, shape.channels)
    if same_format and copy.frames == shape.frames and placement == Placement():
        return decode(copy)
    log.info("%s", _description(copy, placement, shape))
    master = Resampled(copy, shape.samplerate, placement.offset, shape.frames)
    stems = decode(_Converted(master, shape.channels, 1 / placement.gain))
    if same_format and placement.offset.is_integer():
        return _Shifted(stems, copy, placement)
    return _Resampled(stems, copy, placement)


def _description(copy: Signal, placement: Placement, shape: Shape) -> str:
    changes = []
    if placement.offset:
        milliseconds = 1000 * abs(placement.offset) / copy.samplerate
        changes.append(f"{milliseconds:.2f} ms {'later' if placement.offset > 0 else 'earlier'}")
    if decibels := round(20 * math.log10(abs(placement.gain)), 1):
        changes.append(f"{abs(decibels)} dB {'louder' if decibels > 0 else 'quieter'}")
    if placement.gain < 0:
        changes.append("inverted")
    if copy.samplerate != shape.samplerate:
        changes.append(f"at {copy.samplerate} Hz")
    if copy.channels != shape.channels:
        changes.append("in mono" if copy.channels == 1 else "in stereo")
    return ", ".join([f"{copy.label} is a copy of the mix that was encoded", *changes]) + "."


def _converted(samples: Samples, channels: int, gain: float) -> Samples:
    """Stereo folds to the mean of its channels, and mono goes to both."""
    if samples.shape[-1] > channels:
        samples = (samples[..., :1] + samples[..., 1:]) / 2
    elif samples.shape[-1] < channels:
        samples = samples.repeat(channels, axis=-1)
    return samples if gain == 1 else samples * np.float32(gain)


class _Converted(Signal):
    """A signal with other channels and another level."""

    def __init__(self, signal: Signal, channels: int, gain: float) -> None:
        self._signal, self._gain, self.label = signal, gain, signal.label
        self.samplerate, self.channels, self.frames = signal.samplerate, channels, signal.frames

    def _read(self, start: int, stop: int) -> Samples:
        return _converted(self._signal.read(start, stop), self.channels, self._gain)


class _OnCopy(Stems):
    """The master's stems, where `placement` puts them in `copy`."""

    def __init__(self, stems: Stems, copy: Signal, placement: Placement) -> None:
        self._stems, self._copy, self._placement = stems, copy, placement
        self.samplerate, self.channels, self.frames = copy.samplerate, copy.channels, copy.frames
        self.names, self.sums_to_mix = stems.names, stems.sums_to_mix
        self.offset = placement.offset / copy.samplerate  # seconds by which the copy is later than the master


class _Shifted(_OnCopy):
    """For a whole offset at the same rate. Nothing is lost, so only audio outside the master is left to share."""

    def _read(self, start: int, stop: int) -> Samples:
        offset = int(self._placement.offset)
        stems = _converted(self._stems.read(start - offset, stop - offset), self.channels, self._placement.gain)
        if self.sums_to_mix:
            for first, last in ((start, min(offset, stop)), (max(offset + self._stems.frames, start), stop)):
                if first < last:  # `read` padded this span, so the array is not the decoder's own
                    stems[:, first - start : last - start] = self._copy.read(first, last) / len(stems)
        return stems


class _Resampled(_OnCopy):
    """For any offset and rate."""

    def __init__(self, stems: Stems, copy: Signal, placement: Placement) -> None:
        super().__init__(stems, copy, placement)
        offset = -placement.offset * stems.samplerate / copy.samplerate
        if abs(offset - round(offset)) < WHOLE:
            offset = round(offset)
        self._tracks = Resampled(_SideBySide(stems), copy.samplerate, offset, copy.frames)

    def _read(self, start: int, stop: int) -> Samples:
        if self.sums_to_mix:
            return share_span(self._resampled, self._copy, start, stop)
        return self._resampled(start, stop)

    def _resampled(self, start: int, stop: int) -> Samples:
        tracks = self._tracks.read(start, stop).reshape(stop - start, len(self.names), self._stems.channels)
        return _converted(_swap_leading_axes(tracks), self.channels, self._placement.gain)


class _SideBySide(Signal):
    """Stems as the channels of one signal, so that they are resampled in one pass."""

    def __init__(self, stems: Stems) -> None:
        self._stems = stems
        self.samplerate, self.channels, self.frames = stems.samplerate, len(stems.names) * stems.channels, stems.frames

    def _read(self, start: int, stop: int) -> Samples:
        return _swap_leading_axes(self._stems.read(start, stop)).reshape(stop - start, self.channels)


def _swap_leading_axes(samples: Samples) -> Samples:
    """(a, b, channels) to a contiguous (b, a, channels). Moving a stereo frame as one number is far quicker."""
    frames = np.ascontiguousarray(samples).view(f"u{samples.shape[-1] * samples.itemsize}")[..., 0]
    return np.ascontiguousarray(frames.T)[..., None].view(np.float32)
