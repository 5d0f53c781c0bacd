"""The mix as a listener has it: through MP3, AAC or Opus."""

from __future__ import annotations

import re
from contextlib import closing
from dataclasses import dataclass
from typing import NamedTuple

from isscodec.dsp.audio import Signal
from isscodec.dsp.resample import Resampled
from isscodec.errors import InputError
from isscodec.experiments.sweep.material import Material
from isscodec.media.audio_file import open_audio
from isscodec.media.export import STEP_FRAMES

FORMATS = {"mp3": "mp3", "aac": "m4a", "opus": "opus"}  # a codec's name, and the kind of its file


class Copy(NamedTuple):
    signal: Signal
    size: int  # of its file, in bytes


@dataclass(frozen=True)
class LossyMix:
    codec: str
    kbps: int

    @classmethod
    def parse(cls, text: str) -> LossyMix:
        found = re.fullmatch(r"([a-z0-9]+)@([1-9][0-9]{0,2})", text)
        if not found or found[1] not in FORMATS:
            raise InputError(f"There is no lossy mix {text!r}; give one of {', '.join(FORMATS)} and its kbps: mp3@192.")
        return cls(found[1], int(found[2]))

    @classmethod
    def nearest(cls, codec: str, kbps: float, mix: Signal) -> LossyMix:
        from isscodec.media.writers.encoded import bitrate_for

        return cls(codec, bitrate_for(FORMATS[codec], mix, kbps))

    def of(self, song: Material) -> Copy:
        """On the master's timeline and at its level, even where it peaks past full scale."""
        from isscodec.media.writers.encoded import EncodedWriter, samplerate_for

        kind, mix = FORMATS[self.codec], song.mix
        path, stored = song.scratch / f"mix.{kind}", Resampled(mix, samplerate_for(kind, mix.samplerate))
        with closing(EncodedWriter(path, kind, stored, kbps=self.kbps)) as writer:
            for start in range(0, stored.frames, STEP_FRAMES):
                writer.write(stored.read(start, min(start + STEP_FRAMES, stored.frames))[None])
            writer.finish()
        if not writer.description.endswith(f" {self.kbps} kbps"):
            raise InputError(f"There is no {self.codec} at {self.kbps} kbps; the nearest is {writer.description}.")
        copy = song.resources.enter_context(open_audio(path))
        copy.label = f"The mix as {writer.description}"
        return Copy(Resampled(copy, mix.samplerate, frames=mix.frames), path.stat().st_size)
