"""Write songs, with the mixer, into a folder that any static host can serve."""

from __future__ import annotations

import re
import shutil
from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from isscodec.api import opening
from isscodec.api.arrays import AnyPath, is_path
from isscodec.api.side import SUFFIX, Side, find_side, open_side
from isscodec.codec.damage import damage_clause, time_spans
from isscodec.dsp.audio import Progress
from isscodec.errors import InputError, OutputError, SideInfoError
from isscodec.media.formats.detect import format_of
from isscodec.media.names import file_names, stem_name
from isscodec.media.outputs import output_files
from isscodec.player import assets, preview
from isscodec.player.feed import Feed
from isscodec.player.markup import Album, Track, song_page

INDEX = "index.html"
FORMATS = ("flac", "wav", "mp3", "m4a", "opus")  # those that the browser's decoder reads
UNTITLED_ALBUM = "Songs"
MOST_NAME_BYTES = 100


def publish(
    mix: AnyPath | Sequence[AnyPath],
    output: AnyPath,
    *,
    side: Side | Sequence[Side | None] | None = None,
    title: str | None = None,
    force: bool = False,
    progress: Progress | None = None,
) -> Path:
    """Write a web page with a mixer for the file `mix` into the folder `output`, and return the path of index.html.

        isscodec.publish("release.opus", "site")
        isscodec.publish(["one.mp3", "two.mp3"], "site", title="Demos")

    A list of mixes gives an album in that order, and `side` is then a list too. Where there is no `side`, look
    inside the mix and then for a .iss file of the same name. `title` names the album, or a single song, in place
    of the tags. The audio is copied as it is. All files appear, or none.
    """
    folder = Path(output)
    if folder.exists() and not folder.is_dir():
        raise OutputError(f"{folder} is a file, but a page needs a folder; choose another name.")
    site = Site(mix, side, title)
    names = [name for name in site.names if not site.is_in_place(name, folder)]
    with output_files([folder / name for name in names], force=force, inputs=site.inputs) as drafts:
        site.write(dict(zip(names, drafts, strict=True)), progress)
    return folder / INDEX


@dataclass(frozen=True)
class _Release:
    """A song that has been found fit to publish."""

    mix: Path
    side: Side | None
    track: Track
    tags: dict[str, str]
    inputs: list[Path]
    files: dict[str, Path | bytes]  # all but its page and its preview


class Site:
    """The files of a published folder. Making it checks every song, and `write` does the long work."""

    def __init__(
        self, mix: AnyPath | Sequence[AnyPath], side: Side | Sequence[Side | None] | None, title: str | None
    ) -> None:
        mixes, sides = _paired(mix, side)
        song_title = title if len(mixes) == 1 else None
        self._releases = [_examine(*song, song_title) for song in zip(mixes, sides, _base_names(mixes), strict=True)]
        tracks = [release.track for release in self._releases]
        artist = self._shared_tag("albumartist") or self._shared_tag("artist")
        album = Album(title or self._shared_tag("album") or UNTITLED_ALBUM, artist, tracks)

        self._files: dict[str, Path | bytes] = {
            INDEX: song_page(tracks[0], album),
            **{track.page: song_page(track, album) for track in tracks if len(tracks) > 1},
            **assets.built_files(),
            "isscodec.css": assets.STYLE,
            "isscodec.svg": assets.ICON,
            **{name: content for release in self._releases for name, content in release.files.items()},
        }
        self.names = [*self._files, *(track.preview for track in tracks)]
        self.inputs = [path for release in self._releases for path in release.inputs]

    def is_in_place(self, name: str, folder: Path) -> bool:
        """Whether this file is a copy of an input that lies in the folder already, under the same name."""
        content, target = self._files.get(name), folder / name
        return isinstance(content, Path) and content in self.inputs and target.exists() and target.samefile(content)

    def write(self, targets: dict[str, Path], progress: Progress | None = None) -> None:
        """Write each of `names` that has a target."""
        done, total = 0.0, sum(release.track.seconds for release in self._releases)
        for release in self._releases:
            track = release.track

            def advance(share: float, before: float = done, seconds: float = track.seconds) -> None:
                if progress:
                    progress((before + share * seconds) / total)

            with opening.open(release.mix, release.side, fallback=opening.NO_FALLBACK) as song:
                targets[track.preview].write_bytes(preview.preview(song, track, advance))
            done += track.seconds
        for name in self._files.keys() & targets.keys():
            if isinstance(content := self._files[name], Path):
                shutil.copyfile(content, targets[name])
            else:
                targets[name].write_bytes(content)

    def _shared_tag(self, key: str) -> str:
        values = {release.tags.get(key, "") for release in self._releases}
        return values.pop() if len(values) == 1 else ""


def _paired(mix: Any, side: Any) -> tuple[list[Path], list[Side | None]]:
    mixes = list(mix) if isinstance(mix, Iterable) and not is_path(mix) else [mix]
    if not mixes or not all(is_path(each) for each in mixes):
        raise InputError("A page is made from audio files; give the path of one, or a list of paths.")
    sides = list(side) if isinstance(side, list | tuple) else [None] * len(mixes) if side is None else [side]
    if len(sides) != len(mixes):
        raise InputError(
            f"The mixes are {len(mixes)}, but the side information is for {len(sides)}; give one for each."
        )
    return [Path(each) for each in mixes], sides


def _base_names(mixes: list[Path]) -> list[str]:
    """Distinct names, without the signs that hosts trip over. Some hide a file that begins with _ or a full stop."""
    plain = (re.sub(r"[^\w.-]+", "-", stem_name(mix.stem)).strip("._-") or "song" for mix in mixes)
    short = [name.encode()[:MOST_NAME_BYTES].decode(errors="ignore") for name in plain]
    return file_names([Path(INDEX).stem, *short], "")[1:]


def _examine(mix: Path, side: Side | None, name: str, title: str | None) -> _Release:
    found = find_side(mix) if side is None else open_side(side)
    if found is None:
        raise SideInfoError(f"There is no side information for {mix}; name its .iss file, or make one with `encode`.")
    with closing(found.reader) as reader:
        flaw, lost = reader.flaw(), time_spans(reader.lost_blocks(), reader.header.shape)
        if flaw or lost:
            raise SideInfoError(f"{reader.label} {damage_clause(flaw, lost)}; get a new copy.")
        carried = found.path is not None and format_of(found.path) != "other"
        side_file = found.path if found.path and not carried else reader.whole()
    with opening.open(mix, side, fallback=opening.NO_FALLBACK) as song:  # refuses another song
        described, tags, seconds = Feed(song, mix).description(), song.tags, song.duration
    if (kind := format_of(mix)) not in FORMATS:
        raise InputError(f"{mix} is in a format that the page cannot play; convert it to FLAC, WAV, MP3, M4A or Opus.")

    cover = preview.cover(mix)
    track = Track(
        title=title or str(described["title"]),
        artist=str(described["artist"]),
        seconds=seconds,
        page=f"{name}.html",
        audio=f"{name}.{kind}",
        preview=f"{name}.json",
        side=None if found.path == mix else name + SUFFIX,
        cover=f"{name}.jpg" if cover else None,
    )
    contents = [(track.audio, mix), (track.side, side_file), (track.cover, cover)]
    files = {name: content for name, content in contents if name and content}
    return _Release(mix, side, track, tags, [mix, *filter(None, [found.path])], files)
