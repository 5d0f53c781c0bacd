"""Songs as drums and the rest: those on which the harmonic/percussive methods were tuned, and others."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
from numpy.typing import NDArray
from table1 import sdr

from isscodec.dsp.audio import Signal
from isscodec.media.stem_set import open_stem_set

Audio = NDArray[np.floating]
Split = Callable[[Audio, int], Mapping[str, Audio]]

SECONDS = 6
PAN_RANGE = (15, 75)  # degrees, where 45 is the centre
HELD_OUT = ("multitrack/*", "mismatched/*", "whole/*", "containers/*-alac.stem.m4a")
LEAST_SHARE = 0.01  # of the energy, for a part to count as playing
DRUMS = re.compile("drum|kick|snare|hat|toms|beat|break|clap|crash|cymbal|fill|perc", re.IGNORECASE)


class Song(NamedTuple):
    harmonic: Audio
    percussive: Audio
    samplerate: int


def tuning_songs(corpus: Path, panned: bool = False) -> list[Song]:
    """The start of each song that has drums. If `panned`, each stem has its balance turned to a random angle."""
    generator, found = np.random.default_rng(0), []
    for drums in sorted(corpus.glob("songs/*/drums.flac")):
        stems = {}
        for path in sorted(set(drums.parent.glob("*.flac")) - {drums.with_stem("mixture")}):
            samples, samplerate = soundfile.read(path, dtype="float32")
            samples = samples[: SECONDS * samplerate]
            angle = np.radians(generator.uniform(*PAN_RANGE))
            stems[path] = samples * np.float32([np.cos(angle), np.sin(angle)]) if panned else samples
        percussive = stems.pop(drums)
        found.append(Song(np.sum(list(stems.values()), axis=0), percussive, samplerate))
    return found


def held_out_songs(corpus: Path) -> list[Song]:
    """An excerpt of each other song. A stem's name says whether it is drums."""
    found = []
    for source in (path for pattern in HELD_OUT for path in sorted(corpus.glob(pattern))):
        files = [path for path in sorted(source.iterdir()) if path.stem != "mixture"] if source.is_dir() else [source]
        with open_stem_set(files) as song:
            found.append(_excerpt(song.stems))
    return found


def _excerpt(stems: Mapping[str, Signal]) -> Song:
    """The first from the song's middle onwards in which both parts play."""
    longest = max(stems.values(), key=lambda stem: stem.frames)
    length = min(SECONDS * longest.samplerate, longest.frames)
    for start in range((longest.frames - length) // 2, longest.frames, length):
        parts = np.zeros((2, length, 2), np.float32)
        for name, stem in stems.items():
            parts[int(bool(DRUMS.search(name)))] += stem.read(start, start + length)
        energies = np.square(parts).sum(axis=(1, 2))
        if energies.min() > LEAST_SHARE * energies.sum():
            return Song(*parts, longest.samplerate)
    raise ValueError(f"Drums and the rest never play together in the song of {longest.label}.")


def sdrs(split: Split, songs: list[Song]) -> NDArray[np.float64]:
    """(songs, 2): of the harmonic and of the percussive part."""
    scores = []
    for harmonic, percussive, samplerate in songs:
        parts = split(harmonic + percussive, samplerate)
        scores.append((sdr(harmonic, parts["harmonic"]), sdr(percussive, parts["percussive"])))
    return np.array(scores)
