"""The encoder's settings for a rate, tuned on SDR and Zimtohrli's predicted opinion score together."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from isscodec.hybrid.geometry import DEPTHS
from isscodec.hybrid.logarithms import DOUBLING
from isscodec.hybrid.settings import LEAST_BAND_WIDTH, SHAPING_ONE, Settings

DB = DOUBLING / (10 * np.log10(2))  # a decibel, as a logarithm of the format
ONE_ERB = 13.8  # the band width that gives one band to an ERB at USUAL_DEPTH
USUAL_DEPTH = 3
BINS_BY_DEPTH = 2**-0.3  # in a frame of half the length, a band has this share of the bins


@dataclass(frozen=True)
class Tuning:
    kbps: float  # for each stem
    exact_mix: bool  # whether the decoder will have the master itself, and never a lossy copy
    noise_db: float  # over the stems' mean power: where rate control starts to look
    band_erbs: float
    narrowest_band: float
    level_step_db: float
    shaping: float  # the share of a tile's level that its noise follows
    threshold_db: float
    fill_gain_db: float
    fill_limit_db: float
    envelope_weight: float  # the bits that it is worth to mend an envelope's error of one neper
    floor_db: float  # over a stem's power: where its envelope stops mattering
    framing_db: float  # likewise: the noise that frame lengths and directions are chosen for

    def settings(self) -> Settings:
        widths = ONE_ERB * self.band_erbs * BINS_BY_DEPTH ** (np.arange(DEPTHS) - USUAL_DEPTH)
        return Settings(
            band_widths=tuple(min(max(round(width), LEAST_BAND_WIDTH), 255) for width in widths),
            narrowest_band=round(self.narrowest_band),
            level_step=round(DB * self.level_step_db),
            shaping=round(SHAPING_ONE * self.shaping),
            threshold=round(DB * self.threshold_db),
            fill_gain=round(DB * self.fill_gain_db),
            fill_limit=round(DB * self.fill_limit_db),
        )


# fmt: off
_TUNED_KBPS =         (  2,    4,   16,   64,  256)
_TUNED = {
    "noise_db":       ( -3,   -9,  -25,  -47,  -85),
    "band_erbs":      (2.6,  2.0,  1.5,  1.2,  1.2),
    "narrowest_band": (  7,    6,    6,    6,    6),
    "level_step_db":  (5.0,  4.5, 3.75, 3.75, 3.75),
    "shaping":        (0.1,  0.1,  0.1,  0.1,  0.0),
    "threshold_db":   ( -3,   -3,   -3,   -3,   -3),
    "fill_gain_db":   ( -4,   -4,   -4,   -4,   -4),
    "fill_limit_db":  ( -6,   -6,   -6,   -6,  -20),
    "envelope_weight":       (1.5,  2.5,    6,    5,    2),
    "floor_db":       (-40,  -45,  -52,  -58,  -58),
    "framing_db":     (-20,  -25,  -32,  -52,  -70),
}
# fmt: on


def tuning_for(kbps_per_stem: float, exact_mix: bool = False) -> Tuning:
    """Between the tuned rates, every value glides."""
    at, tuned = np.log(kbps_per_stem), np.log(_TUNED_KBPS)
    return Tuning(kbps_per_stem, exact_mix, **{name: float(np.interp(at, tuned, row)) for name, row in _TUNED.items()})
