"""One ceiling for a whole lossy release, divided between its audio and its side information."""

from __future__ import annotations

import logging
import math
from dataclasses import dataclass, replace
from numbers import Real
from pathlib import Path

from isscodec.api.song import LOSSY_SUFFIXES
from isscodec.codec.encoder import Coding
from isscodec.codec.rate import AUDIO_SHARE, kbps_of
from isscodec.dsp.audio import Signal
from isscodec.errors import InputError
from isscodec.media.writers.encoded import bitrate_for

FRAMING = 1.04  # the most that a carrier adds to the side information
FRAMING_BYTES = 2048  # and to any file, for a tag's header and padding

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class TotalRate:
    kbps: float
    kind: str  # of the output file

    @classmethod
    def of(cls, kbps: float | None, output: Path, coding: Coding) -> TotalRate | None:
        if kbps is None:
            return None
        if not (isinstance(kbps, Real) and 0 < float(kbps) < math.inf):
            raise InputError(f"The total rate is {kbps!r}; give a number of kbps above zero.")
        if output.suffix.lower() not in LOSSY_SUFFIXES:
            raise InputError(f"{output} holds no lossy audio to share a total rate with; give --rate, or write .opus.")
        if coding.kbps is not None or "quality" in coding.options:
            raise InputError("The total rate sets the side information's; leave out --rate and --quality.")
        return cls(float(kbps), output.suffix.lower()[1:])

    def audio_kbps(self, mix: Signal, mix_path: Path | None) -> float | None:
        """None for a mix that has the output's format, which is copied."""
        if mix_path is not None and mix_path.suffix.lower()[1:] == self.kind:
            return None
        return bitrate_for(self.kind, mix, AUDIO_SHARE * self.kbps)

    def for_side(self, coding: Coding, plain: Path, audio: Signal) -> Coding:
        """The side information gets what the audio file really leaves, as a variable rate misses its setting."""
        spent = kbps_of(plain.stat().st_size + FRAMING_BYTES, audio.frames / audio.samplerate)
        if spent >= self.kbps:
            raise InputError(f"The audio alone takes {spent:.0f} kbps with its tags; give a higher total rate.")
        log.info("The audio takes %.0f of the %g kbps, and the side information gets the rest.", spent, self.kbps)
        return replace(coding, kbps=(self.kbps - spent) / FRAMING)
