"""The first pass: each stem's power in each block, and roughly the bits that it would take at any noise level.

It uses one frame length with no overlap and an ideal coder, so it takes a tenth of the time that coding does.
Its bits are right only up to a factor, which rate control measures.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from isscodec.container.profile import Shape
from isscodec.dsp.audio import Samples, Stems
from isscodec.dsp.jit import kernel
from isscodec.dsp.mdct import cosine_transform
from isscodec.dsp.threads import ordered_map
from isscodec.hybrid.allocation import NoiseShaping, allowed_distortion, shaping_of
from isscodec.hybrid.encoding.pan_angles import covariances_of
from isscodec.hybrid.encoding.planes import FAINTEST, planes_of
from isscodec.hybrid.geometry import SLOTS, Block
from isscodec.hybrid.logarithms import DB, DOUBLING, UNITY, log_add
from isscodec.hybrid.settings import Settings
from isscodec.hybrid.tiling import ERB_OFFSET, FIRST_ZONE_BITS, TILE, Records

Powers = NDArray[np.float64]

NOISE_GRID_DB = np.arange(30, -131, -10)  # over a stem's power in the block: the noise levels that are tried
DEPTH = 2  # frames of 46 ms
BANDS = 24
LEVEL_BITS = 1.0  # of a tile that is over the noise level
RESTING = 1e-6  # of the song's mean power: a stem under this does not count as sounding


@dataclass(frozen=True)
class Survey:
    seconds: NDArray[np.float64]  # each block's length
    powers: Powers  # (blocks, stems): the mean, or 0 in digital silence
    bits: NDArray[np.float32]  # (blocks, stems, NOISE_GRID_DB)

    @property
    def sounding(self) -> NDArray[np.bool_]:
        """(blocks, stems)"""
        return self.powers > RESTING * np.average(self.powers.sum(axis=1), weights=self.seconds)

    @property
    def sounding_seconds(self) -> float:
        """Of all stems together."""
        return float(self.seconds @ self.sounding.sum(axis=1))

    def bits_at(self, noise: Powers) -> NDArray[np.float64]:
        """Each block's bits, where each stem has this noise power (blocks, stems)."""
        decibels = 10 * np.log10(noise / np.maximum(self.powers, FAINTEST))
        position = np.interp(-decibels, -NOISE_GRID_DB, np.arange(len(NOISE_GRID_DB)))
        lower = np.minimum(position.astype(int), len(NOISE_GRID_DB) - 2)
        first, second = self._neighbours(lower)
        return np.asarray((first + (position - lower) * (second - first)).sum(axis=1))

    def noise_for(self, bits_per_second: float) -> Powers:
        """(blocks, stems): the noise power at which each stem would take this rate."""
        bits = bits_per_second * self.seconds[:, None]
        lower = np.clip((self.bits < bits[..., None]).sum(axis=2) - 1, 0, len(NOISE_GRID_DB) - 2)
        first, second = self._neighbours(lower)
        position = lower + np.clip((bits - first) / np.maximum(second - first, 1e-3), 0, 1)
        return self.powers * 10 ** (np.interp(position, np.arange(len(NOISE_GRID_DB)), NOISE_GRID_DB) / 10)

    def _neighbours(self, lower: NDArray[np.intp]) -> list[NDArray[np.float32]]:
        return [np.take_along_axis(self.bits, lower[..., None] + side, axis=2)[..., 0] for side in (0, 1)]


def survey_song(stems: Stems, shape: Shape, settings: Settings, on_block: Callable[[], None]) -> Survey:
    frames = np.minimum(shape.frames - shape.block_frames * np.arange(shape.blocks), shape.block_frames)
    powers = np.zeros((shape.blocks, shape.stems))
    bits = np.zeros((*powers.shape, len(NOISE_GRID_DB)), np.float32)

    def measure(number: int) -> None:
        block = Block(shape, number)
        span = stems.read(block.start, block.start + block.length)
        sounding = np.flatnonzero([stem[::SLOTS].any() or stem.any() for stem in span])
        planes, of_stems = planes_of(span, sounding)
        powers[number, sounding] = of_stems * block.length / frames[number]
        if len(sounding) > 1:
            bits[number, sounding] = _model_bits(block, planes, powers[number, sounding], settings)

    for _ in ordered_map(measure, range(shape.blocks)):
        on_block()
    return Survey(frames / shape.samplerate, powers, bits)


def _model_bits(block: Block, planes: Samples, powers: Powers, settings: Settings) -> NDArray[np.float64]:
    window, tiles = _layout(block.longest, block.periods)
    frames = planes.reshape(len(planes), 2, -1, len(window))
    frames *= window
    cosine_transform(frames)
    noise = np.round(DOUBLING * np.log2(powers)[:, None] + UNITY + DB * NOISE_GRID_DB).astype(np.int64)
    return _ideal_bits(covariances_of(planes, tiles), tiles, noise, shaping_of(settings))


@cache
def _layout(longest: int, periods: int) -> tuple[Samples, Records]:
    """A window that keeps the mean power, and tiles that are evenly spaced in ERBs."""
    bins = longest >> DEPTH
    window = np.sqrt(2) * np.sin(np.pi * (np.arange(bins) + 0.5) / bins)
    edges = np.unique(
        np.round(np.geomspace(ERB_OFFSET, longest + ERB_OFFSET, BANDS + 1) - ERB_OFFSET).astype(int) >> DEPTH
    )
    tiles = np.zeros((periods << DEPTH, len(edges) - 1), TILE)
    starts = bins * np.arange(len(tiles))[:, None]
    tiles["start"], tiles["stop"] = starts + edges[:-1], starts + edges[1:]
    tiles["zone"] = [(int(middle) >> FIRST_ZONE_BITS).bit_length() for middle in (edges[:-1] + edges[1:] << DEPTH) // 2]
    return window.astype(np.float32), tiles.ravel()


@kernel
def _ideal_bits(
    covariances: NDArray[np.float64], tiles: Records, noise: NDArray[np.int64], shaping: NoiseShaping
) -> NDArray[np.float64]:
    """Each bin takes log2(1 + SNR) / 2, but for a tile's two loudest components, which the mix gives away."""
    bits, levels = np.zeros(noise.shape), np.empty((len(noise), 2), np.int64)
    for index, tile in enumerate(tiles):
        loudest = second = 0
        for stem in range(len(noise)):
            left, right, cross = covariances[stem, index]
            mean, spread = (left + right) / 2, np.sqrt((left - right) ** 2 / 4 + cross * cross)
            for component, power in enumerate((mean + spread, mean - spread)):
                level = levels[stem, component] = round(DOUBLING * np.log2(max(power, FAINTEST))) + UNITY
                loudest, second = max(loudest, level), max(second, min(loudest, level))
        for stem in range(len(noise)):
            for point, noise_level in enumerate(noise[stem]):
                allowed, excess = allowed_distortion(noise_level, levels[stem, 0], tile.zone, shaping), 0
                for level in levels[stem]:
                    excess += log_add(level, allowed) - allowed if level < second else 0
                bits[stem, point] += (tile.stop - tile.start) * excess / (2 * DOUBLING)
                bits[stem, point] += LEVEL_BITS if levels[stem, 0] > noise_level else 0
    return bits
