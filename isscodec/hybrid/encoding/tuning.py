"""The encoder's settings for a rate, tuned on SDR and Zimtohrli's predicted opinion score together."""

from __future__ import annotations

from dataclasses import astuple, dataclass

import numpy as np

from isscodec.hybrid.geometry import DEPTHS
from isscodec.hybrid.logarithms import DOUBLING
from isscodec.hybrid.settings import LEAST_BAND_WIDTH, SHAPING_ONE, Settings

DB = DOUBLING / (10 * np.log10(2))  # a decibel, as a logarithm of the format
ONE_ERB = 13.8  # the band width that gives one band to an ERB at USUAL_DEPTH
USUAL_DEPTH = 3


@dataclass(frozen=True)
class Tuning:
    noise_db: float  # over the stems' mean power: where rate control starts to look
    band_erbs: float
    narrowest_band: float
    level_step_db: float
    shaping: float  # the share of a tile's level that its noise follows
    balance: float  # likewise of a stem's level in the song
    following: float  # and of its level in one region of one block
    tilt_db: float  # the noise's change from region to region
    threshold_db: float
    fill_gain_db: float
    fill_limit_db: float
    fidelity: float  # the bits that it is worth to mend an envelope's error of one neper
    floor_db: float  # under a stem's mean power, where its envelope stops mattering
    framing_db: float  # over a stem's mean power: the noise that frame lengths and directions are chosen for
    tile_bits: float = 0.5
    depth_slope: float = 0.7
    bit_worth: float = 0.35
    trust: float = 1.0
    across_floor: float = 0.3
    floor_slope: float = 1.0

    def settings(self) -> Settings:
        widths = ONE_ERB * self.band_erbs * 2 ** ((self.depth_slope - 1) * (np.arange(DEPTHS) - USUAL_DEPTH))
        return Settings(
            band_widths=tuple(min(max(round(width), LEAST_BAND_WIDTH), 255) for width in widths),
            narrowest_band=round(self.narrowest_band),
            level_step=round(DB * self.level_step_db),
            shaping=round(SHAPING_ONE * self.shaping),
            threshold=round(DB * self.threshold_db),
            fill_gain=round(DB * self.fill_gain_db),
            fill_limit=round(DB * self.fill_limit_db),
        )


_BY_KBPS = {
    4: Tuning(-9, 2.0, 6, 4.5, 0.1, 0.6, 0.1, 0, -3, -4, -6, 3, -45, -25),
    16: Tuning(-23, 1.4, 4, 3.75, 0.1, 0.6, 0.1, 0, -3, -4, -6, 6, -52, -32),
    64: Tuning(-40, 1.0, 4, 3, 0.2, 0.6, 0.1, 0, -3, -4, -6, 12, -58, -42),
}


def tuning_for(kbps_per_stem: float) -> Tuning:
    """Between the tuned rates, every value glides."""
    columns = zip(*map(astuple, _BY_KBPS.values()), strict=True)
    return Tuning(*(float(np.interp(np.log(kbps_per_stem), np.log(list(_BY_KBPS)), column)) for column in columns))
