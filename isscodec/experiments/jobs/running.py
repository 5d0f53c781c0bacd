"""Run the jobs that are not done yet, and tell the user how each song went."""

from __future__ import annotations

import logging
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from importlib.metadata import version
from typing import Protocol

from isscodec.dsp.audio import Progress
from isscodec.errors import IsscodecError
from isscodec.experiments.jobs.job import Job, Notice, Outcome
from isscodec.experiments.jobs.ledger import Ledger

log = logging.getLogger(__name__)


class Workers(Protocol):
    def run(self, attempt: Callable[[Job], Outcome], jobs: Sequence[Job]) -> Iterator[tuple[Job, Outcome]]: ...


@dataclass
class Tally:
    """How the jobs of one run went. Their results are in the ledger."""

    new: int = 0
    kept: int = 0  # done by an earlier run
    failures: dict[Job, str] = field(default_factory=dict)

    @property
    def failed_songs(self) -> list[str]:
        return sorted({job.song.name for job in self.failures})


def run_jobs(
    jobs: Sequence[Job],
    ledger: Ledger,
    workers: Workers,
    progress: Progress | None = None,
    describe: Callable[[Outcome], str] = lambda _: "done",
) -> Tally:
    """Call this while the ledger is held. `describe` words the last outcome of a song."""
    pending = [job for job in jobs if not ledger.is_done(job)]
    tally = Tally(kept=len(jobs) - len(pending))
    if not pending:
        return tally
    songs = _SongLog(pending, describe)
    with closing(workers.run(partial(attempt, ledger, version("isscodec")), pending)) as finished:  # type: ignore[type-var]
        for done, (job, outcome) in enumerate(finished, 1):
            if outcome.failure:
                tally.failures[job] = outcome.failure
            elif outcome.is_new:
                tally.new += 1
            else:
                tally.kept += 1
            songs.add(job.song.name, outcome)
            if progress:
                progress(done / len(pending))
    return tally


def attempt(ledger: Ledger, wanted_version: str, job: Job) -> Outcome:
    """What a worker runs. Whatever goes wrong is this job's failure, and stops no other."""
    try:
        if (own := version("isscodec")) != wanted_version:
            return Outcome(failure=f"A worker has isscodec {own}; install {wanted_version} on every worker.")
        return ledger.perform(job)
    except IsscodecError as error:
        return Outcome(failure=str(error))
    except OSError as error:
        return Outcome(failure=f"{f'{error.filename}: ' if error.filename else ''}{error.strerror or error}.")
    except MemoryError:
        return Outcome(failure="Memory ran out; use fewer --workers.")
    except ModuleNotFoundError as error:
        return Outcome(failure=f"A worker lacks {error.name}; install it on every worker.")
    except Exception as error:
        return Outcome(failure=f"A fault in isscodec stopped it: {error!r}.")


class _SongLog:
    """Says each thing about a song once, however many of its jobs say it."""

    def __init__(self, jobs: Sequence[Job], describe: Callable[[Outcome], str]) -> None:
        self._left = Counter(job.song.name for job in jobs)
        self._songs, self._describe = len(self._left), describe
        self._told: defaultdict[str, set[Notice]] = defaultdict(set)

    def add(self, song: str, outcome: Outcome) -> None:
        notices = [(logging.ERROR, outcome.failure)] if outcome.failure else outcome.notices * outcome.is_new
        for level, text in notices:
            if (level, text) not in self._told[song]:
                self._told[song].add((level, text))
                log.log(level, "%s: %s", song, text)
        self._left[song] -= 1
        if not self._left[song]:
            del self._left[song]
            has_failed = any(level == logging.ERROR for level, _ in self._told.pop(song, ()))
            ending = "failed" if has_failed else self._describe(outcome)
            log.info("[%d/%d] %s: %s", self._songs - len(self._left), self._songs, song, ending)
