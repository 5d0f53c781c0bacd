"""The HTML of a published song's page. Every name and tag in it is escaped here."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from string import Template
from urllib.parse import quote

from isscodec.media.names import printable
from isscodec.player.assets import PAGES


@dataclass(frozen=True)
class Track:
    """A song's words, and the names of its files in the folder."""

    title: str
    artist: str
    seconds: float
    page: str
    audio: str
    preview: str
    side: str | None
    cover: str | None


@dataclass(frozen=True)
class Album:
    title: str
    artist: str
    tracks: Sequence[Track]


def song_page(track: Track, album: Album) -> bytes:
    """With the list of the album's songs, if there are several."""
    files = {"src": track.audio, "side": track.side, "preview": track.preview}
    return _filled(
        "song.html",
        page_title=_text(" – ".join(filter(None, [track.title, track.artist]))),
        album=_song_list(track, album) if len(album.tracks) > 1 else "",
        attributes=" ".join(f'{attribute}="{quote(name)}"' for attribute, name in files.items() if name),
        title=_text(track.title),
        audio=quote(track.audio),
    ).encode()


def _song_list(current: Track, album: Album) -> str:
    cover = next(filter(None, (track.cover for track in [current, *album.tracks])), None)
    return _filled(
        "album.html",
        cover=f'<img src="{quote(cover)}" alt="" />' if cover else "",
        title=_text(album.title),
        artist=_text(album.artist),
        songs="".join(_song_link(track, track is current) for track in album.tracks),
    )


def _song_link(track: Track, is_current: bool) -> str:
    minutes, seconds = divmod(round(track.seconds), 60)
    link = f'<a href="{quote(track.page)}"' + ' aria-current="page"' * is_current
    return f"\n        <li>{link}><bdi>{_text(track.title)}</bdi> <small>{minutes}:{seconds:02}</small></a></li>"


def _text(words: str) -> str:
    return escape(printable(words))


def _filled(template: str, **fields: str) -> str:
    return Template((PAGES / template).read_text(encoding="utf-8")).substitute(fields)
