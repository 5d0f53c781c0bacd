"""Copy an audio file with side information inside, and make sure that nothing else has changed."""

from __future__ import annotations

import logging
from pathlib import Path

from isscodec.errors import InputError, OutputError, SideInfoError
from isscodec.media.carriers import ogg_opus, pieces, segments
from isscodec.media.carriers.finding import extract
from isscodec.media.carriers.verification import same_audio
from isscodec.media.export import FORMATS
from isscodec.media.formats.detect import Format, id3_size, opened
from isscodec.media.outputs import AnyPath
from isscodec.media.tag_fields import UnreadableTagsError

log = logging.getLogger(__name__)

# An ID3 tag holds 256 MiB, the other frames included.
MOST_BYTES: dict[Format, int] = {"mp3": 240 << 20, "opus": pieces.MOST_BYTES}
ANDROID_ID3_BYTES = 3 << 20  # its parser skips a larger tag


def embed(source: AnyPath, side: bytes, target: Path, *, origin: float = 0.0) -> None:
    """Copy the audio file `source` to the draft `target`, with `side` in place of any side information that it had.

    `origin` is the time in `source` at which the master starts.
    """
    with opened(Path(source)) as (file, kind):
        _check_format(source, kind, target, len(side))
        with target.open("w+b") as out:
            try:
                if kind == "opus":
                    in_packets = ogg_opus.copy_with(file, out, side, origin)
                else:
                    segments.copy_with(file, out, kind, segments.split(side, kind))
            except UnreadableTagsError as error:
                raise InputError(
                    f"{source} has damaged tags or framing, which leave no safe place for side information; "
                    "repair it, or export it again."
                ) from error
            tag_bytes = id3_size(out)
    if not (same_audio(Path(source), target) and _holds(target, side)):
        raise InputError(
            f"{source} is laid out in a way that cannot take side information without harm to its audio; "
            "export it again, or keep the .iss file beside it."
        )
    if kind == "mp3" and tag_bytes > ANDROID_ID3_BYTES:
        log.warning(
            "The MP3's tag has %.1f MiB. Past %d MiB Android shows no title or cover, past 16 MiB MediaInfo does not "
            "know the file, and a stream waits for the whole tag; use Opus, or keep the .iss file beside a plain MP3.",
            *(tag_bytes / (1 << 20), ANDROID_ID3_BYTES >> 20),
        )
    if kind == "opus" and not in_packets:
        log.warning(
            "The Opus packets have no room for the side information, so it goes among the tags. There it takes a "
            "third more, and a player must fetch it all before it sounds."
        )


def _check_format(source: AnyPath, kind: Format, target: Path, size: int) -> None:
    suffix = next((suffix for suffix, known in FORMATS.items() if known == kind), None)
    if suffix is None:
        raise InputError(f"{source} cannot carry side information; convert it to FLAC, WAV, MP3, M4A or Opus.")
    if FORMATS.get(target.suffix.lower()) != kind and not (kind == "m4a" and target.suffix.lower() == ".mp4"):
        raise OutputError(f"{source} is {kind.upper()}, and embedding leaves it so; end the output's name in {suffix}.")
    if size > MOST_BYTES.get(kind, size):
        raise OutputError(f"{source} cannot carry more than {MOST_BYTES[kind] >> 20} MiB; use FLAC, or a .iss file.")


def _holds(path: Path, side: bytes) -> bool:
    try:
        return extract(path) == side
    except SideInfoError:
        return False
