"""One block's payload at given noise levels, and the error that a decoder will be left with."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from isscodec.container.header import most_block_bytes
from isscodec.dsp.audio import Samples
from isscodec.entropy.range_coder import Coder, finish, writer
from isscodec.hybrid.allocation import allocate, shaping_of
from isscodec.hybrid.block_header import BlockHeader, code_header, write_gates
from isscodec.hybrid.correction import Correction, Grid
from isscodec.hybrid.decoding import Parameters
from isscodec.hybrid.encoding.analysis import Analysis, Spectra
from isscodec.hybrid.encoding.distortion import error_energies, sharing_errors
from isscodec.hybrid.encoding.gains import correct
from isscodec.hybrid.encoding.levels import LevelTargets, write_levels
from isscodec.hybrid.encoding.quantiser import write_residual
from isscodec.hybrid.encoding.survey import Powers
from isscodec.hybrid.encoding.tuning import Tuning
from isscodec.hybrid.envelope import Levels, blank_envelopes, levels_of
from isscodec.hybrid.estimate import reconstruct
from isscodec.hybrid.geometry import Block
from isscodec.hybrid.logarithms import DOUBLING, HIGHEST, UNITY
from isscodec.hybrid.tables import Tables
from isscodec.hybrid.transform import Framing

NEGLIGIBLE = 1e-3  # of the loudness: an error that is not worth giving a block up for
FINEST_NOISE = 2.0**-46  # of the loudest tile's power; under this, an index could pass the largest that there is


@dataclass(frozen=True)
class CodedBlock:
    payload: bytes
    errors: Powers  # each stem's squared error, summed over the block
    parameters: Parameters | None = None


@dataclass(frozen=True)
class PayloadWriter:
    tuning: Tuning
    tables: Tables
    tally: NDArray[np.int64] | None = None  # where training counts the residual's symbols

    def write(self, analysis: Analysis, noise: Powers, loudness: Powers) -> CodedBlock:
        """`noise` and `loudness` are as `NoisePlan` gives them for this block.

        Where equal shares of the mix would be better, the payload is empty, which stands for those.
        """
        block, spectra, settings = analysis.block, analysis.spectra, self.tuning.settings
        coder = writer(most_block_bytes(block.shape))
        write_gates(coder, analysis.gates)
        if spectra is None:
            return CodedBlock(finish(coder), np.zeros(block.shape.stems))

        sounding = np.asarray(analysis.gates.any(axis=1))
        noise, loudness = np.maximum(noise[sounding], self._finest_noise(spectra)), loudness[sounding]
        noise_levels = np.clip(np.round(DOUBLING * np.log2(noise)) + UNITY, 0, HIGHEST).astype(np.int64)
        header = BlockHeader(
            analysis.gates, spectra.depths, spectra.pan_angles, np.repeat(noise_levels[:, None], len(block.regions), 1)
        )
        code_header(coder, block, header)
        tiling, levels = spectra.tiling, self._write_levels(coder, block, spectra, header, loudness)
        allocations = allocate(tiling.tiles, header, levels, settings)
        indices = write_residual(coder, spectra.coefficients, tiling, allocations, self.tables.magnitudes, self.tally)

        mix = spectra.coefficients.sum(axis=0)
        decoded = reconstruct(mix.copy(), block.number, tiling.tiles, allocations, indices, settings)
        correction = Correction(block, settings, {})
        if (true := spectra.short_coefficients) is not None:
            self._to_short_frames(block, spectra, decoded, true)
            correction = correct(block, true, decoded, loudness, noise, self.tuning, self.tables.gains)
        correction.code(coder, len(decoded), self.tables.gains)

        parameters = Parameters(header, tiling, levels, allocations, indices, correction)
        errors = error_energies(block, spectra, decoded, parameters, settings)
        shared = sharing_errors(spectra.coefficients, mix, sounding)
        if errors.sum() > shared.sum() + NEGLIGIBLE * loudness.max() * mix.size:
            return CodedBlock(b"", shared)
        return CodedBlock(finish(coder), errors, parameters)

    def _finest_noise(self, spectra: Spectra) -> float:
        """Noise shaping lifts the loudest tile's allowed distortion over the noise level."""
        lift = min(10 ** (self.tuning.ceiling_db / 10), FINEST_NOISE**-self.tuning.shaping)
        return float(FINEST_NOISE * spectra.powers.max() / lift)

    def _write_levels(
        self, coder: Coder, block: Block, spectra: Spectra, header: BlockHeader, loudness: Powers
    ) -> Levels:
        tuning, tiles = self.tuning, spectra.tiling.tiles
        envelopes = blank_envelopes(tiles, header.noise, tuning.settings.level_step, block.shape.channels)
        floors, shaping = 10 ** (tuning.floor_db / 10) * loudness, shaping_of(tuning.settings)
        targets = LevelTargets(spectra.powers, spectra.pan_angles, floors, tuning.envelope_weight, shaping)
        write_levels(coder, envelopes, tiles, self.tables.network, targets)
        return levels_of(envelopes)

    def _to_short_frames(self, block: Block, spectra: Spectra, decoded: Samples, true: Samples) -> None:
        """In place. The first stem is what the others leave of the mix, which saves its transforms."""
        others = decoded[1:]
        Framing(block, spectra.depths).synthesise(others.reshape(-1, block.length))
        for region in range(len(block.regions)):
            Grid.of(block, region, self.tuning.settings).analyse(others)
        np.subtract(true.sum(axis=0), others.sum(axis=0), out=decoded[0])
