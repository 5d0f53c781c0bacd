"""Native Instruments stem files: an MP4 with the master, four stems, and their names as JSON in moov/udta/stem."""

from __future__ import annotations

import json
import logging
from pathlib import Path

from isscodec.dsp.audio import Progress, Samples, Signal, Stems
from isscodec.errors import InputError
from isscodec.media.export import STEP_FRAMES, at_samplerate, write_unclipped
from isscodec.media.formats import mp4
from isscodec.media.formats.detect import opened
from isscodec.media.names import decode_text, stem_name
from isscodec.media.outputs import AnyPath
from isscodec.media.tags import copy_tags

log = logging.getLogger(__name__)

STEMS = 4
SUFFIXES = (".stem.mp4", ".stem.m4a")
KBPS = 256  # for each track
COLOURS = ("#009E73", "#D55E00", "#CC79A7", "#56B4E9")  # from Okabe and Ito's palette for colour-blind viewers
# A player runs the sum of the stems through these to imitate the master. Ours sum to it already, so both are off.
MASTERING = {
    "compressor": {
        "enabled": False,
        "ratio": 3,
        "threshold": 0,
        "attack": 0.003,
        "release": 0.3,
        "input_gain": 0.5,
        "output_gain": 0.5,
        "hp_cutoff": 300,
        "dry_wet": 50,
    },
    "limiter": {"enabled": False, "threshold": 0, "ceiling": -0.35, "release": 0.05},
}


def is_stem_file_name(path: AnyPath) -> bool:
    return Path(path).name.lower().endswith(SUFFIXES)


def stem_names(path: Path) -> list[str]:
    """Distinct names for the tracks after the master, or none if this is no stem file."""
    with opened(path) as (file, kind):
        if kind != "m4a":
            return []
        count = len(mp4.audio_tracks(file)) - 1
        descriptions = [box.read(file) for box in mp4.find(file, b"moov", b"udta", b"stem")]
    if not descriptions and count != STEMS and not is_stem_file_name(path):
        return []
    stated = _stated_names(descriptions[0]) if descriptions else []
    names: list[str] = []
    for index in range(count):
        name = stated[index] if index < len(stated) and stated[index] else f"stem{index + 1}"
        while name in names:
            name = f"{name} {index + 1}"
        names.append(name)
    return names


def _stated_names(description: bytes) -> list[str]:
    try:
        names = [stem.get("name") for stem in json.loads(decode_text(description).rstrip("\0"))["stems"]]
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return []
    return [
        stem_name(name.encode(errors="replace").decode().strip()) if isinstance(name, str) else "" for name in names
    ]


def write_stem_file(
    mix: Signal,
    stems: Stems,
    path: Path,
    *,
    tags_from: AnyPath | None = None,
    step: int = STEP_FRAMES,
    progress: Progress | None = None,
) -> None:
    """Write the mix and up to four stems as stereo AAC. Silent tracks make up the four."""
    from isscodec.media.writers.encoded import EncodedWriter, samplerate_for

    if len(stems.names) > STEMS:
        raise InputError(
            f"A stem file holds {STEMS} stems, and there are {len(stems.names)}; "
            "choose four with --only, or decode into a folder."
        )
    if len(stems.names) < STEMS:
        log.info("A stem file holds %d stems, so %d will be silent.", STEMS, STEMS - len(stems.names))
    tracks = _Tracks(mix, stems)
    audio = at_samplerate(tracks, samplerate_for("m4a", tracks.samplerate))
    write_unclipped(audio, lambda: [EncodedWriter(path, "m4a", audio, kbps=KBPS, tracks=1 + STEMS)], step, progress)
    entries = [{"name": name, "color": colour} for name, colour in zip(tracks.names[1:], COLOURS, strict=True)]
    description = json.dumps({"version": 1, "stems": entries, "mastering_dsp": MASTERING}, ensure_ascii=False)
    with path.open("r+b") as file:
        mp4.add_user_data(file, mp4.box_bytes(b"stem", description.encode()))
    if tags_from:
        copy_tags(Path(tags_from), path)


class _Tracks(Stems):
    """The master and four stems, all in stereo."""

    channels = 2

    def __init__(self, mix: Signal, stems: Stems) -> None:
        unused = (f"empty{number + 1}" for number in range(len(stems.names), STEMS))
        self.names = ("master", *stems.names, *unused)
        self.samplerate, self.frames = stems.samplerate, stems.frames
        self._mix, self._stems = mix, stems

    def _read(self, start: int, stop: int) -> Samples:
        tracks = self._silence(stop - start)
        tracks[0] = self._mix.read(start, stop)
        tracks[1 : 1 + len(self._stems.names)] = self._stems.read(start, stop)
        return tracks
