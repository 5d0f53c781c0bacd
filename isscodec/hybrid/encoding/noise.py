"""The noise level of each stem in each block, for one noise level of the whole song.

The same noise everywhere would give the least squared error, and would starve quiet stems and quiet passages.
So the noise follows them down, as far as they can afford: hiss and dither would take any number of bits.
"""

from __future__ import annotations

import numpy as np

from isscodec.hybrid.encoding.planes import FAINTEST
from isscodec.hybrid.encoding.survey import Powers, Survey

# The shares of a change of level that the noise follows, in decibels.
STEM_FOLLOWING = 0.55  # of a stem's mean over the song, against the other stems'
PASSAGE_FOLLOWING = 0.9  # of all stems together in one block, against the song
MOMENT_FOLLOWING = 0.1  # of what remains: one stem in one block
FREE_FOLLOWING = 0.25  # the noise may fall by this factor, whatever that costs
AFFORDABLE_SHARES = 1.3  # of the rate for one stem; the loudest stem is free, which leaves the others more
LEAST_LOUDNESS = 1e-3  # of the song's power, or the envelopes of dither in a pause would be coded with care
BLOCK_SHARE = 1 / 16  # a stem is taken to be at least this loud over the song, relative to any one block


def reference_powers(song_powers: Powers, block_powers: Powers, passage: Powers | float) -> Powers:
    """What each stem's noise is proportional to. `passage` is the power of all stems together, over the song's."""
    mean = song_powers.mean(axis=-1, keepdims=True)
    moment = block_powers / (passage * song_powers)
    return mean * (song_powers / mean) ** STEM_FOLLOWING * passage**PASSAGE_FOLLOWING * moment**MOMENT_FOLLOWING


class NoisePlan:
    """Its arrays are (blocks, stems)."""

    def __init__(self, survey: Survey, kbps_per_stem: float) -> None:
        seconds, sounding = survey.seconds, survey.sounding
        powers = np.maximum(survey.powers, FAINTEST)
        while_sounding = seconds @ powers / np.maximum(seconds @ sounding, seconds.min())
        totals = powers.sum(axis=1, keepdims=True)
        song_total = seconds @ totals / max(seconds @ sounding.any(axis=1), seconds.min())
        song_powers = np.maximum(np.where(sounding.any(axis=0), while_sounding, FAINTEST), BLOCK_SHARE * powers)
        self._references = reference_powers(song_powers, powers, totals / song_total)
        self.loudness = np.maximum(self._references, LEAST_LOUDNESS * song_total)  # what envelopes are judged against
        self._unfollowed = song_powers.mean(axis=1, keepdims=True)
        self._affordable = np.where(sounding, survey.noise_for(1000 * AFFORDABLE_SHARES * kbps_per_stem), np.inf)

    def noise(self, noise_db: float, blocks: int | slice = slice(None)) -> Powers:
        """`noise_db` is relative to the stems' mean power."""
        ratio = 10 ** (noise_db / 10)
        limit = np.minimum(self._affordable[blocks], FREE_FOLLOWING * ratio * self._unfollowed[blocks])
        return np.maximum(ratio * self._references[blocks], limit)
