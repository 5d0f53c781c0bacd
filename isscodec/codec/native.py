"""The hybrid profile's blocks through the C decoder, which needs no compiling at first use and no numba."""

from __future__ import annotations

import ctypes
import weakref
from ctypes import byref, c_char_p, c_int32, c_int64, c_size_t, c_void_p
from typing import Any

import numpy as np

from isscodec import hybrid
from isscodec.codec.native_library import library
from isscodec.container.profile import BlockDecoder, Shape, TilePowers
from isscodec.dsp.audio import Samples
from isscodec.hybrid.geometry import longest_frame, margin_of
from isscodec.hybrid.settings import COMMON_FIELDS, VERSION, Settings, checked_fields

HYBRID = 2
NO_MEMORY, NO_LEVELS, NEWER, INVALID = -3, -5, -7, -8


class _Format(ctypes.Structure):
    """iss_format"""

    _fields_ = (
        ("frames", c_int64),
        *((name, c_int32) for name in ("samplerate", "channels", "stems", "block_frames", "version", "profile")),
        ("settings", c_char_p),
        ("settings_size", c_size_t),
    )


class _Refused(ValueError):
    """The library does not accept the header."""


def decoder(shape: Shape, settings: bytes, *, version: int = VERSION) -> BlockDecoder:
    """As `hybrid.decoder`, which serves where there is no library, and words the refusals."""
    if (loaded := library()) is not None:
        try:
            return NativeDecoder(loaded, shape, settings, version)
        except _Refused:
            pass
    return hybrid.decoder(shape, settings, version=version)


class NativeDecoder:
    """A C decoder serves one thread at a time, so this keeps as many as were ever busy at once."""

    sums_to_mix = True

    def __init__(self, loaded: ctypes.CDLL, shape: Shape, settings: bytes, version: int) -> None:
        self._library, self._shape, self._settings, self._version = loaded, shape, settings, version
        sizes = shape.frames, shape.samplerate, shape.channels, shape.stems, shape.block_frames
        self._format = _Format(*sizes, version, HYBRID, settings, len(settings))
        self._idle = [self._open()]
        self.margin = margin_of(shape.samplerate)
        weakref.finalize(self, _close, loaded, self._idle)

    def describe(self) -> dict[str, object]:
        data = self._settings
        stated = checked_fields(data, COMMON_FIELDS, 1) if self._version == 1 else Settings.from_bytes(data).stated()
        return {"longest_frame": longest_frame(self._shape.samplerate), **stated}

    def decode(self, number: int, payload: bytes | None, mix: Samples) -> Samples:
        span = self._shape.block_frames + 2 * self.margin, self._shape.channels
        mix = np.ascontiguousarray(mix, np.float32).reshape(span)
        stems = np.empty((self._shape.stems, *span), np.float32)
        try:
            handle = self._idle.pop()
        except IndexError:
            handle = self._open()
        status = self._library.iss_decoder_block(handle, *_block(number, payload), _address(mix), _address(stems))
        self._idle.append(handle)
        _check(status)
        return stems

    def stated_powers(self, number: int, payload: bytes) -> TilePowers | None:
        if self._version != 1:  # later files have a witness
            return None
        rows = np.empty((self._shape.block_frames, 3, 2), np.float32)
        count = self._library.iss_mix_powers(byref(self._format), *_block(number, payload), _address(rows))
        if count == NO_LEVELS:
            return None
        frames, bands, powers = rows[: _check(count)].swapaxes(0, 1).copy()
        return TilePowers(frames, bands, powers, absolute=True)

    def _open(self) -> c_void_p:
        handle = c_void_p()
        _check(self._library.iss_decoder_open(byref(handle), byref(self._format), 0))
        return handle


def _block(number: int, payload: bytes | None) -> tuple[Any, ...]:
    return c_int64(number), c_char_p(payload), c_size_t(len(payload or b""))


def _address(samples: Samples) -> c_void_p:
    return c_void_p(samples.ctypes.data)


def _check(status: int) -> int:
    if status < 0:
        kind = {NO_MEMORY: MemoryError, NEWER: _Refused, INVALID: _Refused}.get(status, ValueError)
        raise kind(f"The C decoder failed with code {status}.")
    return status


def _close(loaded: ctypes.CDLL, handles: list[c_void_p]) -> None:
    while handles:
        loaded.iss_decoder_close(handles.pop())
