"""Everything in an export, opened: folders, files, zip files and files of several tracks."""

from __future__ import annotations

import logging
import tempfile
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from isscodec.clock import TO_THE_MILLISECOND, clock
from isscodec.dsp.audio import Samples, Signal
from isscodec.errors import InputError
from isscodec.media import stem_archive, stem_file, stem_multitrack
from isscodec.media.audio_file import open_audio, time_stamp
from isscodec.media.carriers import is_carrier
from isscodec.media.limits import MOST_TRACKS
from isscodec.media.names import folded, listing, stem_name
from isscodec.media.outputs import AnyPath
from isscodec.media.stem_folder import AudioFile, Track, audio_files, choose_mix, mix_track, named_mixes, tracks_of

log = logging.getLogger(__name__)


@dataclass
class Export:
    """What names and formats tell of an export. Whether each track is a stem is for its audio to show."""

    tracks: list[Track]
    master: Track | None
    signals: dict[Track, Signal]  # of the tracks and the master, each at its own sample rate
    paths: list[Path]  # of every input
    left_out: dict[str, str] = field(default_factory=dict)  # the reason, by the label
    earlier_outputs: list[Path] = field(default_factory=list)  # mixes with side information, among the inputs
    is_fixed: bool = False  # its format says which tracks are the stems

    @property
    def samplerate(self) -> int:
        """The master's, or else the commonest."""
        if self.master:
            return self.signals[self.master].samplerate
        counts = Counter(self.signals[track].samplerate for track in self.tracks)
        return max(counts, key=lambda rate: (counts[rate], rate))

    def leave_out(self, track: Track, reason: str, way_out: str = "", level: int = logging.INFO) -> None:
        self.tracks.remove(track)
        self.left_out[track.label] = reason
        log.log(level, "Left out %s, %s%s.", track.label, reason, way_out and f"; {way_out}")


def open_export(
    sources: Sequence[AnyPath],
    opened: ExitStack,
    *,
    mix: AnyPath | None = None,
    time_stamps: bool = False,
    subfolders: bool = True,
    unwanted: Callable[[Sequence[Track]], Sequence[Track]] = lambda _: (),
) -> Export:
    """`opened` is given all that must be closed. `unwanted` picks the tracks that the user has left out.

    `mix` is a file, or the name of one of the tracks. With `time_stamps`, broadcast WAV files start where they say.
    """
    if not sources:
        raise InputError("There are no stems; name a folder, some files or a stem file.")
    paths = [Path(source) for source in sources]
    files = _files(paths, subfolders, opened)
    export = Export([], None, {}, [*filter(stem_archive.is_archive, paths), *(file.path for file in files)])
    if len(files) == 1 and (names := stem_file.stem_names(files[0].path)):
        export.tracks = [Track(name, (files[0],), number) for number, name in enumerate(names, 1)]
        export.master, export.is_fixed = mix_track(Path(mix)) if mix else Track("master", (files[0],)), True
    else:
        _sort_out(export, files, mix)
    for track in unwanted(export.tracks):
        export.leave_out(track, "as --leave-out asks")
    if not export.tracks:
        labels = listing(file.label for file in files)
        raise InputError(f"{labels} can only be a mix or is left out, so there are no stems; name the stems too.")
    if len(export.tracks) > MOST_TRACKS:
        raise InputError(
            f"There are {len(export.tracks)} tracks in {listing(map(str, paths))}, and {MOST_TRACKS} is the most; "
            "mix some down, or use --leave-out."
        )
    if time_stamps:
        _read_time_stamps(export)
    for track in export.tracks:
        export.signals[track] = _open_track(track, opened, may_be_empty=True)
    if export.master:
        export.signals[export.master] = _open_track(export.master, opened, may_be_empty=False)
        export.paths += export.master.paths
    return export


def _files(sources: list[Path], subfolders: bool, opened: ExitStack) -> list[AudioFile]:
    """A zip file among loose files is one that a shell's `*` picked up, and is no more read than in their folder."""
    if not all(map(stem_archive.is_archive, sources)):
        return audio_files(sources, subfolders=subfolders)
    files = []
    for archive in sources:
        scratch = opened.enter_context(tempfile.TemporaryDirectory(prefix="isscodec-"))
        files += stem_archive.unpack(archive, Path(scratch))
    if not files:
        raise InputError(f"There are no stems in {listing(map(str, sources))}; export them as WAV or FLAC.")
    return files


def _sort_out(export: Export, files: Sequence[AudioFile], mix: AnyPath | None) -> None:
    master = mix_track(Path(mix)) if mix else None
    named = [path for path in master.paths if path.exists()] if master else []
    export.tracks = tracks_of([file for file in files if not _is_among(file.path, named)])
    for track in [track for track in export.tracks if not track.is_mix]:
        if stem_file.stem_names(track.paths[0]):
            export.leave_out(track, "which is a stem file", "name it alone to encode it")
        elif is_carrier(track.paths[0]):
            export.leave_out(track, "which is a mix with side information inside")
            export.earlier_outputs += track.paths
    export.tracks = [part for track in export.tracks for part in ([track] if track.is_mix else _split(track))]
    if mix and not named:
        master = next((track for track in export.tracks if _is_called(track, str(mix))), master)
    mixes = [track for track in export.tracks if track.is_mix and not track.folders] if master else []
    export.master = master or choose_mix(mixes := named_mixes(export.tracks))
    export.tracks = [track for track in export.tracks if track != export.master]
    for track in mixes:
        if export.master and track != export.master:
            export.leave_out(track, f"since the mix is {export.master.label}")


def _is_among(path: Path, others: Sequence[Path]) -> bool:
    return path.exists() and any(map(path.samefile, others))


def _is_called(track: Track, name: str) -> bool:
    """For a mix inside a zip file or a file of several tracks, which has no path of its own."""
    suffix = "" if track.stream is not None else track.paths[0].suffix
    spellings = (track.name, "/".join((*track.folders, track.name)))
    return folded(stem_name(name)) in {folded(start + end) for start in spellings for end in ("", suffix)}


def _split(track: Track) -> list[Track]:
    try:
        return stem_multitrack.split(track)
    except InputError as error:
        raise _relabelled(error, track.files[0]) from error


def _relabelled(error: InputError, file: AudioFile) -> InputError:
    return InputError(str(error).replace(str(file.path), file.label))


def _open_track(track: Track, opened: ExitStack, *, may_be_empty: bool) -> Signal:
    signals = []
    for file in track.files:
        try:
            signals.append(
                opened.enter_context(open_audio(file.path, track=track.stream or 0, may_be_empty=may_be_empty))
            )
        except InputError as error:
            raise _relabelled(error, file) from error
        signals[-1].label = file.label if track.stream is None else track.label
    if len(signals) == 1:
        return signals[0]
    left, right = signals
    if left.channels > 1 or right.channels > 1 or left.samplerate != right.samplerate:
        raise InputError(
            f"{track.label} are named as a pair, but are not both mono at one sample rate; "
            "export them again, or rename them."
        )
    log.info("Joined %s into one stereo track.", " and ".join(file.stem + file.path.suffix for file in track.files))
    return _Pair(left, right, track.label)


class _Pair(Signal):
    channels = 2

    def __init__(self, left: Signal, right: Signal, label: str) -> None:
        self.label, self.samplerate, self.frames = label, left.samplerate, max(left.frames, right.frames)
        self._halves = left, right

    def _read(self, start: int, stop: int) -> Samples:
        return np.hstack([half.read(start, stop) for half in self._halves])


def _read_time_stamps(export: Export) -> None:
    """Start each stamped track so long after the master, or else after the earliest track."""
    stamps = {track: stamp for track in export.tracks if (stamp := time_stamp(track.paths[0])) is not None}
    if unstamped := [track.name for track in export.tracks if track not in stamps]:
        log.warning("Found no time stamp in %s, which will start with the song.", listing(unstamped))
    origin = time_stamp(export.master.paths[0]) if export.master else None
    if origin is None:
        origin = min(stamps.values(), default=0.0)
    export.tracks = [replace(track, start=stamps.get(track, origin) - origin) for track in export.tracks]
    for track in export.tracks:
        if track.start:
            offset, when = clock(abs(track.start), TO_THE_MILLISECOND), "after" if track.start > 0 else "before"
            log.info("By its time stamp, %s starts %s %s the song.", track.name, offset, when)
