"""Which tracks are sums of others: buses, instrumentals, rough mixes and copies."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from isscodec.codec.fit.excerpts import Excerpts, Values, probe_powers
from isscodec.codec.fit.mixdown import NOISE_FLOORS, RIDGE, TINY, Mixdown, nonnegative_least_squares
from isscodec.dsp.stft import Spectra

SUSPECT_DB = 3.0  # with faders alone. Only a track that passes this is worth the whole model.
SUM_DB = 9.0  # a bus compressor, a limiter or a lossy format leaves less than this
COPY_DB = 25.0  # between the two figures, a likeness to one track may as well be an effect on it
PLAYING = 1e-3  # of a track's loudest probe. It is judged where it plays, as a clip holds only a part of the song.
LEAST_PART = 0.1  # of the usual fader


@dataclass(frozen=True)
class Sum:
    parts: tuple[int, ...]
    explained_db: float
    gain: float  # its level over that of its parts at their own

    @property
    def is_likeness(self) -> bool:
        """It resembles one track, without being a copy of it."""
        return len(self.parts) == 1 and self.explained_db < COPY_DB


def find_sums(excerpts: Excerpts, tracks: Mapping[int, Spectra]) -> dict[int, Sum]:
    """The tracks that the rest explain. Of two that explain only each other, it is the later in `tracks`.

    No fader is negative, so a bus is the sum of its tracks while no track is its bus less the others.
    """
    screen = _Screen(excerpts, tracks)
    rest = [track for track in tracks if tracks[track].any()]
    found = {track: _explain(screen, track, rest) for track in rest}
    sums: dict[int, Sum] = {}
    while suspects := {track: each for track, each in found.items() if each and track in rest}:
        # Sums go before copies, since a track is all but a copy of a bus to which little else was sent.
        track = max(suspects, key=lambda t: (len(suspects[t].parts) > 1, not suspects[t].is_likeness, rest.index(t)))
        sums[track] = suspects[track]
        rest.remove(track)
        for other, each in suspects.items():
            if track in each.parts and other != track:
                found[other] = _explain(screen, other, rest)
    for track, each in sums.items():
        if not set(each.parts) <= set(rest):
            sums[track] = _as_sum(excerpts, tracks, track, rest) or each
    return sums


def _explain(screen: _Screen, track: int, pool: list[int]) -> Sum | None:
    """Two mixes of one song resemble each other most, so a likeness is passed over if a sum lies behind it."""
    others, likeness = [other for other in pool if other != track], None
    while screen.explained_db(track, others) > SUSPECT_DB:
        found = _as_sum(screen.excerpts, screen.tracks, track, others)
        if found is None or len(found.parts) > 1:
            return found or likeness
        likeness = likeness or found
        others.remove(found.parts[0])
    return likeness


def _as_sum(excerpts: Excerpts, tracks: Mapping[int, Spectra], track: int, others: list[int]) -> Sum | None:
    mixdown = Mixdown(excerpts, tracks[track], {other: tracks[other] for other in others})
    if mixdown.bus.explained_db < SUM_DB:
        return None
    loud = [other for other in others if mixdown.faders[other] > LEAST_PART * mixdown.usual_fader]
    if not (parts := tuple(other for other in loud if mixdown.presence(other).is_clear)):
        return None
    own, summed = probe_powers(tracks[track]), probe_powers(np.sum([tracks[part] for part in parts], axis=0))
    return Sum(parts, mixdown.bus.explained_db, float(np.sqrt(own.sum() / (summed[own > 0].sum() + TINY))))


class _Screen:
    """A Gram matrix for each probe and band, from which any regression with faders alone costs next to nothing."""

    def __init__(self, excerpts: Excerpts, tracks: Mapping[int, Spectra]) -> None:
        self.excerpts, self.tracks = excerpts, tracks
        self._rows = {track: row for row, track in enumerate(tracks)}
        self._grams = np.empty((len(excerpts.starts), len(excerpts.widths), len(tracks), len(tracks)), np.float32)
        for number, band in enumerate(excerpts.bands()):
            cells = np.stack([spectra[..., band] for spectra in tracks.values()], axis=1).view(np.float32)
            cells = cells.reshape(*cells.shape[:2], -1)
            self._grams[:, number] = cells @ cells.swapaxes(1, 2)

    def explained_db(self, track: int, others: list[int]) -> float:
        if not others:
            return 0.0
        row, rows = self._rows[track], [self._rows[other] for other in others]
        tiles = self._grams[:, :, row, row].astype(np.float64)
        playing = tiles.sum(1) > PLAYING * tiles.sum(1).max()
        bands = tiles[playing].sum(0) / (tiles[playing].sum(0).max() + TINY)
        weights = (playing[:, None] / (bands + NOISE_FLOORS[0]) * NOISE_FLOORS[0]).astype(np.float32)
        moments = np.tensordot(weights, self._grams, 2).astype(np.float64)
        gram, cross, wanted = moments[np.ix_(rows, rows)], moments[rows, row], moments[row, row] + TINY

        def decibels(explained: Values) -> float:
            return -10 * float(np.log10(max(1 - float(explained) / wanted, 1e-10)))

        # Free signs give an upper bound in one solve, which clears nearly every true stem.
        loaded = gram + np.diag(10 * RIDGE * np.diag(gram) + TINY)
        if (bound := decibels(cross @ np.linalg.solve(loaded, cross))) <= SUSPECT_DB:
            return bound
        return max(decibels(side @ nonnegative_least_squares(gram, side)) for side in (cross, -cross))
