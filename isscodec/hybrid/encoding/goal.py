"""What the user asks of the encoder. It is checked before any long work, so this imports no kernel."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Real

from isscodec.errors import InputError

TUNES = ("perceptual", "sdr")
BEST_QUALITY = 10
KBPS_AT_QUALITY_ZERO, DOUBLINGS_PER_QUALITY = 2, 0.6  # so quality 5 takes about 16 kbps a stem, and 10 takes 128


@dataclass(frozen=True)
class Goal:
    tune: str = "perceptual"
    exact_mix: bool = False  # whether the decoder will have the master itself, and never a lossy copy
    quality: float | None = None

    def __post_init__(self) -> None:
        if self.tune not in TUNES:
            raise InputError(f"There is no tuning {self.tune!r}; choose {' or '.join(TUNES)}.")
        if self.quality is not None and not (isinstance(self.quality, Real) and 0 <= self.quality <= BEST_QUALITY):
            raise InputError(f"The quality is {self.quality!r}; give a number from 0 to {BEST_QUALITY}.")

    @property
    def usual_kbps(self) -> float:
        """What a stem usually takes at this quality."""
        assert self.quality is not None
        return KBPS_AT_QUALITY_ZERO * 2 ** (DOUBLINGS_PER_QUALITY * self.quality)
