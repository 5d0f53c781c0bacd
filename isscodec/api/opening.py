"""Open a mix as a Song: with its side information if it has any, and otherwise with a blind method."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Literal, TypedDict

from isscodec.api.arrays import Audio, is_path, open_signal
from isscodec.api.side import Side, describe, find_side, open_side
from isscodec.api.song import Origin, Song
from isscodec.blind import method_named, open_separation
from isscodec.codec.damage import Damage
from isscodec.codec.decoder import block_decoder, decode_copy
from isscodec.dsp.audio import Progress
from isscodec.errors import SideInfoError
from isscodec.media.outputs import AnyPath

NO_FALLBACK = "none"

log = logging.getLogger(__name__)

Filter = Literal["pcmv", "wiener"]


class SongOptions(TypedDict, total=False):
    """The keywords that other functions pass on to `open`."""

    filter: Filter | None
    conceal: bool
    fallback: str | None
    sources: int | None
    score: AnyPath | None
    progress: Progress | None


def open(
    mix: Audio,
    side: Side | None = None,
    *,
    samplerate: int | None = None,
    filter: Filter | None = None,
    conceal: bool = False,
    fallback: str | None = None,
    sources: int | None = None,
    score: AnyPath | None = None,
    progress: Progress | None = None,
) -> Song:
    """A song whose stems are decoded as they are read, in constant memory.

        with isscodec.open("song.flac") as song:
            song.seek(60 * song.samplerate)
            vocals = song.read(4096)["vocals"]

    `mix` is a file, or an array with its `samplerate`. `side` is side information as bytes, a .iss file, or an
    audio file that carries some. Without it, look inside the mix and then for a .iss file of the same name.

    `filter` applies to the parametric profile. With `conceal`, damaged blocks give a warning and not an error.

    With no side information anywhere, the blind method `fallback` is used, with `sources` and `score` as for
    `separate`; "none" makes that an error. `progress` follows what such a method must learn before it can start.
    """
    _check_options(filter, fallback)
    with _closed_on_failure() as resources:
        path = Path(mix) if is_path(mix) else None
        signal = resources.enter_context(open_signal(mix, samplerate, "the mix"))
        found = None if side is None else open_side(side)
        if found is None and path is not None:
            found = find_side(path)

        if found is None:
            if fallback == NO_FALLBACK:
                raise SideInfoError(
                    f"There is no side information for {signal.label}; name its .iss file, or allow a --fallback."
                )
            parts = open_separation(signal, fallback, sources=sources, score=score, progress=progress)
            resources.enter_context(parts)
            log.warning(
                "There is no side information for %s, so the blind method %s is used; its stems are rough guesses.",
                *(signal.label, parts.method),
            )
            return Song(signal, parts, Origin(path, score, method=parts.method), resources)

        reader = resources.enter_context(closing(found.reader))
        if sources is not None or score is not None:
            log.info("%s holds the stems, so no score or number of sources is needed.", reader.label)
        decoder, damage = block_decoder(reader, filter), Damage(reader, conceal)
        stems = resources.enter_context(decode_copy(signal, reader, decoder, damage))
        return Song(signal, stems, Origin(path, found.path, describe(reader, decoder), damage), resources)


def open_separated(
    mix: Audio,
    method: str | None = None,
    samplerate: int | None = None,
    *,
    sources: int | None = None,
    score: AnyPath | None = None,
    progress: Progress | None = None,
    **parameters: object,
) -> Song:
    """A song that is split by a blind method, whatever side information it has."""
    with _closed_on_failure() as resources:
        signal = resources.enter_context(open_signal(mix, samplerate, "the mix"))
        parts = open_separation(signal, method, sources=sources, score=score, progress=progress, **parameters)
        resources.enter_context(parts)
        return Song(signal, parts, Origin(Path(mix) if is_path(mix) else None, score, method=parts.method), resources)


def _check_options(filter: str | None, fallback: str | None) -> None:
    """A misspelt option is refused even if this song has no use for it."""
    if filter is not None:
        from isscodec.parametric.filters import named_filter

        named_filter(filter)
    if fallback is not None and fallback != NO_FALLBACK:
        method_named(fallback)


@contextmanager
def _closed_on_failure() -> Iterator[ExitStack]:
    resources = ExitStack()
    try:
        yield resources
    except BaseException:
        resources.close()
        raise
