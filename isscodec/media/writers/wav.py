"""32-bit float WAV, which becomes RF64 past 4 GiB."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

import numpy as np

from isscodec.dsp.audio import Samples, Spans
from isscodec.media.formats import riff
from isscodec.media.writers import Writer


class WavWriter(Writer):
    """The length is known beforehand, so the header is written once and the samples go to the file as they are."""

    description = "32-bit float WAV"
    clips = False

    def __init__(self, path: Path, audio: Spans, tag_chunks: bytes = b"") -> None:
        self._file = path.open("wb")
        self._file.write(riff.float_header(audio.samplerate, audio.channels, audio.frames, tag_chunks))

    def write(self, tracks: Samples) -> None:
        self._file.write(np.ascontiguousarray(tracks, "<f4").data)

    def finish(self) -> None:
        self._file.close()

    def close(self) -> None:
        with suppress(OSError):  # only after a failure, which is on its way to the user already
            self._file.close()
