"""The record of finished jobs, in a hidden folder among their outputs.

A job works in a scratch folder. Then its old outputs go, its record is written, and its new outputs are moved into
place, in that order. Wherever a kill falls, the folder holds no output that is partial or that has no record, and a
record whose outputs are missing counts for nothing.
"""

from __future__ import annotations

import hashlib
import json
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, BinaryIO

from isscodec.errors import InputError, OutputError
from isscodec.experiments.jobs import stamps
from isscodec.experiments.jobs.job import Job, Outcome
from isscodec.experiments.jobs.notices import collected_notices
from isscodec.experiments.jobs.stamps import Stamp
from isscodec.media.outputs import check_output


@dataclass(frozen=True)
class Record:
    settings: dict[str, Any]
    inputs: dict[str, Stamp]
    outputs: dict[str, Stamp]
    result: Any
    notices: list[Any]

    def outcome(self, *, is_new: bool) -> Outcome:
        return Outcome(self.result, tuple(map(tuple, self.notices)), is_new=is_new)


@dataclass(frozen=True)
class Ledger:
    folder: Path  # of the outputs; absolute
    command: str
    force: bool = False  # to replace files that no job wrote

    @property
    def state(self) -> Path:
        return self.folder / f".{self.command}"

    @property
    def _scratch(self) -> Path:
        return self.state / "scratch"

    @contextmanager
    def held(self) -> Iterator[None]:
        """Keep other runs out of the folder, and clear away what a killed one left."""
        check_output(self.state / "lock", force=True)
        self.state.mkdir(parents=True, exist_ok=True)
        with (self.state / "lock").open("ab") as lock:
            if not _try_lock(lock):
                raise OutputError(f"Another {self.command} is at work in {self.folder}; wait for it to end.")
            shutil.rmtree(self._scratch, ignore_errors=True)
            self._scratch.mkdir(exist_ok=True)
            try:
                yield
            finally:
                shutil.rmtree(self._scratch, ignore_errors=True)

    def is_done(self, job: Job) -> bool:
        """A quick look, which reads no audio. If it says no, `perform` may still find that nothing has changed."""
        with suppress(InputError, OSError):
            if (record := self._record(job)) and record.settings == job.settings:
                outputs = {name: self.folder / name for name in record.outputs}
                return stamps.look_unchanged(_inputs(job), record.inputs) and stamps.look_unchanged(
                    outputs, record.outputs
                )
        return False

    def result(self, job: Job) -> Outcome:
        """Of a job that is done."""
        if record := self._record(job):
            return record.outcome(is_new=False)
        return Outcome(failure=f"Its record in {self.state} is gone; run the command again.")

    def perform(self, job: Job) -> Outcome:
        """Do the job and record it, unless the record shows the same settings, inputs and outputs."""
        if not self._scratch.is_dir():
            raise OutputError(f"A worker cannot see {self.folder}; use a file system that all share, at one path.")
        old = self._record(job)
        known = old or Record({}, {}, {}, None, [])
        inputs = {name: stamps.stamp(path, known.inputs.get(name)) for name, path in _inputs(job).items()}
        outputs = self._present(known.outputs)
        now = job.settings, stamps.digests(inputs), stamps.digests(outputs)
        if old and now == (old.settings, stamps.digests(old.inputs), stamps.digests(old.outputs)):
            self._write(job, replace(old, inputs=inputs, outputs=outputs))
            return old.outcome(is_new=False)

        ours = [name for name in outputs if self._is_ours(job, name, outputs[name], known.outputs[name])]
        self._check_outputs(job, ours)
        with tempfile.TemporaryDirectory(dir=self._scratch, ignore_cleanup_errors=True) as name:
            scratch = Path(name)
            with collected_notices() as notices:
                result = job.work(scratch)
            if not stamps.look_unchanged(_inputs(job), inputs):
                raise InputError("Its files changed while they were read; run the command again.")
            place = str((self.folder / job.song.name).parent)
            told = [(level, text.replace(name, place)) for level, text in notices]
            record = Record(job.settings, inputs, {}, result, told)
            self._check_outputs(job, ours)  # again, as the work may have taken minutes
            self._publish(job, record, scratch, ours)
        return record.outcome(is_new=True)

    def _is_ours(self, job: Job, name: str, now: Stamp, recorded: Stamp) -> bool:
        if now.digest == recorded.digest or self.force or job.is_broken(self.folder / name):
            return True
        raise OutputError(
            f"{self.folder / name} has been changed since {self.command} wrote it; move it, or replace it with --force."
        )

    def _check_outputs(self, job: Job, ours: list[str]) -> None:
        for name in job.outputs:
            check_output(self.folder / name, force=self.force or name in ours, inputs=job.inputs())

    def _publish(self, job: Job, record: Record, scratch: Path, old_outputs: list[str]) -> None:
        drafts = {name: draft for name in job.outputs if (draft := scratch / Path(name).name).exists()}
        outputs = {name: stamps.stamp(draft) for name, draft in drafts.items()}
        for name in old_outputs:
            (self.folder / name).unlink(missing_ok=True)
        self._write(job, replace(record, outputs=outputs))
        for name, draft in drafts.items():
            target = self.folder / name
            target.parent.mkdir(parents=True, exist_ok=True)
            with draft.open("r+b") as file:
                os.fsync(file.fileno())  # so that a power cut cannot leave a name without its bytes
            draft.replace(target)
            outputs[name] = outputs[name]._replace(glance=stamps.glance(target))
        if drafts:  # a move changes a file's times
            self._write(job, replace(record, outputs=outputs))

    def _present(self, outputs: dict[str, Stamp]) -> dict[str, Stamp]:
        paths = {name: self.folder / name for name in outputs}
        return {name: stamps.stamp(path, outputs[name]) for name, path in paths.items() if path.is_file()}

    def _path(self, job: Job) -> Path:
        key = hashlib.sha256(json.dumps([job.song.name, job.identity]).encode()).hexdigest()
        return self.state / f"{key}.json"

    def _record(self, job: Job) -> Record | None:
        try:
            fields = json.loads(self._path(job).read_bytes())
            for files in ("inputs", "outputs"):
                fields[files] = {name: Stamp(*stamp) for name, stamp in fields[files].items()}
            return Record(**fields)
        except (OSError, ValueError, LookupError, TypeError, AttributeError):  # none, or a damaged one
            return None

    def _write(self, job: Job, record: Record) -> None:
        draft = self._scratch / os.urandom(8).hex()
        draft.write_text(json.dumps(asdict(record)), encoding="ascii")
        draft.replace(self._path(job))


def _inputs(job: Job) -> dict[str, Path]:
    """Named from the song's own place, so that a dataset may be moved."""
    return {os.path.relpath(path, job.song.source): path for path in job.inputs()}


def _try_lock(file: BinaryIO) -> bool:
    """The system releases the lock when this process ends, however it does."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except OSError:  # some network file systems have no locks
        pass
    return True
