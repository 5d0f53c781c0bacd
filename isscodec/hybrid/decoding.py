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
        own = fold_joints(block, np.array(mix[: block.length + 2 * block.margin].T, order="C"))
        stems = np.empty((self._shape.stems, len(mix), channels), np.float32)
        stems[~gates.any(axis=1)] = 0

        if parameters is None:
            by_loudness = np.argsort(~gates.any(axis=1), kind="stable")
        else:
            sounding = parameters.outline.sounding
            loudness = parameters.levels.T.reshape(len(sounding), -1).max(axis=1)
            order = np.argsort(-loudness, kind="stable")
            by_loudness = sounding[order]
            for stem, samples in zip(by_loudness[1:], self._separate(block, own, parameters, order), strict=True):
                own -= samples
                unfold_joints(block, samples, stems[stem])
        # The loudest stem is what the others leave. That saves a transform, and the sum is exact.
        unfold_joints(block, own, stems[by_loudness[0]])
        apply_gates(block, gates, stems, by_loudness)
        return stems

    def _separate(self, block: Block, own: Samples, parameters: Parameters, order: NDArray[np.intp]) -> Samples:
        """The sounding stems in `order` but for the first, as (stems, channels, length)."""
        channels, framing = len(own), Framing(block, parameters.outline.depths)
        mix = np.pad(own, ((0, 2 - channels), (0, 0)))
        split_regions(block, mix[:channels])
        ducked = [
            (region, ducks, mix[:channels, region].copy())
            for region, ducks in zip(block.regions, parameters.ducks, strict=True)
            if ducks.any()
        ]
        framing.analyse(mix[:channels])
        tiles, places, multiples = parameters.tiling.tiles, parameters.places, parameters.multiples
        stems = rebuild(mix, block.number, tiles, places, multiples, self._settings, order)
        stems = np.ascontiguousarray(stems[:, :channels])
        others = stems[1:].reshape(-1, block.length)
        framing.synthesise(others)
        for region, ducks, of_mix in ducked:
            stems[0, :, region] = of_mix - stems[1:, :, region].sum(axis=0)
            apply_ducks(block, stems, region, ducks[order])
        merge_regions(block, others)
        return stems[1:]
