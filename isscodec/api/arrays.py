"""What the library takes as audio: a path, or an array as soundfile gives it."""

from __future__ import annotations

import os
from collections.abc import Sequence
from numbers import Real
from typing import TypeAlias, TypeGuard

import numpy as np
from numpy.typing import NDArray

from isscodec.dsp.audio import ArraySignal, Signal
from isscodec.errors import InputError
from isscodec.media.audio_file import open_audio
from isscodec.media.limits import MOST_CHANNELS, check_layout, check_length, check_values
from isscodec.media.outputs import AnyPath as AnyPath

Audio: TypeAlias = NDArray[np.floating] | NDArray[np.integer] | AnyPath


def is_path(value: object) -> TypeGuard[AnyPath]:
    return isinstance(value, str | os.PathLike)


def double_sum(stems: Sequence[Audio]) -> NDArray[np.float64] | None:
    """The sum of float64 arrays of one shape, as their owner would make it, or None for any other stems.

    A sum in single precision differs in the last bit, and a tiny mix is recognised only by its checksum.
    """
    arrays = [stem for stem in stems if isinstance(stem, np.ndarray) and stem.dtype == np.float64]
    if len(arrays) < len(stems) or len({array.shape for array in arrays}) != 1:
        return None
    with np.errstate(all="ignore"):  # a sample that is not finite is refused later, with its stem's name
        return np.asarray(sum(arrays), np.float64)


def open_signal(audio: Audio, samplerate: int | None, label: str) -> Signal:
    """A file or an array as a Signal, to be closed after use. `label` is what messages call an array."""
    if samplerate is not None and not (isinstance(samplerate, Real) and float(samplerate).is_integer()):
        hint = ", and give side information as side=..." if is_path(samplerate) or type(samplerate) is bytes else ""
        raise InputError(f"The sample rate is {samplerate!r:.40}; give a whole number of hertz{hint}.")
    if not is_path(audio):
        if samplerate is None:
            raise InputError(f"An array does not say how fast it plays; give the sample rate of {label}.")
        return _array_signal(np.asarray(audio), int(samplerate), label)
    signal = open_audio(audio)
    if samplerate not in (None, signal.samplerate):
        signal.close()
        raise InputError(f"{signal.label} is at {signal.samplerate} Hz, not {samplerate}; leave the sample rate out.")
    return signal


def _array_signal(samples: np.ndarray, samplerate: int, label: str) -> Signal:
    if samples.dtype in (np.int16, np.int32):
        samples = samples.astype(np.float32) / -float(np.iinfo(samples.dtype).min)
    if samples.dtype.kind != "f":
        raise InputError(f"The samples of {label} are {samples.dtype}; give floats, int16 or int32.")
    if samples.ndim == 1:
        samples = samples[:, None]
    if samples.ndim != 2 or not samples.size or len(samples) <= MOST_CHANNELS < samples.shape[1]:
        raise InputError(f"The shape of {label} is {samples.shape}; give (frames, channels), with at least one frame.")
    signal = ArraySignal(samples, samplerate, label)
    check_layout(label, samplerate, signal.channels)
    check_length(label, samplerate, signal.frames)
    check_values(signal, 0, samples)
    return signal
