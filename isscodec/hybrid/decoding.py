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
from isscodec.hybrid.block_header import BlockHeader, blank_header, code_header, read_gates
from isscodec.hybrid.envelope import Levels, blank_envelopes, levels_of, read_levels
from isscodec.hybrid.estimate import QuantisationIndices, reconstruct
from isscodec.hybrid.gain_control import Attenuations, apply_gain_control, blank_attenuations, code_attenuations
from isscodec.hybrid.geometry import Block, longest_frame, margin_of
from isscodec.hybrid.residual import blank_indices, blank_runs, read_residual
from isscodec.hybrid.settings import Settings
from isscodec.hybrid.silence import Gates, apply_gates
from isscodec.hybrid.tables import trained_tables
from isscodec.hybrid.tiling import Records, Tiling, tile_block
from isscodec.hybrid.transform import Framing, fold_boundaries, merge_regions, split_regions, unfold_boundaries


@dataclass(frozen=True)
class Parameters:
    """What it takes to tell two or more stems apart."""

    header: BlockHeader
    tiling: Tiling
    levels: Levels
    allocations: Records
    indices: QuantisationIndices
    attenuations: Attenuations


def parse(payload: bytes, block: Block, settings: Settings) -> tuple[Gates, Parameters | None]:
    """The integers in a payload. Any bytes parse, and the mix has no part in it."""
    coder, tables = reader(payload), trained_tables()
    gates = read_gates(coder, block)
    header = blank_header(block, gates)
    if len(header.sounding) < 2:
        return gates, None
    code_header(coder, block, header)
    tiling = tile_block(block, header.depths, settings)
    envelopes = blank_envelopes(tiling.tiles, header.noise, settings.level_step, block.shape.channels)
    read_levels(coder, envelopes, tiling.tiles, tables.network)
    levels = levels_of(envelopes)
    allocations = allocate(tiling.tiles, header, levels, settings)
    indices = blank_indices(tiling, allocations)
    read_residual(coder, tiling, allocations, tables.distributions, blank_runs(tiling, allocations), indices)
    code_attenuations(coder, attenuations := blank_attenuations(block, len(header.sounding)))
    return gates, Parameters(header, tiling, levels, allocations, indices, attenuations)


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
        own = fold_boundaries(block, np.array(mix[: block.length + 2 * block.margin].T, order="C"))
        stems = np.empty((self._shape.stems, len(mix), channels), np.float32)
        stems[~gates.any(axis=1)] = 0

        if parameters is None:
            by_loudness = np.argsort(~gates.any(axis=1), kind="stable")
        else:
            sounding = parameters.header.sounding
            loudness = parameters.levels.T.reshape(len(sounding), -1).max(axis=1)
            order = np.argsort(-loudness, kind="stable")
            by_loudness = sounding[order]
            for stem, samples in zip(by_loudness[1:], self._separate(block, own, parameters, order), strict=True):
                own -= samples
                unfold_boundaries(block, samples, stems[stem])
        # The loudest stem is what the others leave. That saves a transform, and the sum is exact.
        unfold_boundaries(block, own, stems[by_loudness[0]])
        apply_gates(block, gates, stems, by_loudness)
        return stems

    def _separate(self, block: Block, own: Samples, parameters: Parameters, order: NDArray[np.intp]) -> Samples:
        """The sounding stems in `order` but for the first, as (stems, channels, length)."""
        channels, framing = len(own), Framing(block, parameters.header.depths)
        mix = np.pad(own, ((0, 2 - channels), (0, 0)))
        split_regions(block, mix[:channels])
        attenuated = [
            (region, attenuations, mix[:channels, region].copy())
            for region, attenuations in zip(block.regions, parameters.attenuations, strict=True)
            if attenuations.any()
        ]
        framing.analyse(mix[:channels])
        tiles, allocations, indices = parameters.tiling.tiles, parameters.allocations, parameters.indices
        stems = reconstruct(mix, block.number, tiles, allocations, indices, self._settings, order)
        stems = np.ascontiguousarray(stems[:, :channels])
        others = stems[1:].reshape(-1, block.length)
        framing.synthesise(others)
        for region, attenuations, of_mix in attenuated:
            stems[0, :, region] = of_mix - stems[1:, :, region].sum(axis=0)
            apply_gain_control(block, stems, region, attenuations[order])
        merge_regions(block, others)
        return stems[1:]
