"""A payload and the mix in, a block of stems out."""

from __future__ import annotations

from dataclasses import asdict, dataclass

import numpy as np
from numpy.typing import NDArray

from isscodec.container.profile import Shape
from isscodec.dsp.audio import Samples
from isscodec.entropy.range_coder import reader
from isscodec.errors import SideInfoError
from isscodec.hybrid.allocation import allocate
from isscodec.hybrid.ducking import Ducks, apply_ducks, blank_ducks, code_ducks
from isscodec.hybrid.envelope import Levels, blank_envelopes, levels_of, read_levels
from isscodec.hybrid.estimate import Multiples, rebuild
from isscodec.hybrid.geometry import Block, longest_frame, margin_of
from isscodec.hybrid.outline import Outline, blank_outline, code_outline, read_gates
from isscodec.hybrid.residual import blank_multiples, blank_runs, read_residual
from isscodec.hybrid.settings import Settings
from isscodec.hybrid.silence import Gates, apply_gates
from isscodec.hybrid.tables import trained_tables
from isscodec.hybrid.tiling import Records, Tiling, tile_block
from isscodec.hybrid.transform import Framing, fold_joints, merge_regions, split_regions, unfold_joints


@dataclass(frozen=True)
class Parameters:
    """What it takes to tell two or more stems apart."""

    outline: Outline
    tiling: Tiling
    levels: Levels
    places: Records
    multiples: Multiples
    ducks: Ducks


def parse(payload: bytes, block: Block, settings: Settings) -> tuple[Gates, Parameters | None]:
    """The integers in a payload. Any bytes parse, and the mix has no part in it."""
    coder, tables = reader(payload), trained_tables()
    gates = read_gates(coder, block)
    outline = blank_outline(block, gates)
    if len(outline.sounding) < 2:
        return gates, None
    code_outline(coder, block, outline)
    tiling = tile_block(block, outline.depths, settings)
    envelopes = blank_envelopes(tiling.tiles, outline.noise, settings.level_step, block.shape.channels)
    read_levels(coder, envelopes, tiling.tiles, tables.network)
    levels = levels_of(envelopes)
    places = allocate(tiling.tiles, outline, levels, settings)
    multiples = blank_multiples(tiling, places)
    read_residual(coder, tiling, places, tables.distributions, blank_runs(tiling, places), multiples)
    code_ducks(coder, ducks := blank_ducks(block, len(outline.sounding)))
    return gates, Parameters(outline, tiling, levels, places, multiples, ducks)


class Decoder:
    sums_to_mix = True

    def __init__(self, shape: Shape, settings: bytes) -> None:
        self._shape, self._settings = shape, Settings.from_bytes(settings)
        self.margin = margin_of(shape.samplerate)
        if shape.block_frames % longest_frame(shape.samplerate):
            raise SideInfoError("Its blocks are not a whole number of frames long; encode the song again.")

    def describe(self) -> dict[str, object]:
        return {"longest_frame": longest_frame(self._shape.samplerate), **asdict(self._settings)}

    def decode(self, number: int, payload: bytes | None, mix: Samples) -> Samples:
        block, channels = Block(self._shape, number), self._shape.channels
        gates, parameters = parse(payload or b"", block, self._settings)  # no bytes close all gates
        length = block.length + 2 * block.margin
        own = fold_joints(block, np.array(mix[:length].T, order="C"))
        stems = np.zeros((self._shape.stems, len(mix), channels), np.float32)

        if parameters is None:
            by_loudness = np.argsort(~gates.any(axis=1), kind="stable")
        else:
            sounding = parameters.outline.sounding
            loudness = parameters.levels.reshape(-1, len(sounding), 2).max(axis=(0, 2))
            order = np.argsort(-loudness, kind="stable")
            by_loudness = sounding[order]
            for stem, samples in zip(by_loudness[1:], self._separate(block, own, parameters, order), strict=True):
                own -= samples
                _interleave(unfold_joints(block, samples), stems[stem])
        # The loudest stem is what the others leave. That saves a transform, and the sum is exact.
        _interleave(unfold_joints(block, own), stems[by_loudness[0]])
        apply_gates(block, gates, stems, by_loudness)
        return stems

    def _separate(self, block: Block, own: Samples, parameters: Parameters, order: NDArray[np.intp]) -> Samples:
        """The sounding stems in `order` but for the first, as (stems, channels, length)."""
        channels, framing = len(own), Framing(block, parameters.outline.depths)
        in_regions = own.copy()
        split_regions(block, in_regions)
        mix = np.zeros((2, block.length), np.float32)
        mix[:channels] = in_regions
        framing.analyse(mix[:channels])
        tiles = parameters.tiling.tiles
        stems = rebuild(mix, block.number, tiles, parameters.places, parameters.multiples, self._settings)
        stems = stems[order, :channels]
        others = stems[1:].reshape(-1, block.length)
        framing.synthesise(others)
        for region, ducks in zip(block.regions, parameters.ducks, strict=True):
            if ducks.any():
                stems[0, :, region] = in_regions[:, region] - stems[1:, :, region].sum(axis=0)
                apply_ducks(block, stems, region, ducks[order])
        merge_regions(block, others)
        return stems[1:]


def _interleave(rows: Samples, frames: Samples) -> None:
    for channel, row in enumerate(rows):
        frames[: len(row), channel] = row
