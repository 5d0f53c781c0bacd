"""From stems to side information: as bytes, as a .iss file, or inside the mix."""

from __future__ import annotations

import io
import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Literal, TypeAlias

from isscodec.api.arrays import AnyPath, Audio, double_sum, is_path, open_signal
from isscodec.api.side import SUFFIX
from isscodec.api.song import check_audio_rate
from isscodec.codec.encoder import Coding, Report, encode_song
from isscodec.codec.fit.sources import StemSum
from isscodec.dsp.audio import Progress, Signal
from isscodec.errors import InputError, OutputError
from isscodec.media import carriers, export
from isscodec.media.audio_file import open_audio
from isscodec.media.names import stem_name
from isscodec.media.outputs import check_output, output_file, output_files
from isscodec.media.stem_set import StemSet, open_stem_set, sum_path

log = logging.getLogger(__name__)

StemSource: TypeAlias = Mapping[str, Audio] | AnyPath | Sequence[AnyPath]
Profile: TypeAlias = Literal["hybrid", "parametric"]


def encode(
    stems: StemSource,
    samplerate: int | None = None,
    *,
    mix: Audio | None = None,
    kbps: float | None = None,
    profile: Profile = "hybrid",
    remainder: str | None = None,
    time_stamps: bool = False,
    progress: Progress | None = None,
    **options: object,
) -> bytes:
    """The side information of a song.

        side = isscodec.encode({"vocals": vocals, "band": band}, 44100, mix=master, kbps=32)

    `stems` maps names to arrays or files; or it is a folder, a list of files or a Native Instruments stem file.
    `mix` is the master. Without one here or in the folder, the mix is the sum of the stems.

    `kbps` is a ceiling for all stems and headers together, by default 16 for each stem. `remainder` names an
    added stem for what the others leave of the mix. With `time_stamps`, broadcast WAV files start where they say.
    `options` are the profile's own: `bands`, `step_db`, `frame_length` and `law` for "parametric", and for "hybrid"
    `exact_mix=True`, which promises that no listener will have a lossy copy of the mix.
    """
    coding, side = Coding.of(profile, kbps, remainder, options), io.BytesIO()
    if mix is None and remainder is None and isinstance(stems, Mapping):
        mix = double_sum(list(stems.values()))
    with _open_stems(stems, samplerate, mix, time_stamps) as song:
        encode_song(song.stems, song.master, coding, side, progress)
    return side.getvalue()


def encode_file(
    stems: StemSource,
    output: AnyPath,
    *,
    samplerate: int | None = None,
    mix: Audio | None = None,
    kbps: float | None = None,
    profile: Profile = "hybrid",
    remainder: str | None = None,
    time_stamps: bool = False,
    audio_kbps: float | None = None,
    force: bool = False,
    progress: Progress | None = None,
    **options: object,
) -> Report:
    """As `encode`, into a file that appears whole or not at all.

    A .iss file holds the side information alone; with no mix, the sum of the stems is saved beside it.
    A .flac, .wav, .mp3, .m4a or .opus file is the mix with the side information inside. A mix in another
    format is converted, to a lossy one at `audio_kbps`.
    """
    coding, output = Coding.of(profile, kbps, remainder, options), Path(output)
    is_carrier = carriers.is_carrier_name(output)
    if not is_carrier and output.suffix.lower() != SUFFIX:
        raise OutputError(
            f"{output} names no format that holds side information; "
            f"end it in {SUFFIX}, or in one of {', '.join(export.FORMATS)} to have the mix with it."
        )
    check_audio_rate(output, audio_kbps)
    check_output(output, force=force)
    with _open_stems(stems, samplerate, mix, time_stamps) as song:
        if is_carrier:
            return _write_carrier(song, output, coding, audio_kbps, force, progress)
        return _write_side(song, output, coding, force, progress)


def _write_side(song: StemSet, output: Path, coding: Coding, force: bool, progress: Progress | None) -> Report:
    paths = [output] if song.master else [output, sum_path(output)]
    with output_files(paths, force=force, inputs=song.paths) as drafts:
        with drafts[0].open("wb") as file:
            report = encode_song(song.stems, song.master, coding, file, progress)
        if song.master is None:
            export.write_audio(_mix_of(song), drafts[1], progress=progress)
    if song.master is None:
        log.info("There is no mix among the stems, so their sum was saved as the mix: %s", paths[1])
    return report


def _write_carrier(
    song: StemSet, output: Path, coding: Coding, audio_kbps: float | None, force: bool, progress: Progress | None
) -> Report:
    """The stems are fitted to the audio as it is stored, since that is what a decoder will be given."""
    if song.master is None and coding.remainder is not None:
        raise InputError("Without a mix nothing remains for --remainder; name the mix with --mix.")
    mix, side = _mix_of(song), io.BytesIO()
    inputs = [path for path in song.paths if not _was_left_out(path, song)]
    with output_file(output, force=force, inputs=inputs) as draft:
        if song.master is None:
            log.info("There is no mix among the stems, so their sum is the mix.")
        with carriers.audio_for_carrier(mix, song.master_path, draft, kbps=audio_kbps, progress=progress) as plain:
            with open_audio(plain) as stored:
                stored.label = mix.label
                report = encode_song(song.stems_at(stored.samplerate), stored, coding, side, progress)
            carriers.embed(plain, side.getvalue(), draft)
    return report


def _was_left_out(path: Path, song: StemSet) -> bool:
    """A carrier that an earlier run wrote among the stems is no input, so it may be replaced."""
    if song.master_path is not None and path.samefile(song.master_path):
        return False
    return not any(str(path) in stem.label for stem in song.stems.values()) and carriers.is_carrier(path)


def _mix_of(song: StemSet) -> Signal:
    return song.master or StemSum(list(song.stems.values()))


@contextmanager
def _open_stems(stems: StemSource, samplerate: int | None, mix: Audio | None, time_stamps: bool) -> Iterator[StemSet]:
    with ExitStack() as opened:
        if isinstance(stems, Mapping):
            if time_stamps:
                raise InputError("Time stamps are read only from a folder or a list of files; give the stems so.")
            yield _named_stems(stems, samplerate, mix, opened)
            return
        sources = [stems] if is_path(stems) else stems
        if not isinstance(sources, Sequence) or not all(map(is_path, sources)):
            raise InputError('The stems have no names; give a dict such as {"vocals": array}, a folder, or files.')
        if mix is not None and not is_path(mix):
            raise InputError(
                "The stems are files and the mix is an array; give the mix's file, or the stems as a dict."
            )
        yield opened.enter_context(open_stem_set(sources, mix=mix, time_stamps=time_stamps))


def _named_stems(stems: Mapping[str, Audio], samplerate: int | None, mix: Audio | None, opened: ExitStack) -> StemSet:
    """`samplerate` is that of the arrays. Files state their own."""

    def signal_of(audio: Audio, label: str) -> Signal:
        return opened.enter_context(open_signal(audio, None if is_path(audio) else samplerate, label))

    if not stems:
        raise InputError("There are no stems to encode; give at least one.")
    signals: dict[str, Signal] = {}
    for name, audio in stems.items():
        if not isinstance(name, str) or stem_name(name) in signals:
            raise InputError(f"A stem is named {name!r}; give each a text that no other stem has.")
        signals[stem_name(name)] = signal_of(audio, f"the stem {name!r}")
    master = None if mix is None else signal_of(mix, "the mix")
    paths = [Path(audio) for audio in (*stems.values(), mix) if is_path(audio)]
    return StemSet.of(signals, master, Path(mix) if is_path(mix) else None, paths)
