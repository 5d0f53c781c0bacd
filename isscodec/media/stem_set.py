"""Stems as they were exported, opened as named signals at one sample rate."""

from __future__ import annotations

import logging
from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

import numpy as np

from isscodec.clock import TO_THE_MILLISECOND, clock
from isscodec.dsp.audio import Samples, Signal
from isscodec.dsp.resample import Resampled
from isscodec.errors import InputError
from isscodec.media import stem_file
from isscodec.media.audio_file import open_audio, time_stamp
from isscodec.media.carriers import is_carrier
from isscodec.media.limits import MOST_STEMS, check_length
from isscodec.media.names import listing
from isscodec.media.outputs import AnyPath
from isscodec.media.stem_folder import SUM_ENDING, Track, audio_files, check_distinct, choose_mix, mix_track, tracks_of
from isscodec.media.stem_report import report_adjustments

log = logging.getLogger(__name__)


@dataclass
class StemSet:
    """Stems that start together, and their master if there is one. Each keeps its own length and channels."""

    master: Signal | None = None
    master_path: Path | None = None  # the file that has the master's tags
    paths: list[Path] = field(default_factory=list)  # of every input
    stems: dict[str, Signal] = field(default_factory=dict)  # at the master's sample rate
    _exported: dict[str, Signal] = field(default_factory=dict)
    _delays: dict[str, float] = field(default_factory=dict)  # in seconds
    _files: ExitStack = field(default_factory=ExitStack)

    @classmethod
    def of(
        cls,
        exported: dict[str, Signal],
        master: Signal | None,
        master_path: Path | None,
        paths: list[Path],
        delays: dict[str, float] | None = None,
    ) -> Self:
        """Bring open signals to one sample rate, and log whatever has to be adjusted. They stay the caller's."""
        found = cls(master, master_path, paths, _exported=exported, _delays=delays or {})
        found.stems = found.stems_at(master.samplerate if master else _commonest_rate(list(exported.values())))
        report_adjustments(exported, found.stems, master)
        return found

    def stems_at(self, samplerate: int) -> dict[str, Signal]:
        """The stems at any sample rate, converted once from their own."""
        stems = {}
        for name, stem in self._exported.items():
            delay = round(self._delays.get(name, 0.0) * stem.samplerate)
            stems[name] = Resampled(stem, samplerate, -delay) if delay or stem.samplerate != samplerate else stem
            check_length(stem.label, samplerate, stems[name].frames)
        return stems

    def close(self) -> None:
        self._files.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def sum_path(output: AnyPath) -> Path:
    """Where to save the sum of the stems: beside `output`, under a name that is taken for a mix."""
    output = Path(output)
    return output.with_name(f"{output.stem}{SUM_ENDING}.wav")


def open_stem_set(sources: Sequence[AnyPath], *, mix: AnyPath | None = None, time_stamps: bool = False) -> StemSet:
    """Open folders, files or one Native Instruments stem file, and log whatever had to be adjusted.

    `mix` replaces the master that is among them. With `time_stamps`, broadcast WAV files start where they say.
    """
    if not sources:
        raise InputError("There are no stems; name a folder, some files or a stem file.")
    files = audio_files([Path(source) for source in sources])
    master = mix_track(Path(mix)) if mix else None
    tracks: list[Track] = []
    with ExitStack() as opened:
        if len(files) == 1 and (names := stem_file.stem_names(files[0])):
            master = master or Track("master", (files[0],))
            exported = _open_stem_file(files[0], names, opened)
        else:
            tracks, master = _stems_and_mix(files, master)
            exported = {track.name: _open_track(track, opened, may_be_empty=True) for track in tracks}
        found = StemSet.of(
            exported,
            _open_track(master, opened, may_be_empty=False) if master else None,
            master.paths[0] if master else None,
            files + list(master.paths if master else ()),
            _delays(tracks, master) if time_stamps else None,
        )
        found._files = opened.pop_all()
    return found


def _open_stem_file(path: Path, names: Sequence[str], opened: ExitStack) -> dict[str, Signal]:
    _check_count(len(names), path)
    stems = {name: opened.enter_context(open_audio(path, track=number)) for number, name in enumerate(names, 1)}
    for name, stem in stems.items():
        stem.label = f"{name} in {path}"
    return stems


def _stems_and_mix(files: Sequence[Path], master: Track | None) -> tuple[list[Track], Track | None]:
    """Sort out the files, given the mix if the user named it."""
    place = files[0].parent
    named = [path for path in master.paths if path.exists()] if master else []
    tracks = tracks_of([path for path in files if not (path.exists() and any(map(path.samefile, named)))])
    master = master or choose_mix(tracks)
    if master and (unused := [track.label for track in tracks if track.is_mix and track != master]):
        log.info("Left out %s, since the mix is %s.", listing(unused), master.label)
    tracks = [track for track in tracks if not track.is_mix and not _is_whole_song(track)]
    if not tracks:
        raise InputError(f"{listing(map(str, files))} can only be a mix, so there are no stems; name the stems too.")
    _check_count(len(tracks), place)
    check_distinct(tracks)
    return tracks, master


def _check_count(count: int, place: Path) -> None:
    if count > MOST_STEMS:
        raise InputError(f"There are {count} stems in {place}, and {MOST_STEMS} is the most; mix some into groups.")


def _is_whole_song(track: Track) -> bool:
    """Whether this is what an earlier run may have left among the stems."""
    if stem_file.stem_names(track.paths[0]):
        log.info("Left out %s, which is a stem file; name it alone to encode it.", track.label)
    elif is_carrier(track.paths[0]):
        log.info("Left out %s, which is a mix with side information inside.", track.label)
    else:
        return False
    return True


def _open_track(track: Track, opened: ExitStack, *, may_be_empty: bool) -> Signal:
    signals = [opened.enter_context(open_audio(path, may_be_empty=may_be_empty)) for path in track.paths]
    if len(signals) == 1:
        return signals[0]
    left, right = signals
    if left.channels > 1 or right.channels > 1 or left.samplerate != right.samplerate:
        raise InputError(
            f"{track.label} are named as a pair, but are not both mono at one sample rate; "
            "export them again, or rename them."
        )
    log.info("Joined %s into one stereo track.", " and ".join(path.name for path in track.paths))
    return _Pair(left, right, track.label)


class _Pair(Signal):
    channels = 2

    def __init__(self, left: Signal, right: Signal, label: str) -> None:
        self.label, self.samplerate, self.frames = label, left.samplerate, max(left.frames, right.frames)
        self._halves = left, right

    def _read(self, start: int, stop: int) -> Samples:
        return np.hstack([half.read(start, stop) for half in self._halves])


def _commonest_rate(stems: Sequence[Signal]) -> int:
    counts = Counter(stem.samplerate for stem in stems)
    return max(counts, key=lambda rate: (counts[rate], rate))


def _delays(tracks: Sequence[Track], master: Track | None) -> dict[str, float]:
    """How long after the master, or else after the earliest stem, each stamped stem starts."""
    stamps = {track.name: stamp for track in tracks if (stamp := time_stamp(track.paths[0])) is not None}
    if unstamped := [track.name for track in tracks if track.name not in stamps]:
        log.warning("Found no time stamp in %s, which will start with the song.", listing(unstamped))
    origin = time_stamp(master.paths[0]) if master else None
    if origin is None:
        origin = min(stamps.values(), default=0.0)
    delays = {name: stamp - origin for name, stamp in stamps.items() if stamp != origin}
    for name, delay in delays.items():
        when = "after" if delay > 0 else "before"
        log.info("By its time stamp, %s starts %s %s the song.", name, clock(abs(delay), TO_THE_MILLISECOND), when)
    return delays
