"""From stems to side information: as bytes, as a .iss file, or inside the mix."""

from __future__ import annotations

import io
import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Literal, TypeAlias

from isscodec.api.arrays import Audio, double_sum
from isscodec.api.choices import Choices, Patterns
from isscodec.api.planning import Session, StemSource, open_session
from isscodec.api.side import SUFFIX
from isscodec.api.song import LOSSY_SUFFIXES, check_audio_rate
from isscodec.api.total_rate import TotalRate
from isscodec.codec.encoder import Coding, Report, encode_song
from isscodec.codec.fit import MixOrigin
from isscodec.codec.fit.sources import StemSum
from isscodec.dsp.audio import Progress, Signal
from isscodec.errors import InputError, OutputError
from isscodec.media import carriers, export
from isscodec.media.audio_file import open_audio
from isscodec.media.outputs import AnyPath, check_output, output_file, output_files
from isscodec.media.stem_set import sum_path

log = logging.getLogger(__name__)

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
    groups: Mapping[str, Patterns] | None = None,
    names: Mapping[str, Patterns] | None = None,
    keep: Patterns = (),
    leave_out: Patterns = (),
    short_names: bool = False,
    progress: Progress | None = None,
    **options: object,
) -> bytes:
    """The side information of a song.

        side = isscodec.encode({"vocals": vocals, "band": band}, 44100, mix=master, kbps=32)

    `stems` maps names to arrays or files; or it is a folder, a zip file, a list of files or a file of several tracks.
    `mix` is the master. Without one here or in the folder, the mix is the sum of the stems.

    A folder's buses, copies and strays are left out, and late stems are moved; `plan` shows how. `keep` and
    `leave_out` overrule that, with shell patterns on the tracks' names. `groups={"drums": ["kick", "snare*"]}` sums
    tracks into stems, which come first. `names={"voice": "*lead*"}` renames one, and `short_names` drops the start
    that all names share.

    `kbps` is a ceiling for all stems and headers together; the default is 16 for each stem while it sounds.
    `remainder` names an added stem for what the others leave of the mix. With `time_stamps`, broadcast WAV files
    start where they say. `options` are the profile's own: `bands`, `step_db`, `frame_length` and `law` for
    "parametric". For "hybrid" they are `quality` (0 to 10, in place of `kbps`), `tune` ("perceptual" or "sdr"), and
    `exact_mix=True`, which promises that no listener will have a lossy copy of the mix.
    """
    coding, side = Coding.of(profile, kbps, remainder, options), io.BytesIO()
    choices = Choices.of(groups, names, keep, leave_out, short_names)
    if mix is None and remainder is None and isinstance(stems, Mapping) and not choices.leave_out:
        mix = double_sum(list(stems.values()))
    with open_session(stems, samplerate, mix, time_stamps, choices) as song:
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
    groups: Mapping[str, Patterns] | None = None,
    names: Mapping[str, Patterns] | None = None,
    keep: Patterns = (),
    leave_out: Patterns = (),
    short_names: bool = False,
    audio_kbps: float | None = None,
    total_kbps: float | None = None,
    force: bool = False,
    progress: Progress | None = None,
    **options: object,
) -> Report:
    """As `encode`, into a file that appears whole or not at all.

    A .iss file holds the side information alone; with no mix, the sum of the stems is saved beside it.
    A .flac, .wav, .mp3, .m4a or .opus file is the mix with the side information inside. A mix in another
    format is converted, to a lossy one at `audio_kbps`. `total_kbps` is a ceiling for a lossy file as a whole,
    which the audio and the side information share.
    """
    coding, output = Coding.of(profile, kbps, remainder, options), Path(output)
    if not carriers.is_carrier_name(output) and output.suffix.lower() != SUFFIX:
        raise OutputError(
            f"{output} names no format that holds side information; "
            f"end it in {SUFFIX}, or in one of {', '.join(export.FORMATS)} to have the mix with it."
        )
    check_audio_rate(output, audio_kbps)
    total = TotalRate.of(total_kbps, output, coding)
    check_output(output, force=force)
    choices = Choices.of(groups, names, keep, leave_out, short_names)
    with open_session(stems, samplerate, mix, time_stamps, choices) as song:
        return write_song(song, output, coding, audio_kbps, total, force, progress)


def write_song(
    song: Session,
    output: Path,
    coding: Coding,
    audio_kbps: float | None = None,
    total: TotalRate | None = None,
    force: bool = False,
    progress: Progress | None = None,
) -> Report:
    if carriers.is_carrier_name(output):
        return _write_carrier(song, output, coding, audio_kbps, total, force, progress)
    return _write_side(song, output, coding, force, progress)


def _write_side(song: Session, output: Path, coding: Coding, force: bool, progress: Progress | None) -> Report:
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
    song: Session,
    output: Path,
    coding: Coding,
    audio_kbps: float | None,
    total: TotalRate | None,
    force: bool,
    progress: Progress | None,
) -> Report:
    """The stems are fitted to the audio as it is stored, since that is what a decoder will be given."""
    if song.master is None and coding.remainder is not None:
        raise InputError("Without a mix nothing remains for --remainder; name the mix with --mix.")
    mix, side, origin = _mix_of(song), io.BytesIO(), _origin(song, output)
    if total and audio_kbps is None:
        audio_kbps = total.audio_kbps(mix, song.master_path)
    inputs = [path for path in song.paths if path not in song.earlier_outputs]
    with output_file(output, force=force, inputs=inputs) as draft:
        if song.master is None:
            log.info("There is no mix among the stems, so their sum is the mix.")
        with carriers.audio_for_carrier(mix, song.master_path, draft, kbps=audio_kbps, progress=progress) as plain:
            with open_audio(plain) as stored:
                stored.label = "the lossy mix" if origin is MixOrigin.LOSSY_SUM else mix.label
                if total:
                    coding = total.for_side(coding, plain, stored)
                report = encode_song(song.stems_at(stored.samplerate), stored, coding, side, progress, origin)
            carriers.embed(plain, side.getvalue(), draft)
    return report


def _origin(song: Session, output: Path) -> MixOrigin:
    if output.suffix.lower() not in LOSSY_SUFFIXES:
        return MixOrigin.MASTER
    return MixOrigin.LOSSY_SUM if song.master is None else MixOrigin.LOSSY_MASTER


def _mix_of(song: Session) -> Signal:
    return song.master or StemSum(list(song.stems.values()))
