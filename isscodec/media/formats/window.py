"""Read-only files that are made of parts of another."""

from __future__ import annotations

import io
from typing import Any, BinaryIO

from isscodec.media.formats.detect import read_at


class VirtualFile(io.RawIOBase):
    """`size` bytes in random access, which a subclass fetches."""

    def __init__(self, size: int) -> None:
        self._size, self._position = size, 0

    def _fetch(self, start: int, stop: int) -> bytes | bytearray:
        raise NotImplementedError

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = max(offset + (0, self._position, self._size)[whence], 0)
        return self._position

    def readinto(self, buffer: Any) -> int:
        start, stop = self._position, min(self._position + len(buffer), self._size)
        found = self._fetch(start, stop) if start < stop else b""
        buffer[: len(found)] = found
        self._position += len(found)
        return len(found)


class Window(VirtualFile):
    """The bytes of `file` from `start` up to `stop`."""

    def __init__(self, file: BinaryIO, start: int, stop: int) -> None:
        super().__init__(max(stop - start, 0))
        self._file, self._start = file, start

    def _fetch(self, start: int, stop: int) -> bytes:
        return read_at(self._file, self._start + start, stop - start)
