"""Which of an export's tracks a master holds, and at what lags."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from isscodec.codec.fit.alignment import align
from isscodec.codec.fit.delay import PROBE_SECONDS, find_delay
from isscodec.codec.fit.excerpts import Excerpts, probe_powers, total_of
from isscodec.codec.fit.lags import Lag, residual_lag
from isscodec.codec.fit.mixdown import Bus, Mixdown, Presence
from isscodec.codec.fit.sources import StemSum
from isscodec.codec.fit.sums import LEAST_PART, Sum, find_sums
from isscodec.codec.fit.timing import Timing
from isscodec.dsp.audio import Signal
from isscodec.dsp.stft import Spectra

EXACT = 1e-3  # of the faintest track's power. If the plain sum leaves less where it plays, every track is held.
JUDGING_DB = 6.0  # a master that is explained less is no ground for leaving a track out
MOVING_DB = 1.0  # and under this, a better lag is chance
PHASE_SECONDS = 0.0005
ROUNDS = 3
FAR_PROBES = 3
FAINT = 0.5  # of the usual fader: a track under it may be in the master at another time
MOVE_GAIN = 0.25  # of what a track explains where it was moved to, the share that must be owed to the move
MOVE_CELLS_DB = 300.0  # and the least gain, in decibels summed over cells, which chance does not reach
CLEARLY_DB = 0.05  # what one more track must take off the residual
UNITY_DB = 1.5  # free faders gain less than this over equal ones, if the tracks were exported after their faders
WHOLE_MIX_DB = 6.0  # what a sum of all tracks must gain: a rough mix gains a little by sharing the master's limiter
PLAIN_SUM_DB = 15.0  # in a mix of raw tracks, a sum that is explained this well adds nothing to its parts


@dataclass(frozen=True)
class Contents:
    """Tracks are known by their index. The master holds those that are in neither `sums` nor `absent`."""

    explained_db: float
    sums: dict[int, Sum] = field(default_factory=dict)  # held only through their parts
    absent: frozenset[int] = frozenset()
    lags: dict[int, int] = field(default_factory=dict)  # frames by which a track is later than most, if it is
    presence: dict[int, Presence] = field(default_factory=dict)  # of the tracks that are no sums, where measured
    coverage: float = 1.0  # the share of the song that lies within the master


def is_plain_sum(excerpts: Excerpts, master: Spectra, tracks: Sequence[Spectra]) -> bool:
    """Whether `master` is the sum of `tracks` at one gain, so nearly that none can be missing from it."""
    total = total_of(tracks)
    gain = np.vdot(total, master).real / (probe_powers(total).sum() or 1)
    left = probe_powers(master - np.float32(gain) * total)
    powers = [gain**2 * probe_powers(spectra) for spectra in tracks]
    heard = [(own.max(), left[own.argmax()]) for own in powers if own.any()]
    is_near = left.sum() <= EXACT * 1e-2 * probe_powers(master).sum()
    return bool(is_near and all(rest <= EXACT * own or own < 1e-5 * max(heard)[0] for own, rest in heard))


def contents_of(master: Signal, tracks: dict[int, Signal], excerpts: Excerpts, fixed: Collection[int] = ()) -> Contents:
    """`tracks` are some of those of `excerpts`, and of two copies the earlier stays. Those in `fixed` never move."""
    spectra = {index: excerpts.tracks[index] for index in tracks}
    if is_plain_sum(excerpts, excerpts.of(master), list(spectra.values())):
        return Contents(np.inf)
    timing = align(StemSum(list(tracks.values())), master).timing
    comparison = _Comparison(master, timing, tracks, spectra, excerpts)
    comparison.find_lags([index for index in tracks if index not in fixed])
    return comparison.contents()


class _Comparison:
    """The master against the tracks, on the tracks' timeline."""

    def __init__(
        self, master: Signal, timing: Timing, tracks: dict[int, Signal], spectra: dict[int, Spectra], excerpts: Excerpts
    ) -> None:
        self._master, self._tracks, self._spectra, self._excerpts = master, tracks, spectra, excerpts
        self._timing, self._target = timing, excerpts.of(timing.as_in_stems(master))
        self._lags = dict.fromkeys(tracks, 0)
        self._regress()

    def find_lags(self, movable: list[int]) -> None:
        """Move each track to where the master has it, and then look again at what is left."""
        for number in range(ROUNDS):
            if is_plain_sum(self._excerpts, self._target, [self._spectra[index] for index in self._mixdown.faders]):
                return
            # A late track that rules a band passes its lag off as the bus's phase, so the first round allows none.
            moved = self._move_near(movable, with_phase=number > 0)
            if moved:
                self._regress()
            if number == 0 and self._move_faint(movable):
                self._regress()
            elif number and not moved:
                return

    def contents(self) -> Contents:
        explained_db = self._mixdown.bus.explained_db
        sums = self._surplus_sums()
        if kept := {index for index, found in self._sums.items() if index not in sums}:
            self._fit([index for index in self._tracks if index not in sums])
        presence = {index: self._mixdown.presence(index) for index in self._mixdown.faders if index not in kept}
        absent = {index for index, found in presence.items() if found.is_absent and explained_db > JUDGING_DB}
        held = [index for index in self._tracks if index not in sums and index not in absent]
        usual = self._usual_lag(held)
        lags = {index: lag - usual for index, lag in self._lags.items() if lag != usual and index not in absent}
        if explained_db < PLAIN_SUM_DB:  # a few frames are then the phase of a track's equaliser, which the fit follows
            shortest = PHASE_SECONDS * self._master.samplerate if explained_db > MOVING_DB else np.inf
            lags = {index: lag for index, lag in lags.items() if abs(lag) > shortest}
        return Contents(explained_db, sums, frozenset(absent), lags, presence, self._coverage())

    def _regress(self) -> None:
        found = find_sums(self._excerpts, self._spectra)
        self._sums = {index: each for index, each in found.items() if each.is_proven}
        self._fit([index for index in self._tracks if index not in self._sums])

    def _fit(self, indices: list[int]) -> None:
        self._mixdown = Mixdown(self._excerpts, self._target, {index: self._spectra[index] for index in indices})

    def _bus(self, total: Spectra, *, with_phase: bool = True) -> Bus:
        return Bus(self._excerpts, self._target, total, with_phase=with_phase)

    def _move_near(self, movable: list[int], *, with_phase: bool) -> bool:
        moved, total = False, self._mixdown.total
        bus = self._bus(total, with_phase=with_phase)
        for index in movable:
            if index not in self._mixdown.faders or not self._spectra[index].any():
                continue
            own = np.float32(self._mixdown.faders[index]) * self._spectra[index]
            residual = bus.residual + bus.apply(own)
            track, spectra, lag = self._tracks[index], self._spectra[index], self._lags[index]
            better = residual_lag(self._excerpts, bus, residual, track, spectra, lag).frames
            if better != lag and (new := self._try_move(index, better, total, total - own)) is not None:
                moved, total = True, new
                bus = self._bus(total, with_phase=with_phase)
        return moved

    def _move_faint(self, movable: list[int]) -> bool:
        """Look for each track that the master seems to lack: first in the other tracks, and then far away.

        A bus may stand in for a late track, and a clip of the song shows as a sum only once it is in place.
        Neither move lowers the residual, so one that the correlation is certain of is made all the same.
        """
        moved, total = False, self._mixdown.total
        itself = Bus(self._excerpts, total, total)
        for index in movable:
            if index not in self._mixdown.faders or not self._spectra[index].any():
                continue
            presence = self._mixdown.presence(index)
            if presence.fader + 3 * presence.deviation > FAINT:
                continue
            track, spectra, lag = self._tracks[index], self._spectra[index], self._lags[index]
            rest = total - np.float32(self._mixdown.faders[index]) * spectra
            found = residual_lag(self._excerpts, itself, rest, track, spectra, lag)
            if not found.certain:
                found = self._far_lag(index)
            if found.frames == lag:
                continue
            if (new := self._try_move(index, found.frames, total, rest)) is not None:
                moved, total = True, new
            elif found.certain and (not presence.is_clear or presence.fader < LEAST_PART):
                moved = True
                self._lags[index], self._spectra[index] = found.frames, self._excerpts.of(track, found.frames)
        return moved

    def _far_lag(self, index: int) -> Lag:
        """A short delay is not vouched for: the master's equaliser may cause it, and the near search would find it."""
        margin = round(PROBE_SECONDS * self._master.samplerate - self._excerpts.span) // 2
        loudest = np.argsort(-probe_powers(self._excerpts.tracks[index]))[:FAR_PROBES]
        starts = [self._excerpts.starts[probe] - margin for probe in loudest]
        starts = [max(round(start + self._timing.delay_at(start)), 0) for start in starts]
        found = find_delay(self._timing.as_in_master(self._tracks[index]), self._master, starts)
        return Lag(-found.frames, found.certain and abs(found.frames + self._lags[index]) > self._excerpts.size // 8)

    def _try_move(self, index: int, lag: int, total: Spectra, rest: Spectra) -> Spectra | None:
        """The new total, if the track is better at `lag`. `rest` is the total without it."""
        spectra = self._excerpts.of(self._tracks[index], lag)
        faders = {self._mixdown.usual_fader, self._mixdown.faders[index] or self._mixdown.usual_fader}
        after, fader = min((self._bus(rest + np.float32(fader) * spectra).misfit_db, fader) for fader in faders)
        gain, worth = self._bus(total).misfit_db - after, self._bus(rest).misfit_db - after
        if gain < max(MOVE_GAIN * worth, MOVE_CELLS_DB / total.size):
            return None
        self._lags[index], self._spectra[index] = lag, spectra
        return rest + np.float32(fader) * spectra

    def _surplus_sums(self) -> dict[int, Sum]:
        """The sums that the master holds only through their parts, unlike a parallel bus or a doubled track."""
        if not self._sums:
            return {}
        held = [index for index in self._mixdown.faders if not self._mixdown.presence(index).is_absent]
        clear = [index for index in held if self._mixdown.presence(index).is_clear]
        plain = total_of([0 * self._target, *(self._spectra[index] for index in held)])
        costs = {index: WHOLE_MIX_DB if found.covers(clear) else CLEARLY_DB for index, found in self._sums.items()}

        def with_sums(added: frozenset[int]) -> Spectra:
            return total_of([plain, *(self._spectra[index] for index in added)])

        @cache
        def cost(added: frozenset[int]) -> float:
            return self._bus(with_sums(added)).misfit_db + sum(costs[index] for index in added)

        def descend(added: frozenset[int]) -> frozenset[int]:
            better = min((added ^ {index} for index in self._sums), key=cost)
            return descend(better) if cost(better) < cost(added) else added

        # From both ends, since two parallel buses may each upset the balance alone.
        added = min(descend(frozenset()), descend(frozenset(self._sums)), key=cost)
        surplus = {index: found for index, found in self._sums.items() if index not in added}
        misfit = self._bus(total := with_sums(added)).misfit_db
        if misfit > self._mixdown.bus.misfit_db + UNITY_DB:
            return {index: found for index, found in self._sums.items() if self._adds_nothing(index, found)}
        for index, found in list(surplus.items()):
            if len(found.parts) == 1 and (twin := found.parts[0]) in held:  # the master may hold the other of the two
                swapped = total + self._spectra[index] - self._spectra[twin]
                if self._bus(swapped).misfit_db < misfit - CLEARLY_DB:
                    surplus[twin] = Sum((index,), surplus.pop(index).explained_db, 1 / found.gain)
        return surplus

    def _adds_nothing(self, index: int, found: Sum) -> bool:
        """In a mix with unequal faders: whether a sum is plain, or else is not held beside its parts."""
        if found.explained_db > PLAIN_SUM_DB:
            return True
        tracks = {other: self._spectra[other] for other in (*self._mixdown.faders, index)}
        both = Mixdown(self._excerpts, self._target, tracks)
        parts = [both.presence(part).fader for part in found.parts if part in tracks]
        return not both.presence(index).is_clear or float(np.median(parts or [0])) < FAINT / 2

    def _usual_lag(self, held: list[int]) -> int:
        """The lag of most tracks, and in a tie the one that leaves the master least delayed."""
        counts = Counter(self._lags[index] for index in held if self._spectra[index].any())
        return max(counts, key=lambda lag: (counts[lag], -abs(self._timing.delay - lag)), default=0)

    def _coverage(self) -> float:
        playing, heard = probe_powers(self._mixdown.total), probe_powers(self._target) > 0
        return float(playing[heard].sum() / (playing.sum() or 1))
