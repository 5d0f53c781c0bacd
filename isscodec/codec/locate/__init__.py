"""Finding the master in the listener's copy."""

from __future__ import annotations

import zlib
from collections.abc import Callable

from isscodec.container.profile import Shape
from isscodec.dsp.audio import Signal, Stems
from isscodec.errors import WrongMixError


def fingerprint(mix: Signal) -> bytes:
    """What a decoder needs to recognise `mix`."""
    middle = mix.frames // 2
    return zlib.crc32(mix.read(middle, middle + 4096).tobytes()).to_bytes(4)


_fingerprint_of = fingerprint


def stems_of_copy(copy: Signal, fingerprint: bytes, shape: Shape, decode: Callable[[Signal], Stems]) -> Stems:
    """The stems on the timeline of `copy`."""
    if copy.frames != shape.frames or _fingerprint_of(copy) != fingerprint:
        raise WrongMixError(f"{copy.label} is not the mix that the side information was made for.")
    copy.exact = True  # type: ignore[attr-defined]
    return decode(copy)
