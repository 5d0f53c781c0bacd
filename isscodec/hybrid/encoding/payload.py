"""One block's payload, at a given noise."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from isscodec.container.header import most_block_bytes
from isscodec.entropy.range_coder import finish, writer
from isscodec.hybrid.allocation import allocate
from isscodec.hybrid.block_header import BlockHeader, code_header, write_gates
from isscodec.hybrid.decoding import Parameters
from isscodec.hybrid.encoding.analysis import FAINTEST, Analysis
from isscodec.hybrid.encoding.gain_control import choose_attenuations, knot_powers
from isscodec.hybrid.encoding.levels import LevelTargets, write_levels
from isscodec.hybrid.encoding.noise import noise_logarithms, reference_powers
from isscodec.hybrid.encoding.quantiser import write_residual
from isscodec.hybrid.encoding.tuning import Tuning
from isscodec.hybrid.envelope import blank_envelopes, levels_of
from isscodec.hybrid.estimate import reconstruct
from isscodec.hybrid.gain_control import blank_attenuations, code_attenuations
from isscodec.hybrid.tables import Tables
from isscodec.hybrid.transform import Framing

BLOCK_SHARE = 1 / 16  # a stem is taken to be at least this loud over the song, relative to any one block
FINEST_NOISE = 2.0**-40  # of the loudest tile's power; under this, an index could pass the largest that there is
DROWNING = 4  # with the noise this many times the stems' power, envelopes begin to give way too


@dataclass(frozen=True)
class PayloadWriter:
    tuning: Tuning
    song_powers: NDArray[np.float64]  # each stem's mean
    tables: Tables

    def write(
        self, analysis: Analysis, noise_db: float, tally: NDArray[np.int64] | None = None
    ) -> tuple[bytes, Parameters | None]:
        """`noise_db` is relative to the stems' mean power."""
        block, spectra, settings = analysis.block, analysis.spectra, self.tuning.settings()
        coder = writer(most_block_bytes(block.shape))
        write_gates(coder, analysis.gates)
        if spectra is None:
            return finish(coder), None

        block_powers = np.maximum(analysis.stem_powers, FAINTEST)
        song_powers = np.maximum(self.song_powers, BLOCK_SHARE * block_powers)
        references = reference_powers(song_powers, block_powers)[analysis.gates.any(axis=1)]
        ratio = 10 ** (noise_db / 10)
        wanted = np.maximum(ratio * references, FINEST_NOISE * spectra.powers.max())
        of_stems = noise_logarithms(wanted, spectra.affordable_noise, ratio * song_powers.mean())
        noise = np.repeat(of_stems[:, None], len(block.regions), axis=1)
        header = BlockHeader(analysis.gates, spectra.depths, spectra.pan_angles, noise)
        code_header(coder, block, header)

        tiles = spectra.tiling.tiles
        envelopes = blank_envelopes(tiles, noise, settings.level_step, block.shape.channels)
        floors = 10 ** (self.tuning.floor_db / 10) * references
        envelope_weight = self.tuning.envelope_weight / (1 + ratio / DROWNING)
        targets = LevelTargets(spectra.powers, spectra.pan_angles, floors, envelope_weight, settings.shaping)
        write_levels(coder, envelopes, tiles, self.tables.network, targets)

        levels, distributions = levels_of(envelopes), self.tables.distributions
        allocations = allocate(tiles, header, levels, settings)
        indices = write_residual(coder, spectra.coefficients, spectra.tiling, allocations, distributions, tally)

        attenuations = blank_attenuations(block, len(floors))
        if spectra.knot_powers is not None:
            decoded = reconstruct(spectra.coefficients.sum(axis=0), block.number, tiles, allocations, indices, settings)
            Framing(block, spectra.depths).synthesise(decoded.reshape(-1, block.length))
            attenuations = choose_attenuations(spectra.knot_powers, knot_powers(block, decoded), floors)
        code_attenuations(coder, attenuations)
        return finish(coder), Parameters(header, spectra.tiling, levels, allocations, indices, attenuations)

    def error_powers(self, analysis: Analysis, parameters: Parameters | None) -> NDArray[np.float64]:
        """Each stem's mean squared error before ducking. The transform is orthonormal, so it need not be undone."""
        errors = np.zeros(len(analysis.stem_powers))
        if analysis.spectra and parameters:
            block, stems = analysis.block, analysis.spectra.coefficients
            tiles, allocations, indices = parameters.tiling.tiles, parameters.allocations, parameters.indices
            wrong = (
                reconstruct(stems.sum(axis=0), block.number, tiles, allocations, indices, self.tuning.settings())
                - stems
            )
            energies = np.einsum("scn,scn->s", wrong, wrong, dtype=np.float64)
            errors[parameters.header.sounding] = energies / (block.length * block.shape.channels)
        return errors
