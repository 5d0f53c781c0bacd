"""Where coded blocks wait, since rate control codes them out of order and some of them twice."""

from __future__ import annotations

import os
import weakref
from collections.abc import Iterator
from tempfile import SpooledTemporaryFile

import numpy as np

from isscodec.container.profile import Shape
from isscodec.hybrid.encoding.payload import CodedBlock

MEMORY_BYTES = 1 << 22  # past this, the payloads go to a temporary file


class Spool:
    def __init__(self, shape: Shape) -> None:
        self._file = SpooledTemporaryFile(MEMORY_BYTES)  # noqa: SIM115 - it is closed when the spool is dropped
        weakref.finalize(self, self._file.close)
        self._starts, self.sizes = np.zeros((2, shape.blocks), np.int64)
        self.errors = np.zeros((shape.blocks, shape.stems))

    def keep(self, number: int, coded: CodedBlock) -> None:
        self._starts[number] = self._file.seek(0, os.SEEK_END)
        self.sizes[number], self.errors[number] = self._file.write(coded.payload), coded.errors

    def payloads(self) -> Iterator[bytes]:
        for start, size in zip(self._starts.tolist(), self.sizes.tolist(), strict=True):
            self._file.seek(start)
            yield self._file.read(size)
