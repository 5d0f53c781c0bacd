"""What the user says of an export's tracks: which to keep or leave out, how to group them and what to call them."""

from __future__ import annotations

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from typing import TypeAlias

from isscodec.errors import InputError
from isscodec.media.names import folded, listing, stem_name
from isscodec.media.stem_folder import Track
from isscodec.media.stem_hints import shared_prefix

log = logging.getLogger(__name__)

Patterns: TypeAlias = str | Sequence[str]


@dataclass(frozen=True)
class Choices:
    """Patterns are a shell's, in any case. They match a track's name, its file's, or either after its subfolders."""

    groups: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    names: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    keep: tuple[str, ...] = ()
    leave_out: tuple[str, ...] = ()
    short_names: bool = False
    must_match: bool = True  # false for a catalogue, whose songs need not have the same tracks

    @classmethod
    def of(
        cls,
        groups: Mapping[str, Patterns] | None = None,
        names: Mapping[str, Patterns] | None = None,
        keep: Patterns = (),
        leave_out: Patterns = (),
        short_names: bool = False,
    ) -> Choices:
        """From a user's arguments, which are checked."""
        return cls(
            _by_name(groups, "groups"),
            _by_name(names, "names"),
            _patterns(keep, "keep"),
            _patterns(leave_out, "leave_out"),
            short_names,
        )

    def kept(self, tracks: Sequence[Track]) -> list[Track]:
        return self._matching(self.keep, tracks, "--keep")

    def unwanted(self, tracks: Sequence[Track]) -> list[Track]:
        return self._matching(self.leave_out, tracks, "--leave-out")

    def arrange(self, tracks: Mapping[str, Track]) -> dict[str, list[str]]:
        """The stems in their order, each with the names of its tracks. A track goes to the first group that fits."""
        names = {track: name for name, track in tracks.items()}
        stems: list[tuple[str, list[Track]]] = []
        single = list(names)
        for group, patterns in self.groups.items():
            matched = self._matching(patterns, list(names), f"--group {group}", names)
            if members := [track for track in matched if track in single]:
                stems.append((group, members))
                single = [track for track in single if track not in members]
            elif matched:
                self._complain(f"Earlier groups have all the tracks of --group {group}; put it before them.")
        prefix = shared_prefix(list(tracks)) if self.short_names else ""
        called = {track: names[track].removeprefix(prefix) for track in single}
        for name, patterns in self.names.items():
            matched = self._matching(patterns, single, f"--name {name}", names)
            if len(matched) > 1:
                several = listing(names[track] for track in matched)
                raise InputError(f"--name {name} matches {several}; narrow it, or sum them with --group.")
            called.update(dict.fromkeys(matched, name))
        stems += [(name, [track]) for track, name in called.items()]
        arranged: dict[str, list[str]] = {}
        for name, members in stems:
            if name in arranged:
                raise InputError(f"Two stems would be named {name!r}; add the track to that group, or rename one.")
            arranged[name] = [names[track] for track in members]
        return arranged

    def _matching(
        self, patterns: Sequence[str], tracks: Sequence[Track], option: str, names: Mapping[Track, str] | None = None
    ) -> list[Track]:
        names = names or {track: track.name for track in tracks}
        prefix = shared_prefix(list(names.values())) if self.short_names else ""
        spellings = {track: _spellings(track, names[track], prefix) for track in tracks}
        matched: set[Track] = set()
        for pattern in patterns:
            text = folded(pattern)
            # A name may itself hold brackets, so one that is spelt out goes first.
            found = [track for track in tracks if text in spellings[track]] or [
                track for track in tracks if any(fnmatchcase(spelling, text) for spelling in spellings[track])
            ]
            if not found:
                known = listing(names[track] for track in tracks) or "none"
                self._complain(f"No track matches {pattern!r} of {option}; use * for any text. There are {known}.")
            matched.update(found)
        return [track for track in tracks if track in matched]

    def _complain(self, message: str) -> None:
        if self.must_match:
            raise InputError(message)
        log.warning("%s", message)


def _spellings(track: Track, name: str, prefix: str) -> set[str]:
    own = {track.name, *(file.stem + file.path.suffix for file in track.files if track.stream is None)}
    placed = {"/".join((*track.folders, each)) for each in own}
    return {folded(stem_name(each)) for each in (name, name.removeprefix(prefix), *own, *placed)}


def _patterns(given: Patterns, what: str) -> tuple[str, ...]:
    patterns = (given,) if isinstance(given, str) else given
    if not isinstance(patterns, Sequence) or not all(isinstance(pattern, str) and pattern for pattern in patterns):
        raise InputError(f'{what} has {given!r:.60}; give a pattern or a list of them, such as ["kick", "snare*"].')
    return tuple(patterns)


def _by_name(given: Mapping[str, Patterns] | None, what: str) -> dict[str, tuple[str, ...]]:
    given = {} if given is None else given
    if not isinstance(given, Mapping) or not all(isinstance(name, str) and name and given[name] for name in given):
        raise InputError(f'{what} is {given!r:.60}; map each name to its patterns, as in {{"voice": "*vox*"}}.')
    return {stem_name(name): _patterns(patterns, what) for name, patterns in given.items()}
