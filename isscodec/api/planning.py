"""From what a user gives as stems to the stems and the mix that are encoded."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

from isscodec.api.arrays import Audio, is_path, open_signal
from isscodec.api.choices import Choices, Patterns
from isscodec.api.roles import assign_roles
from isscodec.codec.fit import fit_stems
from isscodec.codec.fit.sources import Group
from isscodec.dsp.audio import Signal
from isscodec.errors import InputError
from isscodec.media.limits import MOST_STEMS, MOST_TRACKS, check_stem_count
from isscodec.media.names import stem_name
from isscodec.media.outputs import AnyPath
from isscodec.media.stem_export import Export, open_export
from isscodec.media.stem_folder import AudioFile, Track, stem_names
from isscodec.media.stem_set import StemSet

StemSource: TypeAlias = Mapping[str, Audio] | AnyPath | Sequence[AnyPath]


@dataclass(frozen=True)
class Plan:
    """What the encoder makes of an export. Tracks are called as in its messages: a file by its path."""

    mix: str | None  # None if the mix is to be the sum of the stems
    stems: dict[str, tuple[str, ...]]  # in their order, each with its tracks
    left_out: dict[str, str]  # tracks, each with the reason
    moved: dict[str, float]  # tracks, each with the seconds by which it was moved earlier
    fit: str  # how the stems relate to the mix, as a sentence, judged from a few spans


def plan(
    stems: StemSource,
    samplerate: int | None = None,
    *,
    mix: Audio | None = None,
    remainder: str | None = None,
    time_stamps: bool = False,
    groups: Mapping[str, Patterns] | None = None,
    names: Mapping[str, Patterns] | None = None,
    keep: Patterns = (),
    leave_out: Patterns = (),
    short_names: bool = False,
) -> Plan:
    """What `encode` would take for the mix and the stems, given the same arguments. Nothing is coded or written."""
    choices = Choices.of(groups, names, keep, leave_out, short_names)
    with open_session(stems, samplerate, mix, time_stamps, choices) as song:
        return song.plan(remainder)


class Session:
    """The stems of one song, chosen, aligned, grouped and named, with their master if there is one."""

    def __init__(self, export: Export, choices: Choices) -> None:
        self._moved = assign_roles(export, choices.kept(export.tracks))
        tracks = dict(zip(stem_names(export.tracks), export.tracks, strict=True))
        self._layout = choices.arrange(tracks)
        check_stem_count(len(self._layout))
        self._tracks = StemSet.of(export, self._moved)
        self.master, self.master_path, self._left_out = self._tracks.master, self._tracks.master_path, export.left_out
        self.paths = export.paths  # of every input
        self.earlier_outputs = export.earlier_outputs
        self._labels = {stem: tuple(tracks[name].label for name in names) for stem, names in self._layout.items()}
        self.stems = self._grouped(self._tracks.stems)

    def plan(self, remainder: str | None) -> Plan:
        fitted = fit_stems(self.stems, self.master, remainder=remainder)
        tracks = {name: self._labels.get(name, ()) for name in fitted.names}
        mix = self.master.label if self.master else None
        return Plan(mix, tracks, self._left_out, self._moved, str(fitted.report))

    def stems_at(self, samplerate: int) -> dict[str, Signal]:
        """The stems at any sample rate, each track converted once from its own."""
        return self._grouped(self._tracks.stems_at(samplerate))

    def _grouped(self, tracks: Mapping[str, Signal]) -> dict[str, Signal]:
        return {
            stem: tracks[names[0]] if len(names) == 1 else Group([tracks[name] for name in names], f"the group {stem}")
            for stem, names in self._layout.items()
        }


@contextmanager
def open_session(
    stems: StemSource,
    samplerate: int | None = None,
    mix: Audio | None = None,
    time_stamps: bool = False,
    choices: Choices | None = None,
) -> Iterator[Session]:
    choices = choices or Choices()
    with ExitStack() as opened:
        if isinstance(stems, Mapping):
            if time_stamps:
                raise InputError("Time stamps are read only from a folder or a list of files; give the stems so.")
            yield Session(_named_export(stems, samplerate, mix, choices, opened), choices)
            return
        sources = [stems] if is_path(stems) else stems
        if not isinstance(sources, Sequence) or not all(map(is_path, sources)):
            raise InputError('The stems have no names; give a dict such as {"vocals": array}, a folder, or files.')
        if mix is not None and not is_path(mix):
            raise InputError(
                "The stems are files and the mix is an array; give the mix's file, or the stems as a dict."
            )
        export = open_export(sources, opened, mix=mix, time_stamps=time_stamps, unwanted=choices.unwanted)
        yield Session(export, choices)


def _named_export(
    stems: Mapping[str, Audio], samplerate: int | None, mix: Audio | None, choices: Choices, opened: ExitStack
) -> Export:
    """`samplerate` is that of the arrays. Files state their own."""

    def signal_of(audio: Audio, label: str) -> Signal:
        return opened.enter_context(open_signal(audio, None if is_path(audio) else samplerate, label))

    export = Export([], None, {}, [Path(audio) for audio in (*stems.values(), mix) if is_path(audio)])
    for name, audio in stems.items():
        if not isinstance(name, str) or Track(stem_name(name)) in export.tracks:
            raise InputError(f"A stem is named {name!r}; give each a text that no other stem has.")
        export.tracks.append(track := Track(stem_name(name)))
        export.signals[track] = signal_of(audio, track.label)
    for track in choices.unwanted(export.tracks):
        export.leave_out(track, "as leave_out asks")
    if not export.tracks:
        raise InputError("There are no stems to encode; give at least one.")
    if len(export.tracks) > MOST_TRACKS:
        raise InputError(f"There are {len(export.tracks)} stems, and {MOST_STEMS} is the most; sum some of them.")
    if mix is not None:
        export.master = Track("mix", (AudioFile.at(Path(mix)),)) if is_path(mix) else Track("mix", stream=0)
        export.signals[export.master] = signal_of(mix, "the mix")
    return export
