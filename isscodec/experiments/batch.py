"""Encode every song of a dataset, into a folder with the dataset's layout."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from isscodec.api.choices import Choices
from isscodec.api.encoding import write_song
from isscodec.api.planning import Plan, Session, open_session
from isscodec.api.side import SUFFIX, info
from isscodec.api.song import check_audio_rate
from isscodec.api.total_rate import TotalRate
from isscodec.codec.encoder import Coding
from isscodec.dsp.audio import Progress
from isscodec.errors import InputError, IsscodecError, OutputError
from isscodec.experiments.dataset import Entry, find_songs
from isscodec.experiments.jobs.job import Job, Outcome
from isscodec.experiments.jobs.ledger import Ledger
from isscodec.experiments.jobs.running import Tally, Workers, run_jobs
from isscodec.media.stem_set import sum_path

_CHOICES = ("groups", "names", "keep", "leave_out", "short_names")


@dataclass(frozen=True)
class Encoding(Job):
    suffix: str
    mix_pattern: str | None
    options: dict[str, Any] = field(hash=False)  # of encode_file

    @property
    def identity(self) -> list[Any]:
        return [self.suffix]

    @property
    def settings(self) -> dict[str, Any]:
        """The program's version is not among them: a catalogue stays good after an upgrade."""
        order = {"order": list(self.options["groups"])} if "groups" in self.options else {}
        return {"masters": [path.name for path in self.song.masters], "mix": self.mix_pattern, **self.options, **order}

    @property
    def outputs(self) -> list[str]:
        name = self.song.name + self.suffix
        return [name, sum_path(name).as_posix()] if self.suffix == SUFFIX else [name]

    def work(self, scratch: Path) -> dict[str, Any]:
        settings, output = _Settings.of(self.suffix, **self.options), scratch / Path(self.outputs[0]).name
        with settings.open(self.song, self.mix_pattern) as song:
            report = write_song(song, output, settings.coding, settings.audio_kbps, settings.total)
        return {"size": report.size, "kbps": report.kbps, "sdr": report.estimated_sdr}

    def is_broken(self, output: Path) -> bool:
        if output.suffix != self.suffix:  # the sum of the stems, which the user may have mastered in place
            return False
        try:
            return info(output).damage is not None
        except IsscodecError:
            return self.suffix == SUFFIX or not output.stat().st_size


def encode_dataset(
    dataset: Path,
    output: Path,
    workers: Workers,
    *,
    suffix: str = SUFFIX,
    mix_pattern: str | None = None,
    force: bool = False,
    progress: Progress | None = None,
    **options: Any,
) -> Tally:
    """`options` are those of `encode_file`."""
    _Settings.of(suffix, **options)  # a mistake is refused once, and not for each song
    ledger = Ledger(output.resolve(), "batch", force)
    songs = find_songs(dataset, mix_pattern)
    is_inside = ledger.folder.is_relative_to(dataset.resolve())
    if is_inside and any(song.source.is_relative_to(ledger.folder) for song in songs):
        raise OutputError(f"In {output}, the outputs would be taken for stems; give them a folder of their own.")
    # A choice that was not made is no setting, so that records from before there was such a choice stay good.
    given = {name: value for name, value in options.items() if (value if name in _CHOICES else value is not None)}
    with ledger.held():
        jobs = [Encoding(song, suffix, mix_pattern, given) for song in songs]
        return run_jobs(jobs, ledger, workers, progress, _describe)


def plan_song(song: Entry, mix_pattern: str | None, **options: Any) -> Plan:
    settings = _Settings.of(SUFFIX, **options)
    with settings.open(song, mix_pattern) as session:
        return session.plan(settings.coding.remainder)


@dataclass(frozen=True)
class _Settings:
    """The options of `encode_file`, checked."""

    time_stamps: bool
    choices: Choices
    coding: Coding
    audio_kbps: float | None
    total: TotalRate | None

    @classmethod
    def of(
        cls,
        suffix: str,
        profile: str = "hybrid",
        kbps: float | None = None,
        remainder: str | None = None,
        audio_kbps: float | None = None,
        total_kbps: float | None = None,
        time_stamps: bool = False,
        **options: Any,
    ) -> _Settings:
        choices = Choices.of(**{name: options.pop(name) for name in _CHOICES if name in options})
        coding, outputs = Coding.of(profile, kbps, remainder, options), Path(f"*{suffix}")
        check_audio_rate(outputs, audio_kbps)
        total = TotalRate.of(total_kbps, outputs, coding)
        return cls(time_stamps, replace(choices, must_match=False), coding, audio_kbps, total)

    @contextmanager
    def open(self, song: Entry, mix_pattern: str | None) -> Iterator[Session]:
        with open_session(song.source, None, song.mix, self.time_stamps, self.choices) as session:
            if mix_pattern and session.master is None:  # or else a master with another name would pass for a stem
                raise InputError(f"No file matches --mix {mix_pattern}; rename the master, or add it.")
            yield session


def _describe(outcome: Outcome) -> str:
    if not outcome.is_new:
        return "unchanged"
    report = outcome.result
    sdrs = [sdr for sdr in report["sdr"].values() if sdr is not None]
    quality = f"estimated SDR {min(sdrs):.1f} to {max(sdrs):.1f} dB" if sdrs else "silent"
    return f"{report['size']:,} bytes, {report['kbps']:.1f} kbps, {quality}"
