"""What the audio of an export says about its tracks, before any name is heard."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from functools import cached_property

import numpy as np

from isscodec.codec.fit.contents import FAINT, Contents, contents_of
from isscodec.codec.fit.drift import best_line, find_matches
from isscodec.codec.fit.excerpts import Excerpts, total_of
from isscodec.codec.fit.mixdown import Bus, Mixdown
from isscodec.codec.fit.sources import StemSum
from isscodec.codec.fit.sums import SUM_DB, Sum, find_sums
from isscodec.dsp.audio import Signal

MIX_LIKE_DB = 5.0  # the spread over the bands between a mix's spectrum and its stems'. One stem has 8 dB and more.
CLIP_LIKE_DB = 7.0
SPECTRUM_RANGE = 1e-5  # of the strongest band
MOST_CANDIDATES = 4  # of each kind
MATCHES = 4
LEAST_COVERAGE = 0.85
IN_PART_DB = 0.7  # a mix with a stem missing is explained this well, with all the others at one fader
EQUAL_FADERS = (0.7, 1.4)


class Survey:
    """Tracks are known by their index. Of two copies, the earlier counts as the original."""

    def __init__(self, tracks: Sequence[Signal]) -> None:
        self._tracks, self._excerpts = tracks, Excerpts(tracks)
        self.sounding = [index for index, spectra in enumerate(self._excerpts.tracks) if spectra.any()]

    @cached_property
    def sums(self) -> dict[int, Sum]:
        """The tracks that are sums of others, as they lie."""
        return find_sums(self._excerpts, dict(enumerate(self._excerpts.tracks)))

    def contents(self, master: Signal | int, fixed: Collection[int] = ()) -> Contents:
        """What a master, which may be one of the tracks, holds of the others."""
        others = {index: track for index, track in enumerate(self._tracks) if index != master}
        return contents_of(self._tracks[master] if isinstance(master, int) else master, others, self._excerpts, fixed)

    def possible_mixes(self, named: Collection[int]) -> Iterator[int]:
        """The few tracks that are worth trying as the master, the likeliest first. `named` ones sound like it."""
        sums = {index: found for index, found in self.sums.items() if found.is_proven and len(found.parts) > 1}
        plain = self._others(None)
        wide = [index for index in sums if 2 * len(sums[index].parts) >= len(plain) or index in named]
        yield from sorted(wide, key=lambda index: -len(sums[index].parts))[:MOST_CANDIDATES]
        # A master that starts at another time, or whose stems lag, is no sum until it has been aligned.
        unproven = [index for index in self.sounding if index not in sums and len(self.sounding) > 2]
        for index in sorted(unproven, key=lambda index: (index not in named, self._spread_db(index)))[:MOST_CANDIDATES]:
            if (
                index in named
                or self._holds_others(index)
                or (self.sounds_like_mix(index) and self._matches_others(index))
            ):
                yield index

    def sounds_like_mix(self, track: int, *, roughly: bool = False) -> bool:
        """Whether it has the long-term spectrum of the others together; `roughly`, as one passage of them would."""
        return self._spread_db(track) < (CLIP_LIKE_DB if roughly else MIX_LIKE_DB)

    def lacking(self, contents: Contents) -> set[int]:
        """The tracks that a would-be master plainly does not hold."""
        faint = {index for index, found in contents.presence.items() if found.fader + 3 * found.deviation < FAINT / 4}
        return {*contents.absent, *(index for index in faint if not contents.presence[index].is_clear)}

    def is_mixdown(self, contents: Contents) -> bool:
        """Whether a would-be master is made of the tracks that it holds, and lasts as long as they do."""
        if contents.explained_db == np.inf:
            return len(self.sounding) > 2
        lacking = self.lacking(contents)
        held = [found for index, found in contents.presence.items() if index not in lacking and found.is_clear]
        if len(held) < 2 or contents.coverage < LEAST_COVERAGE:
            return False
        low, high = EQUAL_FADERS
        is_even = not (contents.lags or lacking) and all(low < found.fader < high for found in held)
        return contents.explained_db > (IN_PART_DB if is_even else SUM_DB)

    def _others(self, track: int | None) -> list[int]:
        sums = {index for index, found in self.sums.items() if found.is_proven}
        return [index for index in self.sounding if index != track and index not in sums]

    def _holds_others(self, track: int) -> bool:
        """Whether most other tracks are in it as they lie. Nearly every true stem fails the first, quick test."""
        target = self._excerpts.tracks[track]
        others = {index: self._excerpts.tracks[index] for index in self._others(track)}
        if len(others) < 2 or Bus(self._excerpts, target, total_of(others.values())).explained_db < IN_PART_DB:
            return False
        mixdown = Mixdown(self._excerpts, target, others)
        return 2 * sum(mixdown.presence(index).is_clear for index in others) > len(others)

    def _matches_others(self, track: int) -> bool:
        """Whether the others are in it at any delay. Stems on one beat correlate too, so the spectra must agree."""
        others, candidate = self._others(track), self._tracks[track]
        total = StemSum([self._tracks[index] for index in others])
        if (line := best_line(find_matches(total, candidate, MATCHES), total.samplerate)) is None:
            return False
        given = total_of(self._excerpts.tracks[index] for index in others)
        return Bus(self._excerpts, self._excerpts.along(candidate, line.delay_at), given).explained_db > IN_PART_DB

    def _spread_db(self, track: int) -> float:
        if not (others := self._others(track)) or track not in self.sounding:
            return np.inf
        spectra = (self._spectra[track], self._spectra[others].sum(0))
        own, theirs = (10 * np.log10(bands / bands.max() + SPECTRUM_RANGE) for bands in spectra)
        return float(np.std(own - theirs))

    @cached_property
    def _spectra(self) -> np.ndarray:
        """(tracks, bands): the long-term spectra."""
        return np.array([self._excerpts.band_power(spectra).sum((0, 1)) for spectra in self._excerpts.tracks])
