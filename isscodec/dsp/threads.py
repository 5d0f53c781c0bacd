"""Work on all cores, with results in order and in bounded memory."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import TypeVar

from isscodec.errors import InputError

Item = TypeVar("Item")
Result = TypeVar("Result")

MOST_THREADS = 8  # each holds a block in memory, and past this the serial parts set the pace
PATIENCE_SECONDS = 1.0  # for running work after Ctrl-C; what takes longer is numba compiling, which cannot be stopped


def thread_count() -> int:
    """`ISSCODEC_THREADS` if it is set, else the cores that this process may use."""
    if asked := os.environ.get("ISSCODEC_THREADS", "").strip():
        if not asked.isdecimal() or int(asked) < 1:
            raise InputError(f"ISSCODEC_THREADS is {asked!r}; set it to a whole number from 1, or unset it.")
        return int(asked)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, MOST_THREADS)


def ordered_map(work: Callable[[Item], Result], items: Iterable[Item], ahead: int | None = None) -> Iterator[Result]:
    """Like `map`, on a pool of threads.

    Item `i + ahead` is drawn only after result `i` has been consumed. With a fixed `ahead`, items
    may therefore depend on earlier results and still not on the number of threads.
    """
    threads = thread_count()
    pending: deque[Future[Result]] = deque()
    pool, patience = ThreadPoolExecutor(threads), None
    try:
        for item in items:
            pending.append(pool.submit(work, item))
            if len(pending) >= (ahead or threads + 1):
                yield _first_result(pending)
        while pending:
            yield _first_result(pending)
    except KeyboardInterrupt:
        patience = PATIENCE_SECONDS
        raise
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        wait([future for future in pending if not future.cancelled()], patience)


def _first_result(pending: deque[Future[Result]]) -> Result:
    pending[0].result()  # it stays among those to wait for until it is done
    return pending.popleft().result()
