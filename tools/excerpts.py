"""Excerpts of songs, for training and tuning the hybrid encoder."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import soxr

from isscodec.codec.fit import fit_stems
from isscodec.container.profile import Shape
from isscodec.dsp.audio import ArraySignal, Stems
from isscodec.hybrid.encoding.encoder import BlockCoder, block_frames_for
from isscodec.hybrid.encoding.payload import PayloadWriter
from isscodec.hybrid.encoding.survey import survey_song
from isscodec.media.audio_file import open_audio

AUDIO_SUFFIXES = (".flac", ".wav", ".ogg", ".m4a")


@dataclass(frozen=True)
class Excerpt:
    stems: Stems
    shape: Shape

    @classmethod
    def of(cls, folder: Path, seconds: float, position: float, speed: float = 1) -> Excerpt:
        """`position` runs from 0 at the song's start to 1 at its end."""
        paths = [path for path in sorted(folder.iterdir()) if path.suffix in AUDIO_SUFFIXES and path.stem != "mixture"]
        with ExitStack() as opened:
            files = {path.stem: opened.enter_context(open_audio(path)) for path in paths}
            longest = max(files.values(), key=lambda file: file.frames)
            frames = min(int(seconds * longest.samplerate), longest.frames)
            start = round(position * (longest.frames - frames))
            arrays = {name: file.read(start, start + frames) for name, file in files.items()}
        if speed != 1:
            arrays = {name: soxr.resample(array, speed, 1) for name, array in arrays.items()}
        stems = fit_stems({name: ArraySignal(array, longest.samplerate) for name, array in arrays.items()}, None)
        return cls(stems, Shape(stems.samplerate, stems.channels, stems.frames, len(paths), block_frames_for(stems)))

    def coder(self, writer: PayloadWriter) -> BlockCoder:
        survey = survey_song(self.stems, self.shape, writer.tuning.settings, lambda: None)
        return BlockCoder(self.stems, self.shape, survey, writer)
