"""A mix and its stems, in random access."""

from __future__ import annotations

import math
import operator
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from pathlib import Path
from typing import Literal, Self

from isscodec.api.side import Info
from isscodec.clock import clock
from isscodec.codec.damage import Damage, TimeSpan
from isscodec.codec.locate import Change, CopyStems
from isscodec.codec.remix import Names, Remix, indices_of
from isscodec.codec.spans import Excerpt, StemExcerpt, piece_frames, read_whole
from isscodec.dsp.audio import Progress, Samples, Signal, Stems
from isscodec.errors import InputError, OutputError
from isscodec.media import export, stem_file
from isscodec.media.names import file_names
from isscodec.media.outputs import AnyPath, output_file, output_files
from isscodec.media.stem_folder import AUDIO_SUFFIXES
from isscodec.media.tags import tags_of

STEM_FORMATS = ("wav", "flac")
LOSSY_SUFFIXES = (".mp3", ".m4a", ".opus")


def check_audio_rate(output: AnyPath, kbps: float | None) -> None:
    if kbps is not None and Path(output).suffix.lower() not in LOSSY_SUFFIXES:
        raise InputError(
            f"{Path(output)} holds no lossy audio, so it has no bitrate to choose; leave --audio-rate out."
        )


def _check_stem_output(output: Path, format: str) -> None:
    if format not in STEM_FORMATS:
        raise InputError(f"Stems cannot be written as {format!r}; choose {' or '.join(STEM_FORMATS)}.")
    if stem_file.is_stem_file_name(output):
        if format != "wav":
            raise InputError(f"{output} is a stem file, whose tracks are AAC; leave --format out, or name a folder.")
    elif output.suffix.lower() in AUDIO_SUFFIXES and not output.exists():
        raise OutputError(
            f"{output} is named as one file, but each stem gets its own; "
            "name a folder or a .stem.mp4 file, or write one stem with `remix --solo NAME`."
        )


@dataclass(frozen=True)
class Origin:
    """Where a song's stems come from: side information, or a blind method."""

    mix_file: Path | None
    other_file: AnyPath | None  # the side information or the score
    info: Info | None = None
    damage: Damage | None = None
    method: str | None = None

    @property
    def files(self) -> list[AnyPath]:
        return [file for file in (self.mix_file, self.other_file) if file is not None]


class Song:
    """A mix and its stems, as `isscodec.open` gives them. Close it after use, or use it in a `with` block.

    Positions are frames of the mix that was opened, and arrays are float32 of shape (frames, channels). A span
    is cut at the end of the song. `seek`, `tell` and `read` share one position; every other method may be
    called from several threads at once.
    """

    names: tuple[str, ...]
    samplerate: int
    channels: int
    frames: int
    sums_to_mix: bool  # false under the parametric profile's PCMV filter
    info: Info | None  # of the side information, if that is in use
    method: str | None  # the blind method, if one is in use

    def __init__(self, mix: Signal, stems: Stems, origin: Origin, resources: ExitStack) -> None:
        self.samplerate, self.channels, self.frames = mix.samplerate, mix.channels, mix.frames
        self.names, self.sums_to_mix = stems.names, stems.sums_to_mix
        self.info, self.method = origin.info, origin.method
        self._mix, self._stems, self._origin, self._resources = mix, stems, origin, resources
        self._position, self._closed = 0, False

    def __repr__(self) -> str:
        return f"<Song {self._mix.label!r}, {clock(self.duration)}, stems {self.names}>"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._closed = True
        self._resources.close()

    @property
    def duration(self) -> float:
        """In seconds."""
        return self.frames / self.samplerate

    @cached_property
    def tags(self) -> dict[str, str]:
        """The text tags of the mix's file, under names such as "title" and "artist"."""
        fields = tags_of(self._origin.mix_file).fields if self._origin.mix_file else {}
        return {name.lower(): "; ".join(values) for name, values in fields.items()}

    def tell(self) -> int:
        return self._position

    def seek(self, frame: int) -> int:
        """Move to a frame, or to the end if that comes first. Returns the new position."""
        self._position, _ = self._bounds(frame, None)
        return self._position

    def read(self, frames: int = -1) -> dict[str, Samples]:
        """The next `frames` of each stem, or all that are left. At the end the arrays are empty."""
        start, stop = self._bounds(self._position, None if frames < 0 else self._position + frames)
        stems = self.stems(start, stop)
        self._position = stop
        return stems

    def span(self, start: float = 0.0, duration: float | None = None) -> tuple[int, int]:
        """A start and a duration in seconds, as the frames `start` and `stop` that the methods below take."""
        if not (isinstance(start, Real) and 0 <= start < math.inf):
            raise InputError(f"The start is {start!r}; give a number of seconds from 0.")
        if duration is not None and not (isinstance(duration, Real) and duration > 0):
            raise InputError(f"The duration is {duration!r}; give a number of seconds above 0.")
        first = round(min(start, self.duration) * self.samplerate)
        if first >= self.frames:
            raise InputError(f"{self._mix.label} ends at {clock(self.duration)}; start earlier than that.")
        length = self.frames if duration is None else round(min(duration, self.duration) * self.samplerate)
        return first, min(first + max(length, 1), self.frames)

    def mix(self, start: int = 0, stop: int | None = None) -> Samples:
        """A span of the mix."""
        return read_whole(Excerpt(self._mix, *self._bounds(start, stop)))

    def stems(self, start: int = 0, stop: int | None = None, *, only: Names = ()) -> dict[str, Samples]:
        """A span of each stem, or of those named by `only`."""
        excerpt = self._stem_excerpt(start, stop, only)
        stems = read_whole(excerpt)
        self._warn_of_changes(start, stop)
        return dict(zip(excerpt.names, stems, strict=True))

    def remix(
        self,
        start: int = 0,
        stop: int | None = None,
        *,
        gains_db: Mapping[str, float] | None = None,
        mute: Names = (),
        solo: Names = (),
        pan: Mapping[str, float] | None = None,
    ) -> Samples:
        """A span of the mix plus the change in each stem; with no change, the mix itself.

        With `solo` it is the sum of those stems, after their gains and pans. A pan is a balance control
        from -1 (left) to 1 (right). Muting every stem gives silence.
        """
        remix = Remix(self._mix, self._stems, gains_db, mute, solo, pan)
        samples = read_whole(Excerpt(remix, *self._bounds(start, stop)))
        if remix.uses_stems:
            self._warn_of_changes(start, stop)
        return samples

    def save_stems(
        self,
        output: AnyPath,
        start: int = 0,
        stop: int | None = None,
        *,
        only: Names = (),
        format: Literal["wav", "flac"] = "wav",
        force: bool = False,
        progress: Progress | None = None,
    ) -> list[Path]:
        """Write a file for each stem into the folder `output`, and return their paths.

        An `output` that ends in .stem.mp4 or .stem.m4a becomes one Native Instruments stem file.
        """
        _check_stem_output(Path(output), format)
        stems, step = self._stem_excerpt(start, stop, only), piece_frames(self._stems)
        self._check_span(start, stop)
        if stem_file.is_stem_file_name(output):
            mix = Excerpt(self._mix, *self._bounds(start, stop))
            with output_file(output, force=force, inputs=self._origin.files) as draft:
                stem_file.write_stem_file(mix, stems, draft, tags_from=self._origin.mix_file, progress=progress)
            self._warn_of_changes(start, stop)
            return [Path(output)]
        paths = [Path(output, name) for name in file_names(stems.names, f".{format}")]
        with output_files(paths, force=force, inputs=self._origin.files) as drafts:
            export.write_stems(stems, drafts, step=step, progress=progress)
        self._warn_of_changes(start, stop)
        return paths

    def save_remix(
        self,
        output: AnyPath,
        start: int = 0,
        stop: int | None = None,
        *,
        gains_db: Mapping[str, float] | None = None,
        mute: Names = (),
        solo: Names = (),
        pan: Mapping[str, float] | None = None,
        audio_kbps: float | None = None,
        force: bool = False,
        progress: Progress | None = None,
    ) -> None:
        """Write `remix` to a .wav, .flac, .mp3, .m4a or .opus file, with the mix's tags.

        `audio_kbps` is the bitrate of a lossy format.
        """
        remix = Remix(self._mix, self._stems, gains_db, mute, solo, pan)
        excerpt = Excerpt(remix, *self._bounds(start, stop))
        export.check_format(output)
        check_audio_rate(output, audio_kbps)
        self._check_span(start, stop)
        with output_file(output, force=force, inputs=self._origin.files) as draft:
            tagged, step = self._origin.mix_file, piece_frames(self._stems)
            export.write_audio(excerpt, draft, tags_from=tagged, kbps=audio_kbps, step=step, progress=progress)
        if remix.uses_stems:
            self._warn_of_changes(start, stop)

    def damaged(self, start: int = 0, stop: int | None = None) -> list[TimeSpan]:
        """The times, from and to in seconds, for which the side information of this span is lost.

        This checks every CRC, which takes far less time than decoding.
        """
        first, last = self._bounds(start, stop)
        if (damage := self._origin.damage) is None:
            return []
        return damage.times(first / self.samplerate, last / self.samplerate)

    def changes(self, start: int = 0, stop: int | None = None) -> list[Change]:
        """Where in this span the mix is not the one that was encoded, and the likely causes, in order of time.

        This reads the span of the mix, and decodes no stem. Reading stems logs a warning of each change.
        """
        first, last = self._bounds(start, stop)
        return self._stems.changes(first, last) if isinstance(self._stems, CopyStems) else []

    def _warn_of_changes(self, start: int, stop: int | None) -> None:
        """This comes after the stems are read. They have compared the span by then, so the mix is read only once."""
        if isinstance(self._stems, CopyStems):
            self._stems.warn(*self._bounds(start, stop))

    def _stem_excerpt(self, start: int, stop: int | None, only: Names) -> StemExcerpt:
        chosen = list(dict.fromkeys(indices_of(only, self.names)))
        return StemExcerpt(self._stems, *self._bounds(start, stop), chosen or None)

    def _check_span(self, start: int, stop: int | None) -> None:
        """Damage is looked for first, so that a long job fails at once, or warns only once."""
        first, last = self._bounds(start, stop)
        if first == last:
            raise InputError(f"The span from frame {start} to {last} is empty, so there is nothing to write.")
        if damage := self._origin.damage:
            damage.check(first / self.samplerate, last / self.samplerate)

    def _bounds(self, start: int, stop: int | None) -> tuple[int, int]:
        if self._closed:
            raise InputError("The song is closed; read it inside its `with` block.")
        try:
            first, last = operator.index(start), self.frames if stop is None else operator.index(stop)
        except TypeError:
            raise InputError("A position is a whole number of frames; for seconds, use Song.span.") from None
        if first < 0 or last < 0:
            raise InputError(f"A position is {min(first, last)}; count frames from 0.")
        return min(first, self.frames), min(max(first, last), self.frames)
