"""The encoder's settings for a rate. tools/tune_encoder.py finds the numbers in tunings.json."""

from __future__ import annotations

import json
import math
from dataclasses import dataclass, replace
from functools import cache, cached_property
from importlib.resources import files

import numpy as np

from isscodec.hybrid.encoding.goal import Goal
from isscodec.hybrid.geometry import DEEPEST, DEPTHS
from isscodec.hybrid.logarithms import DB
from isscodec.hybrid.settings import LEAST_BAND_WIDTH, SHAPING_ONE, Settings

ONE_ERB = 13.8  # the band width that gives one band to an ERB at USUAL_DEPTH
USUAL_DEPTH = 3
BINS_BY_DEPTH = 2**-0.3  # in a frame of half the length, a band has this share of the bins
CORRECTION_ERB = 27.6  # an ERB, in 256ths of its frequency
DB_PER_HALVING = 8  # of noise, for the envelopes' weights
MOST_EMPHASIS = 2  # the most by which those weights rise in an easy song
FAST_REGION = 3  # from 5.5 kHz up the correction's frames are half as long, as hearing is quicker there


@dataclass(frozen=True)
class Tuning:
    kbps: float  # for each stem while it sounds
    exact_mix: bool
    noise_db: float  # over the stems' mean power: the noise level that usually gives this rate
    band_erbs: float
    narrowest_band: float
    level_step_db: float
    shaping: float  # the share of a tile's level that its allowed distortion follows
    tilt_db: float  # for each octave
    ceiling_db: float
    threshold_db: float
    fill_gain_db: float
    fill_limit_db: float
    envelope_weight: float  # the bits that it is worth to mend a level's error of one neper
    floor_db: float  # over a stem's power: where its envelope stops mattering
    framing_db: float  # likewise: the noise that frame lengths and pan angles are chosen for
    tile_bits: float  # what one more tile is taken to cost a stem, when frame lengths are chosen
    correction_weight: float  # as `envelope_weight`, for the correction; 0 turns it off
    correction_floor_db: float
    correction_step_db: float
    correction_erbs: float
    correction_depth: float

    def at_noise(self, noise_db: float) -> Tuning:
        """In a song that needs more noise than usual, bits are dearer, and the envelopes get fewer too."""
        factor = min(2 ** ((self.noise_db - noise_db) / DB_PER_HALVING), MOST_EMPHASIS)
        weights = {name: factor * getattr(self, name) for name in ("envelope_weight", "correction_weight")}
        return replace(self, **weights)

    @cached_property
    def settings(self) -> Settings:
        widths = ONE_ERB * self.band_erbs * BINS_BY_DEPTH ** (np.arange(DEPTHS) - USUAL_DEPTH)
        depths = (round(self.correction_depth) + (region >= FAST_REGION) for region in range(len(DEEPEST)))
        return Settings(
            band_widths=tuple(min(max(round(width), LEAST_BAND_WIDTH), 255) for width in widths),
            narrowest_band=round(self.narrowest_band),
            level_step=round(DB * self.level_step_db),
            shaping=round(SHAPING_ONE * self.shaping),
            threshold=round(DB * self.threshold_db),
            fill_gain=round(DB * self.fill_gain_db),
            fill_limit=round(DB * self.fill_limit_db),
            tilt=round(DB * self.tilt_db),
            ceiling=round(DB * self.ceiling_db),
            correction_step=round(DB * self.correction_step_db),
            correction_width=round(CORRECTION_ERB * self.correction_erbs),
            correction_depths=tuple(map(min, depths, DEEPEST)),
        )


def tuning_for(kbps_per_stem: float, goal: Goal) -> Tuning:
    """Between the tuned rates, every value is interpolated."""
    rows = dict(_tuned()[goal.tune])
    rates = rows.pop("kbps")
    kbps = max(kbps_per_stem, rates[0])
    values = {name: float(np.interp(math.log(kbps), np.log(rates), row)) for name, row in rows.items()}
    return Tuning(kbps, goal.exact_mix, **values)


@cache
def _tuned() -> dict[str, dict[str, list[float]]]:
    return dict(json.loads(files(__package__).joinpath("tunings.json").read_bytes()))
