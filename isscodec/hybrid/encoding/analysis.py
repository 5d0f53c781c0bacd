"""What the encoder learns of a block once, however often it then codes it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from isscodec.dsp.audio import Samples, Stems
from isscodec.hybrid.correction import Grid
from isscodec.hybrid.encoding.copies import add_noise_margin
from isscodec.hybrid.encoding.framing import choose_depths
from isscodec.hybrid.encoding.noise import reference_powers
from isscodec.hybrid.encoding.pan_angles import choose_pan_angles, component_powers, covariances_of
from isscodec.hybrid.encoding.planes import planes_of
from isscodec.hybrid.encoding.tuning import Tuning
from isscodec.hybrid.geometry import Block
from isscodec.hybrid.silence import Gates, find_gates
from isscodec.hybrid.tiling import Tiling, tile_block, zone_count
from isscodec.hybrid.transform import Depths, Framing, fold_boundaries, split_regions


@dataclass(frozen=True)
class Spectra:
    """The stems that sound in a block, when there are two or more."""

    coefficients: Samples  # (stems, 2, length); a mono song's right channel is zero
    short_coefficients: Samples | None  # the same in the frames of the envelope correction, if that is used
    depths: Depths
    tiling: Tiling
    pan_angles: NDArray[np.int64]
    powers: NDArray[np.float64]  # (tiles, components)


@dataclass(frozen=True)
class Analysis:
    block: Block
    gates: Gates
    spectra: Spectra | None


def analyse(stems: Stems, block: Block, tuning: Tuning) -> Analysis:
    span = stems.read(*block.span)
    gates = find_gates(block, span)
    sounding, channels = np.flatnonzero(gates.any(axis=1)), stems.channels
    if len(sounding) < 2:
        return Analysis(block, gates, None)

    planes, loudness = planes_of(span, sounding)
    coefficients = fold_boundaries(block, planes.reshape(-1, span.shape[1])).reshape(len(sounding), 2, -1)
    rows = coefficients.reshape(-1, block.length)[:: 2 // channels]
    split_regions(block, rows)
    noise = 10 ** (tuning.framing_db / 10) * reference_powers(loudness, loudness, passage=1)
    depths = choose_depths(block, coefficients, noise, tuning)
    short = None
    if tuning.correction_weight:
        short = coefficients.copy()
        for region in range(len(block.regions)):
            Grid.of(block, region, tuning.settings).analyse(short)
    Framing(block, depths).analyse(rows)

    tiling = tile_block(block, depths, tuning.settings)
    tiles, covariances = tiling.tiles, covariances_of(coefficients, tiling.tiles)
    pan_angles = choose_pan_angles(covariances, tiles, zone_count(block), noise) * (channels - 1)
    powers = component_powers(covariances, tiles, pan_angles)
    if not tuning.exact_mix:
        add_noise_margin(powers, tiles, pan_angles)
    return Analysis(block, gates, Spectra(coefficients, short, depths, tiling, pan_angles, powers))
