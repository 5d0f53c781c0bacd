"""Deciding what each track of an export is, by its audio and then its name, and telling the user."""

from __future__ import annotations

import logging
import shlex
from collections import Counter
from collections.abc import Sequence

from isscodec.codec.fit.contents import Contents
from isscodec.codec.fit.sums import Sum
from isscodec.codec.fit.survey import Survey
from isscodec.media import stem_hints as hints
from isscodec.media.names import folded, listing
from isscodec.media.stem_export import Export
from isscodec.media.stem_folder import Track, ambiguous_mix
from isscodec.media.stem_set import on_timeline

log = logging.getLogger(__name__)

SAME_LENGTH = 0.02  # tracks of one export end within this share of one another
ODD_LENGTH = 0.15
QUIET_BUS = 0.6  # a processed sum that is this much quieter than its parts is meant to be heard beside them
PLAIN_DB = 40.0  # a sum that is explained this well went through no processing


def assign_roles(export: Export, kept: Sequence[Track]) -> dict[str, float]:
    """Find the master of `export` and leave out what is no stem. Tracks in `kept` stay as they are.

    Returns the seconds by which tracks lag the others, by their labels.
    """
    if export.is_fixed or len(export.tracks) < 2:
        return {}
    return _Roles(export, kept).assign()


class _Roles:
    """Tracks are known by their index, in an order in which an original comes before its copies."""

    def __init__(self, export: Export, kept: Sequence[Track]) -> None:
        def rank(track: Track) -> tuple[int, ...]:
            is_copy = hints.says(hints.COPY, track.name) or hints.says(hints.SUBMIX, track.name)
            is_vague = not hints.says(hints.INSTRUMENT, track.name)
            return track not in kept, is_copy, len(track.folders), track.is_lossy, is_vague, len(track.name)

        self._export, self._samplerate = export, export.samplerate
        self._tracks = sorted(export.tracks, key=rank)
        self._kept = {index for index, track in enumerate(self._tracks) if track in kept}
        self._signals = [on_timeline(export.signals[track], self._samplerate, track.start) for track in self._tracks]
        self._survey = Survey(self._signals)

    def assign(self) -> dict[str, float]:
        master = self._export.master
        contents = self._survey.contents(self._export.signals[master], self._kept) if master else self._find_master()
        if contents is None:
            self._judge_without_master()
            return {}
        for index, found in sorted(contents.sums.items()):
            self._leave_out(index, f"{self._describe(found)}, and the mix holds that only once")
        for index in sorted(contents.absent):
            self._leave_out(index, "is not in the mix", logging.WARNING)
        return self._moves(contents)

    def _find_master(self) -> Contents | None:
        named = [index for index in self._indices() if self._is_named_as_mix(index)]
        for index in self._survey.possible_mixes(named):
            if self._may_be_mix(index) and self._holds_song(
                index, contents := self._survey.contents(index, self._kept)
            ):
                chosen = self._choose_among([index, *self._rivals(index, contents)])
                if chosen != index:
                    contents = self._survey.contents(chosen, self._kept)
                track = self._export.master = self._tracks[chosen]
                self._export.tracks.remove(track)
                log.info(
                    "The mix is %s, since it holds the other tracks; name another with --mix, or use %s.",
                    *(track.label, self._keep_flag(chosen)),
                )
                return contents
        return None

    def _may_be_mix(self, index: int) -> bool:
        """A stem in a dict stays one, since its owner will decode with the sum of them all."""
        track = self._tracks[index]
        return bool(track.files) and index not in self._kept and not hints.says(hints.PARALLEL, self._own_name(index))

    def _holds_song(self, index: int, contents: Contents) -> bool:
        """By its audio alone, a master beside a click is just like an instrumental beside the voice."""
        if not self._survey.is_mixdown(contents):
            return False
        lacking = [other for other in self._survey.lacking(contents) if not self._is_stray(other)]
        return not lacking or (self._is_named_as_mix(index) and 2 * len(lacking) < len(contents.presence))

    def _rivals(self, index: int, contents: Contents) -> list[int]:
        """The other tracks that are mixes of the whole song."""
        held = {other for other, found in contents.presence.items() if found.is_clear}
        shortest = (1 - ODD_LENGTH) * self._signals[index].frames
        return [
            other
            for other, found in contents.sums.items()
            if found.covers(held) and self._signals[other].frames >= shortest and self._may_be_mix(other)
        ]

    def _choose_among(self, mixes: list[int]) -> int:
        def rank(index: int) -> tuple[bool, ...]:
            name = self._own_name(index)
            is_lesser = any(hints.says(hint, name) for hint in (hints.DRAFT, hints.SUBMIX, hints.STRAY, hints.COPY))
            return is_lesser, not hints.says(hints.MASTER, name)

        best = [index for index in mixes if rank(index) == min(map(rank, mixes))]
        if len({folded(self._tracks[index].name) for index in best}) == 1:
            best = [index for index in best if not self._tracks[index].is_lossy] or best
        if len(best) > 1:
            raise ambiguous_mix(track for track in self._export.tracks if self._tracks.index(track) in best)
        return best[0]

    def _judge_without_master(self) -> None:
        sums = self._survey.sums
        for index in self._indices():
            track, found = self._tracks[index], sums.get(index)
            if index in self._kept:
                continue
            if found and self._is_surplus(index, found):
                is_wide = 2 * len(found.parts) > len(self._tracks) - len(sums)
                self._leave_out(index, self._describe(found), or_mix=is_wide and len(found.parts) > 1)
            elif found and found.is_proven:
                self._doubt(index, f"{self._describe(found)}, and with no mix to go by it is kept")
            elif found and len(found.parts) > 1:
                self._doubt(index, f"seems to hold {self._names(found)} and more, and with no mix to go by it is kept")
            elif upper := self._namesake_above(track):
                self._leave_out(index, f"has the name of {upper.label}", logging.WARNING)
            elif self._is_stray(index):
                self._doubt(index, "may be a preview, a click or another song, and with no mix to go by it is kept")
            elif self._is_named_as_mix(index) and self._survey.sounds_like_mix(index, roughly=True):
                log.warning("%s is taken as a stem; if it is the mix, name its file with --mix.", track.label)

    def _is_surplus(self, index: int, found: Sum) -> bool:
        """With no master, a parallel bus or a doubled track can be told from a group or a copy only by signs."""
        name = self._own_name(index)
        if hints.says(hints.PARALLEL, name):
            return False
        if len(found.parts) > 1:
            return found.is_proven and (found.explained_db > PLAIN_DB or found.gain > QUIET_BUS)
        is_namesake = folded(self._tracks[index].name) == folded(self._tracks[found.parts[0]].name)
        is_named = hints.says(hints.COPY, name) or (hints.says(hints.SUBMIX, name) and found.is_proven)
        return is_namesake or is_named

    def _namesake_above(self, track: Track) -> Track | None:
        """A subfolder's file with the name of one at the top is another take of it, or its decoded copy."""
        above = (other for other in self._export.tracks if not other.folders and other.name == track.name)
        return next(above, None) if track.folders else None

    def _is_stray(self, index: int) -> bool:
        """By its name; or it sounds like a whole mix, and has a length of its own among tracks that agree."""
        if hints.says(hints.STRAY, self._own_name(index)):
            return True
        lengths = [self._signals[other].frames for other in self._survey.sounding if other != index]
        usual, own = Counter(lengths).most_common(1)[0][0] if lengths else 0, self._signals[index].frames
        agreeing = sum(abs(length - usual) <= SAME_LENGTH * usual for length in lengths)
        is_odd = agreeing >= max(2, 0.6 * len(lengths)) and abs(own - usual) > ODD_LENGTH * usual
        return is_odd and self._survey.sounds_like_mix(index, roughly=True)

    def _is_named_as_mix(self, index: int) -> bool:
        track, name = self._tracks[index], self._own_name(index)
        if not track.files or any(hints.says(hint, name) for hint in (hints.SUBMIX, hints.STRAY)):
            return False
        source = track.files[0].source
        others = [other.name for other in self._tracks if other is not track]
        is_title = hints.is_title(track.name, others, source.resolve().stem if source else "")
        return is_title or hints.says(hints.MASTER, name) or (hints.says(hints.MIX, name) and not track.folders)

    def _own_name(self, index: int) -> str:
        """Without the song's title, whose words say nothing of the track."""
        name = self._tracks[index].name
        return name.removeprefix(hints.shared_prefix([track.name for track in self._tracks]))

    def _moves(self, contents: Contents) -> dict[str, float]:
        moves = {}
        for index, lag in sorted(contents.lags.items()):
            if (track := self._tracks[index]) in self._export.tracks and index not in self._kept:
                moves[track.label] = lag / self._samplerate
                log.info(
                    "Moved %s %s by %s, to where the mix has it; to leave it in place, use %s.",
                    *(track.label, "earlier" if lag > 0 else "later", _duration(abs(lag), self._samplerate)),
                    self._keep_flag(index),
                )
        return moves

    def _leave_out(self, index: int, finding: str, level: int = logging.INFO, *, or_mix: bool = False) -> None:
        track = self._tracks[index]
        if index in self._kept:
            return
        if track.is_explicit:
            log.warning("%s %s; it is kept since you named it, so leave it out if it is no stem.", track.label, finding)
            return
        way_out = f"to keep it, use {self._keep_flag(index)}" + (", or --mix if it is the mix" if or_mix else "")
        self._export.leave_out(track, f"which {finding}", way_out, level)

    def _doubt(self, index: int, finding: str) -> None:
        track = self._tracks[index]
        log.warning("%s %s; if it is no stem, use --leave-out %s.", track.label, finding, self._pattern(index))

    def _describe(self, found: Sum) -> str:
        if len(found.parts) == 1:
            return f"is a copy of {self._tracks[found.parts[0]].label}"
        return f"is the sum of {self._names(found)}"

    def _names(self, found: Sum) -> str:
        parts = {self._tracks[index] for index in found.parts}
        return listing(track.name for track in self._export.signals if track in parts)

    def _keep_flag(self, index: int) -> str:
        return f"--keep {self._pattern(index)}"

    def _pattern(self, index: int) -> str:
        track = self._tracks[index]
        name = track.name
        if sum(other.name == name for other in self._tracks) > 1 and len(track.files) == 1 and track.stream is None:
            name += track.paths[0].suffix
        return shlex.quote("/".join((*track.folders, name)))

    def _indices(self) -> range:
        return range(len(self._tracks))


def _duration(frames: int, samplerate: int) -> str:
    samples = "one sample" if frames == 1 else f"{frames} samples"
    seconds = frames / samplerate
    return f"{samples} ({seconds:.3g} s)" if seconds >= 1 else f"{samples} ({1000 * seconds:.3g} ms)"
