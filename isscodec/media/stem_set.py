"""Stems as they were exported, as named signals at one sample rate."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from isscodec.dsp.audio import Signal
from isscodec.dsp.resample import Resampled
from isscodec.media.limits import check_length, check_stem_count
from isscodec.media.outputs import AnyPath
from isscodec.media.stem_export import Export, open_export
from isscodec.media.stem_folder import SUM_ENDING, stem_names
from isscodec.media.stem_report import report_adjustments


@dataclass
class StemSet:
    """Stems that start together, and their master if there is one. Each keeps its own length and channels."""

    master: Signal | None = None
    master_path: Path | None = None  # the file that has the master's tags
    paths: list[Path] = field(default_factory=list)  # of every input
    stems: dict[str, Signal] = field(default_factory=dict)  # at the master's sample rate
    _exported: dict[str, Signal] = field(default_factory=dict)
    _starts: dict[str, float] = field(default_factory=dict)  # in seconds
    _files: ExitStack = field(default_factory=ExitStack)

    @classmethod
    def of(cls, export: Export, lags: Mapping[str, float] | None = None) -> Self:
        """Bring the tracks to one sample rate, and log whatever has to be adjusted. They stay the caller's.

        `lags` are the seconds by which some tracks, known by their labels, are to be moved earlier.
        """
        master, tracks = export.master, dict(zip(stem_names(export.tracks), export.tracks, strict=True))
        found = cls(
            export.signals[master] if master else None,
            master.paths[0] if master and master.paths else None,
            export.paths,
        )
        found._exported = {name: export.signals[track] for name, track in tracks.items()}
        origin, lags = master.start if master else 0.0, lags or {}
        found._starts = {name: track.start - origin - lags.get(track.label, 0.0) for name, track in tracks.items()}
        found.stems = found.stems_at(export.samplerate)
        report_adjustments(found._exported, found.stems, found.master)
        return found

    def stems_at(self, samplerate: int) -> dict[str, Signal]:
        """The stems at any sample rate, converted once from their own."""
        return {name: on_timeline(stem, samplerate, self._starts[name]) for name, stem in self._exported.items()}

    def close(self) -> None:
        self._files.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def on_timeline(signal: Signal, samplerate: int, start: float) -> Signal:
    """`signal` at `samplerate`, from `start` seconds on."""
    delay = round(start * signal.samplerate)
    moved = Resampled(signal, samplerate, -delay) if delay or signal.samplerate != samplerate else signal
    check_length(signal.label, samplerate, moved.frames)
    return moved


def sum_path(output: AnyPath) -> Path:
    """Where to save the sum of the stems: beside `output`, under a name that is taken for a mix."""
    output = Path(output)
    return output.with_name(f"{output.stem}{SUM_ENDING}.wav")


def open_stem_set(sources: Sequence[AnyPath], *, mix: AnyPath | None = None, time_stamps: bool = False) -> StemSet:
    """Take every track for a stem but for one named as the mix, as a score of separated stems must."""
    with ExitStack() as opened:
        export = open_export(sources, opened, mix=mix, time_stamps=time_stamps, subfolders=False)
        check_stem_count(len(export.tracks))
        found = StemSet.of(export)
        found._files = opened.pop_all()
    return found
