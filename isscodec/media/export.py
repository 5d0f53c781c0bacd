"""Write audio in the format that a file's extension names: in constant memory, and without clipping.

The paths given here are drafts from `outputs.output_files`, which also explains any OSError.
"""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np

from isscodec.clock import frame_clock
from isscodec.dsp.audio import Progress, Samples, Signal, Stems
from isscodec.dsp.channels import ChannelsAsStems
from isscodec.dsp.resample import resampled_stems
from isscodec.dsp.threads import ordered_map
from isscodec.errors import InputError, OutputError
from isscodec.media import tags
from isscodec.media.formats.detect import Format
from isscodec.media.names import listing
from isscodec.media.outputs import AnyPath
from isscodec.media.writers import Writer
from isscodec.media.writers.wav import WavWriter

log = logging.getLogger(__name__)

FORMATS: dict[str, Format] = {".wav": "wav", ".flac": "flac", ".mp3": "mp3", ".m4a": "m4a", ".opus": "opus"}
STEP_FRAMES = 1 << 16


def check_format(path: AnyPath) -> Format:
    """The format that `path` names. Call it before long work, to fail early."""
    if kind := FORMATS.get(Path(path).suffix.lower()):
        return kind
    raise OutputError(f"{Path(path)} names no format that can be written; end it in one of {listing(FORMATS)}.")


def write_audio(
    signal: Signal,
    path: Path,
    *,
    tags_from: AnyPath | None = None,
    kbps: float | None = None,
    bits: int = 24,
    step: int = STEP_FRAMES,
    progress: Progress | None = None,
) -> str:
    """Write `signal` with the tags and cover of the file `tags_from`, and say as what: "24-bit FLAC".

    `kbps` is for the lossy formats and `bits`, 16 or 24, for FLAC. Spans of `step` frames are read on all cores.
    """
    return _write(ChannelsAsStems(signal, (signal.label,)), [path], tags_from, kbps, bits, step, progress)


def write_stems(
    stems: Stems,
    paths: Sequence[Path],
    *,
    kbps: float | None = None,
    step: int = STEP_FRAMES,
    progress: Progress | None = None,
) -> str:
    """As `write_audio`, with a file for each stem. If one would clip, all are turned down alike."""
    return _write(stems, paths, None, kbps, 24, step, progress)


def _write(
    audio: Stems,
    paths: Sequence[Path],
    tags_from: AnyPath | None,
    kbps: float | None,
    bits: int,
    step: int,
    progress: Progress | None,
) -> str:
    kind = check_format(paths[0])
    if kind == "wav":
        chunks = tags.wav_chunks(Path(tags_from)) if tags_from else b""
        return write_unclipped(audio, lambda: (WavWriter(path, audio, chunks) for path in paths), step, progress)

    from isscodec.media.writers.encoded import EncodedWriter, bitrate_for, samplerate_for

    def open_writers() -> Iterator[Writer]:
        return (EncodedWriter(path, kind, stored, kbps=kbps, bits=bits) for path in paths)

    stored = at_samplerate(audio, samplerate_for(kind, audio.samplerate))
    if kbps is not None and (nearest := bitrate_for(kind, stored, kbps)) != kbps:
        log.info("The output has %d kbps, the nearest to %g that its format allows.", nearest, kbps)
    description = write_unclipped(stored, open_writers, step, progress)
    if tags_from:
        tags.copy_tags(Path(tags_from), paths[0])
    return description


def write_unclipped(
    audio: Stems, open_writers: Callable[[], Iterable[Writer]], step: int, progress: Progress | None
) -> str:
    """Share the tracks of `audio` evenly among the writers. If they would clip, start again at a lower gain."""
    description, peak = _write_pass(audio, open_writers(), 1.0, step, progress)
    if peak > 1:
        log.warning("Turned the output down by %.3g dB so that it does not clip; WAV keeps the level.", _decibels(peak))
        _write_pass(audio, open_writers(), peak, step, progress)
    return description


def _write_pass(
    audio: Stems, unopened: Iterable[Writer], divisor: float, step: int, progress: Progress | None
) -> tuple[str, float]:
    """What was written, and the peak if it can clip. From the first span that clips, only the peak is sought."""

    def read(start: int) -> tuple[Samples, float]:
        tracks = audio.read(start, min(start + step, audio.frames))
        if not writers[0].clips:
            return tracks, 0.0
        if divisor != 1:
            tracks = tracks / np.float32(divisor)
        peak = float(max(tracks.max(), -tracks.min()))
        if not math.isfinite(peak):
            time = frame_clock(start, audio.samplerate)
            raise InputError(f"The output is too loud to store near {time}; lower the gains.")
        return tracks, peak

    starts, peak = range(0, audio.frames, step), 0.0
    ceiling = 1.0 if divisor == 1 else math.inf  # a second pass is the last
    with ExitStack() as stack:
        writers = [stack.enter_context(writer) for writer in unopened]
        spans = stack.enter_context(closing(ordered_map(read, starts)))  # type: ignore[type-var]
        for done, (tracks, span_peak) in enumerate(spans, 1):
            peak = max(peak, span_peak)
            if peak <= ceiling:
                for writer, share in zip(writers, np.split(tracks, len(writers)), strict=True):
                    writer.write(share)
            if progress:
                progress(done / len(starts))
        if peak <= ceiling:
            for writer in writers:
                writer.finish()
    return writers[0].description, peak


def _decibels(ratio: float) -> float:
    return 20 * math.log10(ratio)


def at_samplerate(audio: Stems, samplerate: int) -> Stems:
    if samplerate == audio.samplerate:
        return audio
    log.info("Resampled the output to %d Hz, as its format does not hold %d Hz.", samplerate, audio.samplerate)
    return resampled_stems(audio, samplerate, frames=max(round(audio.frames * samplerate / audio.samplerate), 1))
