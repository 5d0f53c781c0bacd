"""FLAC, AIFF and the rarer uncompressed formats, through libsndfile."""

from __future__ import annotations

import os
import threading
from pathlib import Path

import soundfile

from isscodec.clock import frame_clock
from isscodec.dsp.audio import Samples
from isscodec.dsp.tiles import TiledSignal
from isscodec.errors import InputError
from isscodec.media.formats import riff
from isscodec.media.formats.detect import detect, open_input, read_at, skip_id3
from isscodec.media.limits import check_values

TILE_FRAMES = 1 << 15
_UNKNOWN_LENGTH = 2**63 - 1
# libsndfile takes anything else for Ogg or MP3, seeks inexactly in those, and prints its complaints.
_MARKS = (b"fLaC", b"FORM", b"RIFF", b"RIFX", b"RF64", b"riff", b"caff", b".snd")
_MARK_BYTES = 4


class SoundFile(soundfile.SoundFile):
    """A file that takes any path, and that goes straight on from one read or write to the next."""

    def __init__(self, path: Path, *args: object, **options: object) -> None:
        super().__init__(str(path) if os.name == "nt" else os.fsencode(path), *args, **options)

    def seekable(self) -> bool:
        return False  # or soundfile seeks after every read, and in FLAC a seek is a search through the file

    def can_seek(self) -> bool:
        return bool(super().seekable())


class SndfileSignal(TiledSignal):
    def __init__(self, file: SoundFile, label: str) -> None:
        super().__init__(TILE_FRAMES)
        self.label, self.samplerate, self.channels, self.frames = label, file.samplerate, file.channels, file.frames
        self._file = file
        self._position: int | None = 0
        self._lock = threading.Lock()

    def _make_tile(self, start: int, stop: int) -> Samples:
        damaged = InputError(
            f"{self.label} is damaged or cut short near {frame_clock(start, self.samplerate)}; export or copy it again."
        )
        with self._lock:
            position, self._position = self._position, None  # unknown, should this read fail
            try:
                if position != start:
                    self._file.seek(start)
                samples: Samples = self._file.read(stop - start, "float32", always_2d=True)
            except soundfile.SoundFileError as error:
                raise damaged from error
            if len(samples) < stop - start:
                raise damaged
            self._position = stop
        check_values(self, start, samples)
        return samples

    def close(self) -> None:
        with self._lock:
            self._file.close()


def open_sndfile(path: Path) -> SndfileSignal | None:
    """None if libsndfile does not know the format, the length, or how to seek to the sample."""
    with open_input(path) as raw:
        if not read_at(raw, skip_id3(raw), _MARK_BYTES).startswith(_MARKS):
            return None
        if detect(raw) == "wav" and riff.ogg_data(raw):
            return None
    try:
        file = SoundFile(path)
    except (soundfile.SoundFileError, TypeError):  # the latter for a name that ends in .raw
        return None
    if file.frames in (0, _UNKNOWN_LENGTH) or not file.can_seek() or file.subtype.startswith("MPEG"):
        file.close()
        return None
    return SndfileSignal(file, str(path))
