"""What the encoder learns of a block once, however often it then codes it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from isscodec.dsp.audio import Samples, Stems
from isscodec.dsp.jit import no_alloc
from isscodec.hybrid.encoding.copies import add_noise_margin
from isscodec.hybrid.encoding.framing import choose_depths
from isscodec.hybrid.encoding.gain_control import GAIN_CONTROL_KBPS, knot_powers
from isscodec.hybrid.encoding.noise import AFFORDABLE_SHARES, affordable_noise, reference_powers
from isscodec.hybrid.encoding.pan_angles import choose_pan_angles, component_powers, covariances_of
from isscodec.hybrid.encoding.tuning import Tuning
from isscodec.hybrid.geometry import Block
from isscodec.hybrid.silence import Gates, find_gates
from isscodec.hybrid.tiling import Tiling, tile_block, zone_count
from isscodec.hybrid.transform import Depths, Framing, fold_boundaries, split_regions

FAINTEST = 1e-22  # a mean power that stands in for none, so that ratios and logarithms are finite
LOUDEST_SAMPLE = 2.0**32  # past any integer format's full scale; more would overflow the powers' range


@dataclass(frozen=True)
class Spectra:
    """The stems that sound in a block, when there are two or more."""

    coefficients: Samples  # (stems, 2, length); a mono song's right channel is zero
    knot_powers: NDArray[np.float64] | None  # where the stems may be ducked
    depths: Depths
    tiling: Tiling
    pan_angles: NDArray[np.int64]
    powers: NDArray[np.float64]  # (tiles, components)
    affordable_noise: NDArray[np.float64]  # at which each stem would take its share of the rate


@dataclass(frozen=True)
class Analysis:
    block: Block
    gates: Gates
    stem_powers: NDArray[np.float64]  # each stem's mean, silent ones included
    spectra: Spectra | None


def analyse(stems: Stems, block: Block, tuning: Tuning) -> Analysis:
    span = stems.read(*block.span)
    gates = find_gates(block, span)
    sounding, channels = np.flatnonzero(gates.any(axis=1)), stems.channels
    planes = np.zeros((len(sounding), 2, span.shape[1]), np.float32)
    powers = np.zeros(len(span))
    for stem, plane in zip(sounding, planes, strict=True):
        powers[stem] = max(_deinterleave(span[stem].ravel(), channels, plane), FAINTEST)
    if len(sounding) < 2:
        return Analysis(block, gates, powers, None)

    coefficients = fold_boundaries(block, planes.reshape(-1, span.shape[1])).reshape(len(sounding), 2, -1)
    rows = coefficients.reshape(-1, block.length)[:: 2 // channels]
    split_regions(block, rows)
    settings, loudness = tuning.settings(), powers[sounding]
    noise = 10 ** (tuning.framing_db / 10) * reference_powers(loudness, loudness)
    depths = choose_depths(block, coefficients, noise, settings)
    at_knots = knot_powers(block, coefficients) if tuning.kbps <= GAIN_CONTROL_KBPS else None
    Framing(block, depths).analyse(rows)

    tiling = tile_block(block, depths, settings)
    tiles, covariances = tiling.tiles, covariances_of(coefficients, tiling.tiles)
    pan_angles = choose_pan_angles(covariances, tiles, zone_count(block), noise) * (channels - 1)
    of_components = component_powers(covariances, tiles, pan_angles)
    share_bits = 1000 * tuning.kbps * block.length / stems.samplerate
    affordable = affordable_noise(of_components, tiles, AFFORDABLE_SHARES * share_bits)
    if not tuning.exact_mix:
        add_noise_margin(of_components, tiles, pan_angles)
    spectra = Spectra(coefficients, at_knots, depths, tiling, pan_angles, of_components, affordable)
    return Analysis(block, gates, powers, spectra)


@no_alloc
def _deinterleave(samples: Samples, channels: int, planes: Samples) -> float:
    """Returns the mean power."""
    limit, energy = np.float32(LOUDEST_SAMPLE), 0.0
    if channels == 2:
        for frame in range(planes.shape[1]):
            planes[0, frame], planes[1, frame] = samples[2 * frame], samples[2 * frame + 1]
    else:
        for frame in range(planes.shape[1]):
            planes[0, frame] = samples[frame]
    for channel in range(channels):
        for frame in range(planes.shape[1]):
            planes[channel, frame] = min(max(planes[channel, frame], -limit), limit)
            energy += np.float64(planes[channel, frame]) ** 2
    return energy / len(samples)
