"""Choosing where to duck: decode the block, and look for moments at which a stem is far louder than it should be."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from isscodec.dsp.audio import Samples
from isscodec.hybrid.gain_control import ATTENUATION_STEP, MOST_ATTENUATION, Attenuations, knot_energies
from isscodec.hybrid.geometry import Block

GAIN_CONTROL_KBPS = 12  # for each stem; above this, ducks gain too little for the time that it takes to find them
MASKED = 5e-4  # of a stem's mean in the block and region: an excess under this is not worth its bits
FLOOR = 0.1  # likewise, of the power that its envelope matters down to
LEAST_WORTH = 4  # squared steps in all, for a row to be worth the bits of its other knots


def knot_powers(block: Block, signals: Samples) -> NDArray[np.float64]:
    """(regions, stems, knots), for `signals` that are split into regions."""
    energies = np.array([knot_energies(block, signals, region) for region in block.regions])
    return energies * (energies.shape[2] / block.periods / np.diff(block.edges))[:, None, None]


def choose_attenuations(
    true: NDArray[np.float64], decoded: NDArray[np.float64], floors: NDArray[np.float64]
) -> Attenuations:
    """From knot powers, and the power that each stem's envelope matters down to."""
    floor = MASKED * true.mean(axis=2, keepdims=True) + FLOOR * floors[:, None]
    steps = np.log((true + floor) / (decoded + floor)) / np.log(ATTENUATION_STEP**2)
    attenuations = np.clip(np.round(steps), 0, MOST_ATTENUATION).astype(np.int64)
    return attenuations * ((attenuations**2).sum(axis=2, keepdims=True) >= LEAST_WORTH)
