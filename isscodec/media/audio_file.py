"""Open an audio file of any format as a Signal."""

from __future__ import annotations

from pathlib import Path

from isscodec.dsp.audio import Signal
from isscodec.errors import InputError
from isscodec.media.formats import riff
from isscodec.media.formats.detect import format_of, is_side_information, opened
from isscodec.media.limits import check_layout, check_length
from isscodec.media.outputs import AnyPath
from isscodec.media.readers.pcm import open_wav


def open_audio(path: AnyPath, *, track: int = 0, may_be_empty: bool = False) -> Signal:
    """The audio in a file, labelled with its path. Close it after use.

    The format is told from the content. `track` picks among the audio tracks of an MP4 file. A file that is
    not audio, or is past the limits, raises InputError here; damage or a NaN raises it when that span is read.
    """
    signal = _open(Path(path), track)
    try:
        check_layout(signal.label, signal.samplerate, signal.channels)
        check_length(signal.label, signal.samplerate, signal.frames)
        if not signal.frames and not may_be_empty:
            raise InputError(f"{signal.label} holds no audio; export it again.")
    except InputError:
        signal.close()
        raise
    return signal


def _open(path: Path, track: int) -> Signal:
    """Try the readers that suit the format, the quickest first. Each imports its library only when its turn comes."""
    kind = format_of(path)
    if kind == "other" and is_side_information(path):
        raise InputError(f"{path} is side information, which holds no audio; name the song's mix in its place.")
    signal: Signal | None = None
    if kind == "wav":
        signal = open_wav(path)
    if kind in ("mp3", "m4a", "opus", "vorbis"):
        from isscodec.media.readers.packets import open_packets

        signal = open_packets(path, kind, track)
    elif signal is None:
        from isscodec.media.readers.sndfile import open_sndfile

        signal = open_sndfile(path)
    if signal is None:
        from isscodec.media.readers.ffmpeg import decode_whole

        signal = decode_whole(path, track, str(path))
    return signal


def time_stamp(path: Path) -> float | None:
    """Where a broadcast WAV file starts on its project's timeline, in seconds."""
    with opened(path) as (file, kind):
        if kind != "wav":
            return None
        frame, layout = riff.time_reference(file), riff.sample_format(file)
    return None if frame is None or layout is None else frame / layout.samplerate
