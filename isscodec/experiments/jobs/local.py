"""Jobs on this machine's cores. They run in processes, since the model of listeners holds the GIL."""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait

from isscodec.experiments.jobs.job import Job, Outcome

DIED = "Its worker died; if memory ran out, use fewer --workers."


def core_count() -> int:
    return (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()) or 1


@dataclass(frozen=True)
class LocalWorkers:
    """Unlike in a ProcessPoolExecutor, a worker that dies takes only its own job with it."""

    cores: int | None = None  # all, by default
    prepare: Callable[[], None] | None = None  # called first in each process

    def run(self, attempt: Callable[[Job], Outcome], jobs: Sequence[Job]) -> Iterator[tuple[Job, Outcome]]:
        """Each job with its outcome, as they finish."""
        cores, waiting = self.cores or core_count(), deque(jobs)
        threads = max(cores // len(jobs), 1)  # a few songs still use every core
        busy: dict[Connection, tuple[_Worker, Job]] = {}

        def assign(worker: _Worker) -> None:
            busy[worker.pipe] = worker, waiting.popleft()
            with suppress(OSError):  # its death shows when its answer is read
                worker.pipe.send((attempt, busy[worker.pipe][1]))

        try:
            while waiting or busy:
                while waiting and len(busy) < cores:
                    assign(_Worker(threads, self.prepare))
                worker, job = next(busy[pipe] for pipe in wait(list(busy)) if isinstance(pipe, Connection))
                outcome = worker.answer()
                del busy[worker.pipe]
                if outcome and waiting:
                    assign(worker)
                else:
                    worker.stop()
                yield job, outcome or Outcome(failure=DIED)
        finally:
            for worker, _ in busy.values():
                worker.stop()


class _Worker:
    def __init__(self, threads: int, prepare: Callable[[], None] | None) -> None:
        context = multiprocessing.get_context("spawn")  # forking is unsafe once a library has started threads
        self.pipe, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs, threads, prepare), daemon=True)
        with _interrupts_ignored():  # which the worker inherits, so that Ctrl-C is the parent's to act on
            self._process.start()
        theirs.close()

    def answer(self) -> Outcome | None:
        try:
            return self.pipe.recv()
        except (EOFError, OSError):
            return None

    def stop(self) -> None:
        self._process.kill()  # the ledger bears this at any moment
        self._process.join()
        self.pipe.close()


@contextmanager
def _interrupts_ignored() -> Iterator[None]:
    with ExitStack() as undo:
        if threading.current_thread() is threading.main_thread():
            undo.callback(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, signal.SIG_IGN))
        yield


def _serve(pipe: Connection, threads: int, prepare: Callable[[], None] | None) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # on Windows it is not inherited
    threading.Thread(target=_die_with_parent, daemon=True).start()
    os.environ.setdefault("ISSCODEC_THREADS", str(threads))
    if prepare:
        prepare()
    with suppress(EOFError, ConnectionError):
        while True:
            attempt, job = pipe.recv()
            pipe.send(attempt(job))


def _die_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
