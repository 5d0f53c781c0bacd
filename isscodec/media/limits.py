"""What audio must keep to. All of it but the samples' values is checked as soon as a file is open."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from isscodec.clock import frame_clock
from isscodec.dsp.audio import Signal
from isscodec.errors import InputError

MOST_STEMS = 64
MOST_TRACKS = 128  # in an export, before buses are left out and groups are summed
MOST_ARCHIVE_BYTES = 4 << 30  # of unpacked audio: 48 stems of five minutes, at 48 kHz and 24 bits
MOST_CHANNELS = 2
MOST_NAME_BYTES = 255
LOWEST_SAMPLERATE = 8_000
HIGHEST_SAMPLERATE = 384_000
MOST_HOURS = 24
LARGEST_SAMPLE = 1e12  # 240 dB over full scale; past this, a block's power overflows single precision


def check_layout(label: str, samplerate: int, channels: int) -> None:
    if not 1 <= channels <= MOST_CHANNELS:
        raise InputError(f"{label} has {channels} channels, but only mono and stereo work; export it as stereo.")
    if not LOWEST_SAMPLERATE <= samplerate <= HIGHEST_SAMPLERATE:
        raise InputError(
            f"{label} has a sample rate of {samplerate} Hz; "
            f"resample it to between {LOWEST_SAMPLERATE} and {HIGHEST_SAMPLERATE} Hz."
        )


def check_length(label: str, samplerate: int, frames: int) -> None:
    if frames > MOST_HOURS * 3600 * samplerate:
        raise InputError(f"{label} is longer than {MOST_HOURS} hours; cut it into parts.")


def check_stem_count(count: int) -> None:
    if count > MOST_STEMS:
        raise InputError(f"There are {count} stems, and {MOST_STEMS} is the most; sum some with --group.")


def check_values(signal: Signal, start: int, samples: NDArray[np.floating]) -> None:
    """Refuse NaN, infinity and the like in `samples`, which are those of `signal` from the frame `start`."""
    if not samples.size or (samples.min() >= -LARGEST_SAMPLE and samples.max() <= LARGEST_SAMPLE):
        return
    frame, channel = np.argwhere(~(np.abs(samples) <= LARGEST_SAMPLE))[0]
    value = "NaN" if np.isnan(samples[frame, channel]) else f"{samples[frame, channel]:g}"
    raise InputError(
        f"{signal.label} has a sample that is {value} at {frame_clock(start + int(frame), signal.samplerate)}, "
        "as a faulty plug-in may leave; export it again."
    )
