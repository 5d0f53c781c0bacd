"""Which tracks are sums of others: buses, instrumentals, rough mixes and copies."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from isscodec.codec.fit.excerpts import STEPS, Excerpts, Values, probe_powers, total_of
from isscodec.codec.fit.mixdown import NOISE_FLOORS, RIDGE, TINY, Mixdown, nonnegative_least_squares
from isscodec.dsp.stft import Spectra

SUSPECT_DB = 3.0  # with faders alone. Only a track that passes this is worth the whole model.
SUM_DB = 9.0  # a bus compressor, a limiter or a lossy format leaves less than this
COPY_DB = 25.0  # between the two figures, a likeness to one track may as well be an effect on it
PLAYING = 1e-3  # of a track's loudest probe. It is judged where it plays, as a clip holds only a part of the song.
UNITY = 0.3  # a bus takes its tracks at a fader this near to 1, unlike the spill into a microphone
LEAST_PART = 0.1  # of the usual fader


@dataclass(frozen=True)
class Sum:
    parts: tuple[int, ...]
    explained_db: float
    gain: float  # its level over that of its parts at their own
    unsure: tuple[int, ...] = ()  # tracks too faint to tell whether they are in it

    @property
    def is_proven(self) -> bool:
        """Otherwise it only resembles one track, or holds several and something more."""
        return self.explained_db >= (COPY_DB if len(self.parts) == 1 else SUM_DB)

    def covers(self, tracks: Iterable[int]) -> bool:
        return set(tracks) <= {*self.parts, *self.unsure}


def find_sums(excerpts: Excerpts, tracks: Mapping[int, Spectra]) -> dict[int, Sum]:
    """The tracks that the rest explain, in whole or in part. Of two copies, it is the later in `tracks`.

    No fader is negative, so a bus is the sum of its tracks while no track is its bus less the others.
    """
    screen = _Screen(excerpts, tracks)
    rest = [track for track in tracks if tracks[track].any()]
    found = {track: each for track in rest if (each := _explain(screen, track, rest))}
    while proven := [track for track in rest if track in found and found[track].is_proven]:
        # Sums go before copies, since a track is all but a copy of a bus to which little else was sent.
        rest.remove(taken := max(reversed(proven), key=lambda track: len(found[track].parts) > 1))
        for track in [track for track in rest if track in found and taken in found[track].parts]:
            del found[track]
            if each := _explain(screen, track, rest):
                found[track] = each
    for track, each in found.items():
        if not set(each.parts) <= set(rest) and (anew := _as_sum(excerpts, tracks, track, rest)) and anew.is_proven:
            found[track] = anew
    return found


def _explain(screen: _Screen, track: int, pool: list[int]) -> Sum | None:
    """Two mixes of one song resemble each other most, so one part is passed over if a sum lies behind it."""
    others, first = [other for other in pool if other != track], None
    while screen.explained_db(track, others) > SUSPECT_DB:
        if (found := _as_sum(screen.excerpts, screen.tracks, track, others)) is None:
            break
        if len(found.parts) > 1:
            return found if found.is_proven else first or found
        first = first or found
        others.remove(found.parts[0])
    return first


def _as_sum(excerpts: Excerpts, tracks: Mapping[int, Spectra], track: int, others: list[int]) -> Sum | None:
    own = probe_powers(tracks[track])
    playing = np.flatnonzero(own > PLAYING * own.max())
    heard = {other: spectra for other in others if (spectra := tracks[other][playing]).any()}
    if not heard:
        return None
    mixdown = Mixdown(excerpts, tracks[track][playing], heard)
    presence = {other: mixdown.presence(other) for other in heard}
    if not (parts := tuple(other for other, found in presence.items() if found.is_clear and found.fader > LEAST_PART)):
        return None
    explained_db = mixdown.bus.explained_db
    if explained_db < SUM_DB and (len(parts) == 1 or any(abs(mixdown.faders[part] - 1) > UNITY for part in parts)):
        return None
    unsure = tuple(other for other, found in presence.items() if found.fader + 3 * found.deviation > 0.5)
    summed = probe_powers(total_of(heard[part] for part in parts)).sum()
    return Sum(parts, explained_db, float(np.sqrt(own[playing].sum() / (summed + TINY))), unsure)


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

        # Where a clip starts or ends within a probe, faders alone explain only the share of the steps that it fills.
        filled = np.count_nonzero(self.tracks[track][playing].any(axis=2)) / (playing.sum() * STEPS)

        def decibels(explained: Values) -> float:
            return -10 * float(np.log10(max(1 - float(explained) / wanted / filled, 1e-10)))

        # Free signs give an upper bound in one solve, which clears nearly every true stem.
        loaded = gram + np.diag(10 * RIDGE * np.diag(gram) + TINY)
        if (bound := decibels(cross @ np.linalg.solve(loaded, cross))) <= SUSPECT_DB:
            return bound
        return max(decibels(side @ nonnegative_least_squares(gram, side)) for side in (cross, -cross))
