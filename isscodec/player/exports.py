"""Write the page's remix to a temporary file in the background, for the browser to download."""

from __future__ import annotations

import logging
import math
import tempfile
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from isscodec.api.song import Song
from isscodec.errors import InputError, IsscodecError
from isscodec.media.export import FORMATS
from isscodec.media.names import file_names, listing, stem_name

MOST_KEPT = 2  # the newest export, and one that may still be on its way to the browser


class Export:
    """One remix on its way into the file `path`. The user is offered it under `name`."""

    def __init__(self, save: Callable[..., None], path: Path, name: str, pool: ThreadPoolExecutor) -> None:
        self.path, self.name = path, name
        self._progress, self._discarded = 0.0, False
        self._notices: list[str] = []
        self._work = pool.submit(self._write, save)

    def status(self) -> dict[str, object]:
        """Raises what made the export fail."""
        if done := self._work.done():
            self._work.result()
        return {"done": done, "progress": self._progress, "name": self.name, "notices": self._notices}

    def discard(self) -> None:
        self._discarded = True
        self._work.cancel()
        self._work.add_done_callback(lambda _: self.path.unlink(missing_ok=True))

    def _write(self, save: Callable[..., None]) -> None:
        with _notices_of_this_thread(self._notices):
            try:
                save(output=self.path, progress=self._advance)
            except IsscodecError as error:
                raise IsscodecError(str(error).replace(str(self.path), self.name)) from error

    def _advance(self, progress: float) -> None:
        if self._discarded:
            raise CancelledError
        self._progress = progress


class Exports:
    """The latest exports of a song by their numbers. They run one after another, and `close` removes them all."""

    def __init__(self, song: Song, file: Path) -> None:
        self._song, self._title = song, f"{stem_name(file.stem)} remix"
        self._folder = tempfile.TemporaryDirectory(prefix="isscodec-", ignore_cleanup_errors=True)
        self._pool = ThreadPoolExecutor(1)
        self._kept: dict[int, Export] = {}
        self._count = 0

    def get(self, number: int) -> Export | None:
        return self._kept.get(number)

    def start(self, order: Any) -> int:
        """`order` is the page's JSON: a format, a span of frames, and the settings of each stem's strip."""
        try:
            suffix, changes = f".{order['format']}", _changes(self._song.names, order["strips"])
            save = partial(self._song.save_remix, start=order["start"], stop=order["stop"], **changes)
        except (KeyError, TypeError, ValueError) as error:
            raise InputError("The export is not described in full; reload the page.") from error
        if suffix not in FORMATS:
            raise InputError(f"An export cannot be {suffix!r}; the formats are {listing(FORMATS)}.")
        self._count += 1
        self.discard(self._count - MOST_KEPT)
        path, (name,) = Path(self._folder.name, f"{self._count}{suffix}"), file_names([self._title], suffix)
        self._kept[self._count] = Export(save, path, name, self._pool)
        return self._count

    def discard(self, number: int) -> None:
        if export := self._kept.pop(number, None):
            export.discard()

    def close(self) -> None:
        for number in list(self._kept):
            self.discard(number)
        self._pool.shutdown()
        self._folder.cleanup()


def _changes(names: tuple[str, ...], strips: list[dict[str, Any]]) -> dict[str, Any]:
    """The keywords of `Song.remix`. JSON has no infinity, so a closed fader comes as null."""
    named = dict(zip(names, strips, strict=True))
    return {
        "gains_db": {name: -math.inf if strip["gainDb"] is None else strip["gainDb"] for name, strip in named.items()},
        "pan": {name: strip["pan"] for name, strip in named.items()},
        "mute": [name for name, strip in named.items() if strip["mute"]],
        "solo": [name for name, strip in named.items() if strip["solo"]],
    }


@contextmanager
def _notices_of_this_thread(notices: list[str]) -> Iterator[None]:
    """Collect what the library logs, such as that it turned the output down. The user is not at the terminal."""
    thread = threading.get_ident()

    class Collector(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            if record.thread == thread:
                notices.append(record.getMessage())

    log, collector = logging.getLogger("isscodec"), Collector()
    log.addHandler(collector)
    try:
        yield
    finally:
        log.removeHandler(collector)
