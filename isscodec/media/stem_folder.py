"""The audio files of an export, and what their names and places make of them."""

from __future__ import annotations

import logging
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from isscodec.errors import InputError
from isscodec.media.formats.detect import format_of, open_input
from isscodec.media.limits import MOST_TRACKS
from isscodec.media.names import folded, listing, stem_name

log = logging.getLogger(__name__)

MIX_NAMES = ("mixture", "mix", "master")
SUM_ENDING = ".mixture"  # of the name under which the sum of the stems is saved
AUDIO_SUFFIXES = frozenset(
    {".wav", ".wave", ".bwf", ".rf64", ".w64", ".aif", ".aiff", ".aifc", ".caf", ".au", ".flac", ".wv", ".ape", ".tta"}
    | {".ogg", ".oga", ".opus", ".mp3", ".mp2", ".aac", ".m4a", ".mp4", ".alac", ".mka", ".wma", ".ac3"}
)
LOSSY_SUFFIXES = frozenset({".ogg", ".oga", ".opus", ".mp3", ".mp2", ".aac", ".m4a", ".mp4", ".wma", ".ac3"})
MATROSKA_MAGIC = b"\x1a\x45\xdf\xa3"
BATCH_MARK = ".batch"  # the ledger in a folder of encoded songs, whose audio files are no stems
_LEFT, _RIGHT = ".l", ".r"
_UNMARKED_LEFT = re.compile(r"(.+[ _-])l")


@dataclass(frozen=True)
class AudioFile:
    path: Path
    label: str  # what messages call it; the path of an archive's member is only a scratch file's
    stem: str  # its name without the extension
    folders: tuple[str, ...] = ()  # between the export and the file
    source: Path | None = None  # the folder or archive that it was found in, or None if the user named it

    @classmethod
    def at(cls, path: Path, source: Path | None = None) -> AudioFile:
        return cls(path, str(path), path.stem, path.relative_to(source).parts[:-1] if source else (), source)


@dataclass(frozen=True)
class Track:
    """A name and its file, its left and right files, or one stream of a file. An array has no file."""

    name: str
    files: tuple[AudioFile, ...] = ()
    stream: int | None = None
    start: float = 0.0  # in seconds, on the export's timeline

    @property
    def paths(self) -> tuple[Path, ...]:
        return tuple(file.path for file in self.files)

    @property
    def folders(self) -> tuple[str, ...]:
        return self.files[0].folders if self.files else ()

    @property
    def label(self) -> str:
        files = " and ".join(file.label for file in self.files) or f"the stem {self.name!r}"
        return files if self.stream is None else f"{self.name} in {files}"

    @property
    def is_explicit(self) -> bool:
        """The user gave this very track, so it is never left out for what it holds."""
        return self.stream is None and not (self.files and self.files[0].source)

    @property
    def is_lossy(self) -> bool:
        return any(path.suffix.lower() in LOSSY_SUFFIXES for path in self.paths)

    @property
    def is_mix(self) -> bool:
        return folded(self.name) in MIX_NAMES or self.is_saved_sum

    @property
    def is_saved_sum(self) -> bool:
        return folded(self.name).endswith(SUM_ENDING)


def audio_files(sources: Sequence[Path], *, subfolders: bool) -> list[AudioFile]:
    """The audio among `sources` and inside those that are folders.

    Without `subfolders`, those are read only where the folder itself holds no stem.
    """
    found: list[AudioFile] = []
    skipped: list[Path] = []
    for source in sources:
        if source.is_dir():
            found += _folder_files(source, subfolders, skipped)
        elif source.suffix.lower() in AUDIO_SUFFIXES or format_of(source) != "other" or _is_matroska(source):
            found.append(AudioFile.at(source))
        else:
            skipped.append(source)
    if not found and sources:
        archives = [path for path in skipped if path.suffix.lower() in (".zip", ".rar", ".7z", ".tar", ".gz", ".tgz")]
        way_out = "export them as WAV or FLAC"
        if archives:
            way_out = f"{'name' if archives[0].suffix.lower() == '.zip' else 'unpack'} {archives[0]}"
        raise InputError(f"There are no stems in {listing(map(str, sources))}; {way_out}.")
    if skipped:
        log.info("Left out what is not an audio file: %s.", listing(path.name for path in skipped))
    return list({file.path: file for file in found}.values())


def _folder_files(folder: Path, subfolders: bool, skipped: list[Path]) -> list[AudioFile]:
    top = [path for path in entries(folder) if named_as_audio(path)]
    has_stems = any(not Track(path.stem).is_mix for path in top)
    paths: list[Path] = []
    others: list[Path] = []
    for path in walk(folder) if subfolders or not has_stems else entries(folder):
        (paths if named_as_audio(path) else others).append(path)
        if len(paths) > max(2 * MOST_TRACKS, len(top)):
            if not has_stems:
                raise InputError(f"{folder} holds more files than one song has; name a song's folder, or use batch.")
            log.warning("Left out the subfolders of %s, which hold more files than one song has.", folder)
            return _folder_files(folder, False, skipped)
    skipped += others
    return [AudioFile.at(path, folder) for path in paths]


def walk(folder: Path, above: tuple[Path, ...] = ()) -> Iterator[Path]:
    """The files in and under `folder`, and the folders in which nothing was to be found."""
    above = (*above, folder.resolve())
    for entry in entries(folder):
        if not entry.is_dir():
            yield entry
        elif entry.resolve() not in above:  # or else a link leads back up
            is_empty = True
            for path in () if (entry / BATCH_MARK).is_dir() else walk(entry, above):
                is_empty = False
                yield path
            if is_empty:
                yield entry


def entries(folder: Path) -> list[Path]:
    """What is not hidden, in a file manager's order."""
    try:
        paths = [path for path in folder.iterdir() if not is_hidden(path.name)]
    except OSError as error:
        raise InputError(f"{folder} cannot be read ({error.strerror}); check its permissions.") from error
    return sorted(paths, key=lambda path: natural_order(path.name))


def is_hidden(name: str) -> bool:
    return name.startswith(".") or name == "__MACOSX"


def natural_order(name: str) -> tuple[list[int | str], str]:
    """A key that puts "2" before "10"."""
    parts = re.split(r"([0-9]{1,100})", folded(name))
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], name


def named_as_audio(path: Path) -> bool:
    if path.is_dir():
        return False
    if path.suffix:
        return path.suffix.lower() in AUDIO_SUFFIXES
    return path.is_file() and format_of(path) != "other"


def _is_matroska(path: Path) -> bool:
    with open_input(path) as file:
        return file.read(len(MATROSKA_MAGIC)) == MATROSKA_MAGIC


def tracks_of(files: Sequence[AudioFile]) -> list[Track]:
    """A track for each file, and one for each pair such as `Piano.L.wav` and `Piano.R.wav`."""
    singles = [Track(stem_name(file.stem), (file,)) for file in files]
    rights = {_pair_key(track): track for track in singles if _is_half(track, _RIGHT)}
    pairs = {
        left: rights.pop(_pair_key(left)) for left in singles if _is_half(left, _LEFT) and _pair_key(left) in rights
    }
    tracks = []
    for track in singles:
        if track in pairs:
            tracks.append(Track(track.name[: -len(_LEFT)], track.files + pairs[track].files))
        elif track not in pairs.values():
            tracks.append(track)
            if _is_half(track, _LEFT) or _is_half(track, _RIGHT):
                log.warning("%s is named as half of a pair, but the other half is missing.", track.label)
    _mention_unmarked_pairs(tracks)
    return tracks


def mix_track(path: Path) -> Track:
    """The file that the user named as the mix, with its other half if it is half of a pair."""
    name, paths = stem_name(path.stem), [path]
    if name.lower().endswith((_LEFT, _RIGHT)) and path.is_file():
        halves = {folded(f"{name[: -len(_LEFT)]}{side}{path.suffix}") for side in (_LEFT, _RIGHT)}
        paths = [entry for entry in entries(path.parent) if folded(stem_name(entry.name)) in halves] or paths
        return tracks_of([AudioFile.at(half) for half in paths])[0]
    return Track(name, (AudioFile.at(path),))


def _is_half(track: Track, side: str) -> bool:
    return track.name[-len(side) :].lower() == side


def _pair_key(track: Track) -> tuple[str, ...]:
    return (*track.folders, folded(track.name[: -len(_LEFT)]))


def _mention_unmarked_pairs(tracks: Sequence[Track]) -> None:
    """`Guitar L` and `Guitar R` are as often two takes as two channels, so they are not joined."""
    names = {folded(track.name): track.name for track in tracks}
    for key, name in names.items():
        if (left := _UNMARKED_LEFT.fullmatch(key)) and (right := names.get(f"{left[1]}r")):
            log.info("%s and %s stay two stems; to make them one in stereo, end their names in .L and .R.", name, right)


def stem_names(tracks: Sequence[Track]) -> list[str]:
    """Each track's own name, or where that repeats in another subfolder, with its folders before it."""
    counts = Counter(track.name for track in tracks)
    names = [
        stem_name(" ".join((*track.folders, track.name))) if counts[track.name] > 1 else track.name for track in tracks
    ]
    seen: dict[str, Track] = {}
    for name, track in zip(names, tracks, strict=True):
        if (first := seen.setdefault(name, track)) is not track:
            raise InputError(
                f"Two stems would be named {name!r}: {first.label}, and {track.label}; rename or remove one."
            )
    return names


def named_mixes(tracks: Sequence[Track]) -> list[Track]:
    """The tracks whose names make them the mix. Among the tracks of one subfolder, `Drums/mix.wav` is only theirs."""

    def is_of_all(mix: Track) -> bool:
        inside = [track for track in tracks if track.folders[: len(mix.folders)] == mix.folders]
        return len(inside) == len(tracks) or all(track.is_mix for track in inside)

    named = [track for track in tracks if track.is_mix]
    songs = {track.folders for track in named if track.folders}
    if len(songs) > 1 and all(track.folders and not is_of_all(track) for track in named):
        raise ambiguous_mix(named, "name one song's folder, use batch, or choose one with --mix")
    return list(filter(is_of_all, named))


def choose_mix(named: Sequence[Track]) -> Track | None:
    """A real master goes before a sum that an earlier run saved, then the one higher up, then the lossless one."""

    def rank(track: Track) -> tuple[bool, int]:
        return track.is_saved_sum, len(track.folders)

    best = [track for track in named if rank(track) == min(map(rank, named))]
    if len({folded(track.name) for track in best}) == 1:
        best = [track for track in best if not track.is_lossy] or best
    if len(best) > 1:
        raise ambiguous_mix(best)
    if best and best[0].is_saved_sum:
        log.info("The mix is %s, an earlier sum; delete it if the stems have changed since.", best[0].label)
    return best[0] if best else None


def ambiguous_mix(tracks: Iterable[Track], way_out: str = "choose one with --mix") -> InputError:
    return InputError(f"Each of {listing(track.label for track in tracks)} could be the mix; {way_out}.")
