"""A margin for the noise of a lossy copy of the mix.

Two stems that are nearly parallel can be told apart by the mix's faint side channel alone, at no cost in bits. But
that amplifies whatever an MP3 encoder does to the side channel. So in such tiles the encoder overstates the power
across the loudest component. That component's stem then takes up the noise, and masks it.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from isscodec.dsp.jit import no_alloc
from isscodec.hybrid.logarithms import HALF_TURN, SINE
from isscodec.hybrid.tiling import Records

COPY_NOISE = 10 ** (-18 / 10)  # of a tile's power: about what Opus leaves at 128 kbps
HARMLESS_GAIN = 2  # in power


@no_alloc
def add_noise_margin(powers: NDArray[np.float64], tiles: Records, pan_angles: NDArray[np.int64]) -> None:
    """Raise `powers` (tiles, components) in place."""
    for index, tile in enumerate(tiles):
        of_tile, loudest = powers[index], 0
        for component in range(len(of_tile)):
            if of_tile[component] > of_tile[loudest]:
                loudest = component
        total = across = squared = 0.0
        for component, power in enumerate(of_tile):
            share = SINE[HALF_TURN + pan_angles[component >> 1, tile.zone] - pan_angles[loudest >> 1, tile.zone]] ** 2
            if (component ^ loudest) & 1:
                share = 1 - share
            total, across, squared = total + power, across + power * share, squared + power * power * share
        if squared > HARMLESS_GAIN * across * across:
            of_tile[loudest ^ 1] += COPY_NOISE * total
