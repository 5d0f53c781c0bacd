"""The demo song's way through the codec, and the files that it leaves to listen to."""

from __future__ import annotations

import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import isscodec
from isscodec.demo.song import synthesise
from isscodec.dsp.audio import ArraySignal, Samples
from isscodec.media.export import write_audio
from isscodec.media.outputs import check_output, output_files
from isscodec.player.publishing import Site

SAMPLERATE = 44_100
TITLE = "The demo song"
MELODY = "lead"  # the stem that a karaoke singer replaces


@dataclass(frozen=True)
class Tour:
    seconds: float
    size: int  # of the side information, in bytes
    kbps: float
    sdr: dict[str, float]  # of each decoded stem, in dB
    mix: Path
    contents: dict[Path, str]  # what is where


def take_tour(folder: Path, *, force: bool = False) -> Tour:
    """Encode, decode, remix and publish the demo song. All its files appear in `folder`, or none."""
    stems = synthesise(SAMPLERATE)
    mix_path, side_path, karaoke_path = folder / "song.wav", folder / "song.iss", folder / "karaoke.wav"
    stem_paths = [folder / kind / f"{name}.wav" for kind in ("stems", "decoded") for name in stems]
    paths, site_folder = [side_path, mix_path, karaoke_path, *stem_paths], folder / "site"
    for path in paths:
        check_output(path, force=force)

    mix = np.sum(list(stems.values()), axis=0)
    side = isscodec.encode(stems, SAMPLERATE, mix=mix)
    decoded = isscodec.decode(mix, SAMPLERATE, side)
    karaoke = isscodec.remix(mix, SAMPLERATE, side, mute=MELODY)

    with tempfile.TemporaryDirectory() as scratch:
        write_audio(ArraySignal(mix, SAMPLERATE), release := Path(scratch, "song.flac"))
        site = Site(release, side, TITLE)
        with output_files([*paths, *(site_folder / name for name in site.names)], force=force) as drafts:
            side_draft, *audio_drafts = drafts[: len(paths)]
            side_draft.write_bytes(side)
            for samples, draft in zip([mix, karaoke, *stems.values(), *decoded.values()], audio_drafts, strict=True):
                write_audio(ArraySignal(samples, SAMPLERATE), draft)
            site.write(dict(zip(site.names, drafts[len(paths) :], strict=True)))

    contents = {
        mix_path: "the mix",
        side_path: "its side information",
        karaoke_path: f"the mix without the {MELODY}",
        folder / "stems": "the original stems",
        folder / "decoded": "the decoded stems",
        site_folder: "a web page with a mixer, for any static host",
    }
    sdr = {name: _sdr(stem, decoded[name]) for name, stem in stems.items()}
    return Tour(len(mix) / SAMPLERATE, len(side), isscodec.info(side).kbps, sdr, mix_path, contents)


def _sdr(original: Samples, decoded: Samples) -> float:
    return float(10 * np.log10(np.sum(original**2) / np.sum((original - decoded) ** 2)))
