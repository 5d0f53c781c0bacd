"""Which files of an export are stems, which is the mix, and which are neither."""

from __future__ import annotations

import logging
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from isscodec.errors import InputError
from isscodec.media.formats.detect import format_of
from isscodec.media.names import folded, listing, stem_name

log = logging.getLogger(__name__)

MIX_NAMES = ("mixture", "mix", "master")
SUM_ENDING = ".mixture"  # of the name under which the sum of the stems is saved
AUDIO_SUFFIXES = frozenset(
    {".wav", ".wave", ".bwf", ".rf64", ".w64", ".aif", ".aiff", ".aifc", ".caf", ".au", ".flac", ".wv", ".ape", ".tta"}
    | {".ogg", ".oga", ".opus", ".mp3", ".mp2", ".aac", ".m4a", ".mp4", ".alac", ".mka", ".wma", ".ac3"}
)
_LEFT, _RIGHT = ".l", ".r"
_UNMARKED_LEFT = re.compile(r"(.+[ _-])l")


@dataclass(frozen=True)
class Track:
    """A name and its file, or its left and right files."""

    name: str
    paths: tuple[Path, ...]

    @property
    def label(self) -> str:
        return " and ".join(map(str, self.paths))

    @property
    def is_mix(self) -> bool:
        return folded(self.name) in MIX_NAMES or self.is_saved_sum

    @property
    def is_saved_sum(self) -> bool:
        return folded(self.name).endswith(SUM_ENDING)


def audio_files(sources: Sequence[Path]) -> list[Path]:
    """The audio among `sources` and inside those that are folders. A shell's `*` gives what the folder gives."""
    found: list[Path] = []
    skipped: list[Path] = []
    for source in sources:
        if source.is_dir():
            for entry in entries(source):
                (found if named_as_audio(entry) else skipped).append(entry)
        elif source.suffix.lower() in AUDIO_SUFFIXES or format_of(source) != "other":
            found.append(source)
        else:
            skipped.append(source)
    if not found:
        folders = [path for path in skipped if path.is_dir()]
        way_out = f"name the folder that has them, such as {folders[0]}" if folders else "export them as WAV or FLAC"
        raise InputError(f"There are no stems in {listing(map(str, sources))}; {way_out}.")
    if skipped:
        log.info("Left out what is not an audio file: %s.", listing(path.name for path in skipped))
    return list(dict.fromkeys(found))


def entries(folder: Path) -> list[Path]:
    """What is not hidden, in the order in which a file manager shows it: "2" before "10"."""

    def order(path: Path) -> tuple[list[int | str], str]:
        parts = re.split(r"([0-9]+)", folded(path.name))
        return [int(part) if index % 2 else part for index, part in enumerate(parts)], path.name

    try:
        return sorted((path for path in folder.iterdir() if not path.name.startswith(".")), key=order)
    except OSError as error:
        raise InputError(f"{folder} cannot be read ({error.strerror}); check its permissions.") from error


def named_as_audio(path: Path) -> bool:
    if path.is_dir():
        return False
    if path.suffix:
        return path.suffix.lower() in AUDIO_SUFFIXES
    return path.is_file() and format_of(path) != "other"


def tracks_of(paths: Sequence[Path]) -> list[Track]:
    """A track for each file, and one for each pair such as `Piano.L.wav` and `Piano.R.wav`."""
    singles = [Track(stem_name(path.stem), (path,)) for path in paths]
    check_distinct(track for track in singles if not track.is_mix)
    rights = {_pair_key(track): track for track in singles if _is_half(track, _RIGHT)}
    pairs = {
        left: rights.pop(_pair_key(left)) for left in singles if _is_half(left, _LEFT) and _pair_key(left) in rights
    }
    tracks = []
    for track in singles:
        if track in pairs:
            tracks.append(Track(track.name[: -len(_LEFT)], track.paths + pairs[track].paths))
        elif track not in pairs.values():
            tracks.append(track)
            if _is_half(track, _LEFT) or _is_half(track, _RIGHT):
                log.warning("%s is named as half of a pair, but the other half is missing.", track.label)
    _mention_unmarked_pairs(tracks)
    return tracks


def mix_track(path: Path) -> Track:
    """The file that the user named as the mix, with its other half if it is half of a pair."""
    name = stem_name(path.stem)
    if name.lower().endswith((_LEFT, _RIGHT)) and path.is_file():
        halves = {folded(f"{name[: -len(_LEFT)]}{side}{path.suffix}") for side in (_LEFT, _RIGHT)}
        return tracks_of(
            [entry for entry in entries(path.parent) if folded(stem_name(entry.name)) in halves] or [path]
        )[0]
    return Track(name, (path,))


def _is_half(track: Track, side: str) -> bool:
    return track.name[-len(side) :].lower() == side


def _pair_key(track: Track) -> str:
    return folded(track.name[: -len(_LEFT)])


def _mention_unmarked_pairs(tracks: Sequence[Track]) -> None:
    """`Guitar L` and `Guitar R` are as often two takes as two channels, so they are not joined."""
    names = {folded(track.name): track.name for track in tracks}
    for key, name in names.items():
        if (left := _UNMARKED_LEFT.fullmatch(key)) and (right := names.get(f"{left[1]}r")):
            log.info("%s and %s stay two stems; to make them one in stereo, end their names in .L and .R.", name, right)


def check_distinct(tracks: Iterable[Track]) -> None:
    seen: dict[str, Track] = {}
    for track in tracks:
        if (first := seen.setdefault(track.name, track)) is not track:
            raise InputError(
                f"Two stems would be named {track.name!r}: {first.label}, and {track.label}; rename or remove one."
            )


def choose_mix(tracks: Sequence[Track]) -> Track | None:
    """The track that is named as the mix. A real master goes before a sum that an earlier run saved."""
    named = [track for track in tracks if track.is_mix]
    candidates = [track for track in named if not track.is_saved_sum] or named
    if len(candidates) > 1:
        labels = listing(track.label for track in candidates)
        raise InputError(f"Each of {labels} could be the mix; choose one with --mix.")
    if candidates and candidates[0].is_saved_sum:
        log.info("The mix is %s, an earlier sum; delete it if the stems have changed since.", candidates[0].label)
    return candidates[0] if candidates else None
