"""The audio file that is to carry side information: the mix's own, or a conversion of it."""

from __future__ import annotations

import logging
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from isscodec.dsp.audio import Progress, Signal
from isscodec.media.audio_file import open_audio
from isscodec.media.export import FORMATS, STEP_FRAMES, check_format, write_audio
from isscodec.media.formats import mp4
from isscodec.media.formats.detect import format_of, opened
from isscodec.media.outputs import AnyPath

log = logging.getLogger(__name__)

_CD_BITS, _STUDIO_BITS = 16, 24


def is_carrier_name(path: AnyPath) -> bool:
    return Path(path).suffix.lower() in FORMATS


@contextmanager
def audio_for_carrier(
    mix: Signal, mix_path: AnyPath | None, target: Path, *, kbps: float | None = None, progress: Progress | None = None
) -> Iterator[Path]:
    """A file with `mix` in the format of `target`: its own if that will do, else a temporary one beside `target`."""
    kind = check_format(target)
    source = Path(mix_path) if mix_path else None
    if source and format_of(source) == kind and _holds_only(source, mix):
        if kbps is not None:
            log.warning("%s is copied as it is, at its own bitrate.", source)
        yield source
        return
    with tempfile.TemporaryDirectory(prefix=".isscodec-", dir=target.parent) as folder:
        plain = Path(folder, f"mix{target.suffix}")
        bits = _CD_BITS if kind == "flac" and _fits_depth(mix, _CD_BITS) else _STUDIO_BITS
        written = write_audio(mix, plain, tags_from=source, kbps=kbps, bits=bits, progress=progress)
        log.info("Converted %s to %s.", mix.label, written)
        yield plain


def _holds_only(path: Path, mix: Signal) -> bool:
    """False for a stem file, which holds more than the mix, and for half of a pair, which holds less."""
    with opened(path) as (file, kind):
        if kind == "m4a" and len(mp4.audio_tracks(file)) > 1:
            return False
    with open_audio(path) as own:
        return own.channels == mix.channels


def _fits_depth(mix: Signal, bits: int) -> bool:
    """Whether every sample is a whole number of steps at this depth. A deeper mix shows in its first sound."""
    full_scale = 1 << (bits - 1)
    for start in range(0, mix.frames, STEP_FRAMES):
        steps = mix.read(start, start + STEP_FRAMES) * full_scale
        if steps.min() < -full_scale or steps.max() >= full_scale or not np.array_equal(steps, np.rint(steps)):
            return False
    return True
