"""Keeping what the library logs during a job, for the process that has the user's terminal."""

from __future__ import annotations

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from isscodec.experiments.jobs.job import Notice

COMPILER_LOGGER = "isscodec.dsp.jit"  # it speaks of the machine, and not of the song

_one_job_at_a_time = threading.Lock()  # a Dask worker may have many threads, and a process has one log


class _Collector(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.notices: list[Notice] = []

    def emit(self, record: logging.LogRecord) -> None:
        if record.name != COMPILER_LOGGER:
            self.notices.append((record.levelno, record.getMessage()))


@contextmanager
def collected_notices() -> Iterator[list[Notice]]:
    log, collector = logging.getLogger("isscodec"), _Collector()
    with _one_job_at_a_time:
        before = log.level, log.handlers, log.propagate
        log.setLevel(logging.INFO)
        log.handlers, log.propagate = [collector], False
        try:
            yield collector.notices
        finally:
            level, log.handlers, log.propagate = before
            log.setLevel(level)
