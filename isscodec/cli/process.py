"""Settings of the whole process, which a command may change and a library may not."""

from __future__ import annotations

import ctypes
import gc
import os
import signal
import sys
from pathlib import Path
from typing import NoReturn

SIGNAL_EXIT_BASE = 128  # a shell reports death by signal n as 128 + n
INTERRUPTED = SIGNAL_EXIT_BASE + signal.SIGINT
OBJECTS_BETWEEN_COLLECTIONS = 100_000  # at Python's default, collecting is a good part of importing numba

# By default glibc hands each block's arrays back to the system, and the next block faults them in again.
M_TRIM_THRESHOLD, M_MMAP_THRESHOLD, M_ARENA_MAX = -1, -3, -8  # parameters of mallopt(3)
KEPT_FREE_BYTES = 64 << 20
LARGEST_HEAP_ARRAY_BYTES = 32 << 20  # the most that glibc allows


def prepare() -> None:
    """Call this before NumPy is imported."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # blocks already run on every core
    for stream in ("stdout", "stderr"):  # if one was closed, an output would be opened in its place
        if getattr(sys, stream) is None:
            setattr(sys, stream, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(M_TRIM_THRESHOLD, KEPT_FREE_BYTES)
        mallopt(M_MMAP_THRESHOLD, LARGEST_HEAP_ARRAY_BYTES)
        mallopt(M_ARENA_MAX, 1)  # or each thread would keep a heap of its own
    for name in ("SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_DFL:
            signal.signal(getattr(signal, name), _unwind)


def leave(status: int) -> NoReturn:
    if status == INTERRUPTED and os.name == "posix":  # a shell ends its loop only if the signal itself ended us
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        signal.raise_signal(signal.SIGINT)
    gc.freeze()  # every file is closed, so a last search for garbage would only delay the prompt
    sys.exit(status)


def _unwind(number: int, _frame: object) -> NoReturn:
    """Leave by an exception, so that unfinished outputs are removed on the way."""
    raise SystemExit(SIGNAL_EXIT_BASE + number)
