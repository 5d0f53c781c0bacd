"""One block's payload, at a given noise."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from isscodec.container.header import most_block_bytes
from isscodec.entropy.range_coder import finish, writer
from isscodec.hybrid.allocation import allocate
from isscodec.hybrid.decoding import Parameters
from isscodec.hybrid.encoding.analysis import FAINTEST, Analysis, Spectra
from isscodec.hybrid.encoding.levels import Wishes, write_levels
from isscodec.hybrid.encoding.quantiser import write_residual
from isscodec.hybrid.encoding.tuning import DB, Tuning
from isscodec.hybrid.envelope import blank_envelopes, levels_of
from isscodec.hybrid.estimate import rebuild
from isscodec.hybrid.logarithms import HIGHEST, UNITY
from isscodec.hybrid.outline import NOISE_STEP, Outline, code_outline, write_gates
from isscodec.hybrid.tables import Tables

BLOCK_SHARE = 1 / 16  # a stem is taken to be at least this loud over the song, relative to any one block
DEEPEST_FOLLOWING_DB = -50  # the noise follows a region no further down, or it would chase hiss and dither
DROWNING_DB = 6  # with the noise this far over the stems, envelopes begin to give way too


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

        powers = np.maximum(np.maximum(self.song_powers, BLOCK_SHARE * analysis.stem_powers), FAINTEST)
        of_sounding = powers[analysis.gates.any(axis=1)]
        noise = self._noise(spectra, of_sounding, powers.mean(), noise_db)
        outline = Outline(analysis.gates, spectra.depths, spectra.directions, noise)
        code_outline(coder, block, outline)

        tiles = spectra.tiling.tiles
        envelopes = blank_envelopes(tiles, noise, settings.level_step, block.shape.channels)
        fidelity = self.tuning.fidelity / (1 + 10 ** ((noise_db - DROWNING_DB) / 10))
        floors = (
            10 ** (self.tuning.floor_db / 10) * powers.mean() * (of_sounding / powers.mean()) ** self.tuning.balance
        )
        t = self.tuning
        wishes = Wishes(
            spectra.powers,
            spectra.directions,
            floors,
            fidelity,
            settings.shaping,
            t.trust,
            t.across_floor,
            t.floor_slope,
        )
        write_levels(coder, envelopes, tiles, self.tables.network, wishes)
        self.__dict__["marks"] = coder[3]

        levels = levels_of(envelopes)
        places = allocate(tiles, outline, levels, settings)
        multiples = write_residual(
            coder, spectra.coefficients, spectra.tiling, places, self.tables.distributions, t.bit_worth, tally
        )
        return finish(coder), Parameters(outline, spectra.tiling, levels, places, multiples)

    def error_powers(self, analysis: Analysis, parameters: Parameters | None) -> NDArray[np.float64]:
        """Each stem's mean squared error after decoding. The transform is orthonormal, so it need not be undone."""
        errors = np.zeros(len(analysis.stem_powers))
        if analysis.spectra and parameters:
            block, stems = analysis.block, analysis.spectra.coefficients
            tiles, places, multiples = parameters.tiling.tiles, parameters.places, parameters.multiples
            wrong = rebuild(stems.sum(axis=0), block.number, tiles, places, multiples, self.tuning.settings()) - stems
            energies = np.einsum("scn,scn->s", wrong, wrong, dtype=np.float64)
            errors[parameters.outline.sounding] = energies / (block.length * block.shape.channels)
        return errors

    def _noise(
        self, spectra: Spectra, powers: NDArray[np.float64], mean_power: float, noise_db: float
    ) -> NDArray[np.int64]:
        """Quiet stems, quiet passages and quiet regions all get less noise, though not in proportion."""
        tuning, stem_db = self.tuning, _db(powers / mean_power)[:, None]
        region_db = np.maximum(_db(spectra.region_powers / powers[:, None]), DEEPEST_FOLLOWING_DB)
        tilt_db = tuning.tilt_db * np.arange(region_db.shape[1])
        decibels = _db(mean_power) + noise_db + tuning.balance * stem_db + tuning.following * region_db + tilt_db
        shape = NOISE_STEP * np.round(DB * (decibels - decibels[:, :1]) / NOISE_STEP)
        first = np.round(DB * decibels[:, :1]) + UNITY
        return np.clip(first + shape, first % NOISE_STEP, HIGHEST - (HIGHEST - first) % NOISE_STEP).astype(np.int64)


def _db(powers: NDArray[np.float64] | float) -> NDArray[np.float64]:
    return 10 * np.log10(powers)
