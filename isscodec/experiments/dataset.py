"""Find the songs of a dataset: folders of stems at any depth, zip files, and files of several tracks."""

from __future__ import annotations

import logging
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from pathlib import Path

from isscodec.errors import InputError
from isscodec.media import stem_archive, stem_file, stem_multitrack
from isscodec.media.names import folded, listing, stem_name
from isscodec.media.stem_folder import BATCH_MARK, AudioFile, Track, entries, named_as_audio, walk

MULTITRACK_SUFFIXES = (".mp4", ".m4a", ".mka")
SCORE_SUFFIXES = (".mid", ".midi")

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Entry:
    """One song. Its paths are absolute, so that any worker finds them."""

    name: str  # its place in the dataset: "train/Some Song"
    source: Path  # the folder of stems, or the one file that holds them
    masters: tuple[Path, ...] = ()  # where the source itself does not say which file is the mix

    @property
    def mix(self) -> Path | None:
        if len(self.masters) > 1:
            names = listing(path.name for path in self.masters)
            raise InputError(f"Each of {names} could be the mix; leave just one, or choose with --mix.")
        return self.masters[0] if self.masters else None

    def audio(self) -> list[Path]:
        """Every file that encoding the song reads."""
        files = filter(named_as_audio, walk(self.source)) if self.source.is_dir() else [self.source]
        return list(dict.fromkeys([*files, *self.masters]))

    def scores(self) -> list[Path]:
        """The MIDI files among the stems."""
        files = entries(self.source) if self.source.is_dir() else []
        return [path for path in files if path.suffix.lower() in SCORE_SUFFIXES]


def find_songs(dataset: Path, mix_pattern: str | None = None) -> list[Entry]:
    """The songs in and under `dataset`, in a file manager's order. `mix_pattern` matches each master's name."""
    root = dataset.resolve()
    if not root.exists():
        raise InputError(f"{dataset} does not exist; name a folder of songs.")
    found = _Search(mix_pattern).songs(root, ()) if root.is_dir() else _whole_songs([root])
    if not found:
        raise InputError(
            f"There are no songs in {dataset}; name a folder that holds a folder of stems for each song, or stem files."
        )
    places = [stem_name("/".join(Path(song.name).relative_to(root).parts) or root.name) for song in found]
    names = [
        _without_suffix(place) if song.source.is_file() else place for song, place in zip(found, places, strict=True)
    ]
    taken = Counter(map(folded, names))
    return [
        replace(song, name=name if taken[folded(name)] == 1 else place)
        for song, name, place in zip(found, names, places, strict=True)
    ]


@dataclass(frozen=True)
class _Search:
    """Its songs are named by their whole paths."""

    mix_pattern: str | None

    def songs(self, folder: Path, above: tuple[Path, ...]) -> list[Entry]:
        if folder.resolve() in above:  # a link that leads back up
            return []
        try:
            contents = entries(folder)
            audio = list(filter(named_as_audio, contents))
            folders = [path for path in contents if path.is_dir() and not _holds_outputs(path)]
        except (InputError, OSError):  # taken for a song, so that it is reported with the others that fail
            return [Entry(str(folder), folder)]
        unpacked = {path.name for path in folders}
        whole = _whole_songs(
            [path for path in contents if path in audio or (path.is_file() and path.stem not in unpacked)]
        )
        audio = [path for path in audio if not any(path == song.source for song in whole)]
        mixes = [path for path in audio if self._is_mix(path)]
        here = Entry(str(folder), folder, tuple(path for path in mixes if self._matches(path)))
        if mixes and len(audio) > len(mixes):  # whatever lies below is more of this song
            return [here]
        below = [song for path in folders for song in self.songs(path, (*above, folder.resolve()))]
        if mixes and len(below) == 1 and self._lacks_mix(below[0]):  # a master beside a folder of its stems
            return [Entry(str(folder), below[0].source, here.masters or tuple(mixes))]
        if mixes and below and not whole and all(map(self._lacks_mix, below)):  # beside a folder for each instrument
            return [here]
        if above and audio and len(below) == 1 and not whole and self._lacks_mix(below[0]):  # a master of any name
            return [here]
        if audio and not below and all(stem_archive.is_archive(song.source) for song in whole):  # stems and their zip
            return [here]
        if not (below or whole):
            return []
        if audio:
            log.warning("Left out %s, in %s: they lie among songs.", listing(path.name for path in audio), folder)
        return whole + below

    def _matches(self, path: Path) -> bool:
        return self.mix_pattern is not None and fnmatchcase(folded(path.name), folded(self.mix_pattern))

    def _is_mix(self, path: Path) -> bool:
        return Track(path.stem).is_mix or self._matches(path)

    def _lacks_mix(self, song: Entry) -> bool:
        with suppress(InputError):
            return song.source.is_dir() and not any(map(self._is_mix, song.audio()))
        return False


def _holds_outputs(folder: Path) -> bool:
    with suppress(OSError):
        return (folder / BATCH_MARK).is_dir()
    return False


def _whole_songs(paths: list[Path]) -> list[Entry]:
    return [Entry(str(path), path) for path in paths if _is_whole_song(path)]


def _is_whole_song(path: Path) -> bool:
    """A zip file with several mixes in it is the download of a dataset, and no song."""
    with suppress(InputError):
        if stem_archive.is_archive(path):
            members = stem_archive.audio_members(path)
            return len(members) > 1 >= len({member.parent for member in members if Track(member.stem).is_mix})
        return stem_file.is_stem_file_name(path) or (
            path.suffix.lower() in MULTITRACK_SUFFIXES
            and len(stem_multitrack.split(Track(path.stem, (AudioFile.at(path),)))) > 1
        )
    return False


def _without_suffix(name: str) -> str:
    return name.rsplit(".", 2 if stem_file.is_stem_file_name(name) else 1)[0]
