"""Jobs on a Dask cluster, whose workers see the dataset and the output folder at the same paths."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from dataclasses import dataclass
from itertools import islice
from typing import TYPE_CHECKING

from isscodec.errors import InputError
from isscodec.experiments import extras
from isscodec.experiments.jobs.job import Job, Outcome

if TYPE_CHECKING:
    from distributed import Client, Future

CONNECT_SECONDS = 10
MOST_SUBMITTED = 1024  # enough for a large cluster, and it bounds the memory of a large dataset

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Cluster:
    address: str

    def __post_init__(self) -> None:
        if not extras.CLUSTER.is_installed:
            raise InputError(extras.CLUSTER.advice)

    def run(self, attempt: Callable[[Job], Outcome], jobs: Sequence[Job]) -> Iterator[tuple[Job, Outcome]]:
        """Each job with its outcome, as they finish. Dask gives the job of a lost worker to another."""
        from distributed import as_completed

        waiting, submitted = iter(jobs), {}
        with self._connect() as client:
            if not client.nthreads():
                log.info("The scheduler at %s has no workers yet; waiting for some.", self.address)
            finishing = as_completed(loop=client.loop)

            def submit(count: int) -> None:
                for job in islice(waiting, count):
                    future = client.submit(attempt, job, pure=False)
                    submitted[future.key] = job
                    finishing.add(future)

            submit(MOST_SUBMITTED)
            for future in finishing:
                yield submitted.pop(future.key), self._outcome(future)
                future.release()
                submit(1)

    def _connect(self) -> Client:
        from distributed import Client

        try:
            return Client(self.address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(
                f"No Dask scheduler answers at {self.address}; "
                "give the address that `dask scheduler` prints, such as tcp://host:8786."
            ) from error

    def _outcome(self, future: Future) -> Outcome:
        from distributed import KilledWorker

        try:
            return future.result()
        except KilledWorker:
            return Outcome(failure="Every worker that tried it died; they may need more memory.")
        except (CancelledError, OSError) as error:
            raise InputError(
                f"Lost the scheduler at {self.address}; run the command again, and it goes on from here."
            ) from error
        except Exception as error:  # `attempt` raises nothing, so it never began
            return Outcome(failure=f"A worker could not start it ({error!r}); install this isscodec on every worker.")
