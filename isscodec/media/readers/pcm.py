"""Uncompressed samples, read straight from the file: no tiles, no library, one conversion."""

from __future__ import annotations

import logging
import threading
from pathlib import Path
from typing import BinaryIO

import numpy as np

from isscodec.clock import frame_clock
from isscodec.dsp.audio import Samples, Signal
from isscodec.errors import InputError
from isscodec.media.formats import riff
from isscodec.media.formats.detect import open_input
from isscodec.media.limits import check_values

log = logging.getLogger(__name__)

_SAMPLE_BYTES = {riff.PCM: (2, 3, 4), riff.FLOAT: (4, 8)}


class PcmSignal(Signal):
    """`size` bytes of interleaved little-endian samples from `start` in `file`, which this now owns."""

    def __init__(self, file: BinaryIO, label: str, layout: riff.SampleFormat, start: int, size: int) -> None:
        self.label, self.samplerate, self.channels = label, layout.samplerate, layout.channels
        self.frames = size // layout.frame_bytes
        self._file, self._layout, self._start = file, layout, start
        self._lock = threading.Lock()

    def _read(self, start: int, stop: int) -> Samples:
        width = self._layout.frame_bytes // self.channels
        count = (stop - start) * self.channels
        lead = 1 if width == 3 else 0
        raw = np.empty(lead + count * width, np.uint8)
        with self._lock:
            self._file.seek(self._start + start * self._layout.frame_bytes)
            if self._file.readinto(raw[lead:]) != count * width:  # type: ignore[attr-defined]
                raise InputError(f"{self.label} became shorter while it was read; try again once it is complete.")

        if self._layout.coding == riff.FLOAT:
            samples = raw.view(f"<f{width}").reshape(-1, self.channels)
            check_values(self, start, samples)
            return samples.astype(np.float32, copy=False)
        # A 24-bit sample is read with the byte before it as one word, and that byte is shifted out.
        integers = np.ndarray(count, "<i4", raw, strides=(width,)) >> 8 if lead else raw.view(f"<i{width}")
        scaled = integers.astype(np.float32)
        scaled *= 2.0 ** (1 - 8 * width)
        return scaled.reshape(-1, self.channels)

    def close(self) -> None:
        with self._lock:
            self._file.close()


def open_wav(path: Path) -> PcmSignal | None:
    """None if the file's samples are in a rarer coding, such as 8-bit, µ-law or ADPCM."""
    with open_input(path) as file:
        layout, data = riff.sample_format(file), riff.find(file, b"data")
    if layout is None or data is None or not layout.channels or not layout.samplerate:
        return None
    if layout.frame_bytes / layout.channels not in _SAMPLE_BYTES.get(layout.coding, ()):
        return None
    signal = PcmSignal(open_input(path), str(path), layout, data.start, data.size)
    if data.cut_short:
        log.warning("%s ends at %s, earlier than its header says.", path, frame_clock(signal.frames, signal.samplerate))
    return signal
