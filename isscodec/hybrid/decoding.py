"""A payload and the mix in, a block of stems out."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from isscodec.container.profile import Shape, TilePowers
from isscodec.dsp.audio import Samples
from isscodec.entropy.range_coder import reader
from isscodec.errors import SideInfoError
from isscodec.hybrid import version1
from isscodec.hybrid.allocation import allocate
from isscodec.hybrid.block_header import BlockHeader, blank_header, code_header, read_gates
from isscodec.hybrid.correction import Correction
from isscodec.hybrid.envelope import Levels, blank_envelopes, levels_of, read_levels
from isscodec.hybrid.estimate import QuantisationIndices, reconstruct
from isscodec.hybrid.geometry import Block, longest_frame, margin_of
from isscodec.hybrid.mix_powers import mix_powers
from isscodec.hybrid.residual import blank_indices, blank_runs, read_residual
from isscodec.hybrid.settings import VERSION, Settings
from isscodec.hybrid.silence import Gates, apply_gates
from isscodec.hybrid.tables import trained_tables
from isscodec.hybrid.tiling import Records, Tiling, tile_block
from isscodec.hybrid.transform import Framing, fold_boundaries, merge_regions, split_regions, unfold_boundaries


class EnvelopeTool(Protocol):
    """The last part of a payload: `Correction`, or the gain control of version 1."""

    @property
    def regions(self) -> list[int]:
        """Those that it changes."""

    def apply(self, signals: Samples, region: int, order: NDArray[np.intp]) -> None:
        """In place, on the stems (stems, channels, length) in this order. The first may be left undefined."""


# For each format version, what reads its settings and its envelope tool.
_SYNTAX: dict[int, tuple[Callable[[bytes], Settings], Callable[..., EnvelopeTool]]] = {
    1: (version1.read_settings, version1.GainControl.read),
    VERSION: (Settings.from_bytes, Correction.read),
}


@dataclass(frozen=True)
class Parameters:
    """What it takes to tell two or more stems apart."""

    header: BlockHeader
    tiling: Tiling
    levels: Levels
    allocations: Records
    indices: QuantisationIndices
    envelope_tool: EnvelopeTool

    @property
    def by_loudness(self) -> NDArray[np.intp]:
        """The stems that sound, from the one with the greatest level down."""
        return np.argsort(-self.levels.T.reshape(self.levels.shape[1] // 2, -1).max(axis=1), kind="stable")


def parse(payload: bytes, block: Block, settings: Settings) -> tuple[Gates, Parameters | None]:
    """The integers in a payload. Any bytes parse, and the mix has no part in it."""
    coder, tables = reader(payload), trained_tables(settings.table_set)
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
    read_residual(coder, tiling, allocations, tables.magnitudes, blank_runs(tiling, allocations), indices)
    _, read_tool = _SYNTAX[settings.table_set]
    tool = read_tool(coder, block, len(header.sounding), settings)
    return gates, Parameters(header, tiling, levels, allocations, indices, tool)


class Decoder:
    sums_to_mix = True

    def __init__(self, shape: Shape, settings: bytes, version: int) -> None:
        read_settings, _ = _SYNTAX[version]
        self._shape, self._settings = shape, read_settings(settings)
        self.margin = margin_of(shape.samplerate)
        if shape.block_frames % longest_frame(shape.samplerate):
            raise SideInfoError("Its blocks are not a whole number of frames long; encode the song again.")

    def describe(self) -> dict[str, object]:
        return {"longest_frame": longest_frame(self._shape.samplerate), **self._settings.stated()}

    def decode(self, number: int, payload: bytes | None, mix: Samples) -> Samples:
        block, channels = Block(self._shape, number), self._shape.channels
        gates, parameters = parse(payload or b"", block, self._settings)  # no bytes close all gates
        own = fold_boundaries(block, np.array(mix[: block.length + 2 * block.margin].T, order="C"))
        stems = np.empty((self._shape.stems, len(mix), channels), np.float32)
        stems[~gates.any(axis=1)] = 0

        if parameters is None:
            by_loudness = np.argsort(~gates.any(axis=1), kind="stable")
        else:
            order = parameters.by_loudness
            by_loudness = parameters.header.sounding[order]
            for stem, samples in zip(by_loudness[1:], self._separate(block, own, parameters, order), strict=True):
                own -= samples
                unfold_boundaries(block, samples, stems[stem])
        # The loudest stem is what the others leave. That saves a transform, and the sum is exact.
        unfold_boundaries(block, own, stems[by_loudness[0]])
        apply_gates(block, gates, stems, by_loudness)
        return stems

    def stated_powers(self, number: int, payload: bytes) -> TilePowers | None:
        """Only version 1 needs its levels to check a copy: later files have a witness."""
        block, settings = Block(self._shape, number), self._settings
        if settings.table_set != 1 or (parameters := parse(payload, block, settings)[1]) is None:
            return None
        return mix_powers(block, parameters.header, parameters.tiling.tiles, parameters.levels, settings.level_step)

    def _separate(self, block: Block, own: Samples, parameters: Parameters, order: NDArray[np.intp]) -> Samples:
        """The sounding stems in `order` but for the first, as (stems, channels, length)."""
        channels, framing = len(own), Framing(block, parameters.header.depths)
        mix = np.pad(own, ((0, 2 - channels), (0, 0)))
        split_regions(block, mix[:channels])
        tool = parameters.envelope_tool
        mix_regions = {number: mix[:channels, block.regions[number]].copy() for number in tool.regions}
        framing.analyse(mix[:channels])
        tiles, allocations, indices = parameters.tiling.tiles, parameters.allocations, parameters.indices
        stems = reconstruct(mix, block.number, tiles, allocations, indices, self._settings, order)
        stems = np.ascontiguousarray(stems[:, :channels])
        others = stems[1:].reshape(-1, block.length)
        framing.synthesise(others)
        for number, of_mix in mix_regions.items():
            region = block.regions[number]
            stems[0, :, region] = of_mix - stems[1:, :, region].sum(axis=0)
            tool.apply(stems, number, order)
        merge_regions(block, others)
        return stems[1:]
