"""A recording and a score as the same kind of picture: magnitudes by semitone and time."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from isscodec.blind.score.warping import Features
from isscodec.dsp.audio import Progress, Signal
from isscodec.dsp.stft import Spectra, Stft, power
from isscodec.dsp.threads import ordered_map
from isscodec.media.midi import Notes

PITCHES = np.arange(24, 108)  # seven whole octaves, from 33 Hz to 4 kHz
FRAME_SECONDS = 0.093
INSTANTS_AT_ONCE = 256
TUNING_BAND = (200.0, 2500.0)  # hertz; lower partials are too close to measure, and higher ones drift sharp
HARMONICS = np.arange(1, 9)  # of a rendered note, whose amplitudes fall as 1 / number
SPEAKING = 0.015  # seconds until a note sounds; the gap also gives a repeated note its attack
HIT_SECONDS = 0.06
# General MIDI's drums: the bass drums and low toms, and the cymbals and shakers. The rest cover all pitches.
LOW_DRUMS, HIGH_DRUMS = (35, 36, 41, 43, 45), (42, 44, 46, 49, 51, 52, 53, 54, 55, 57, 59, 69, 70)
# Their magnitudes against a note's fundamental: the rest, the low and the high.
DRUM_SPECTRA = np.array([np.full(len(PITCHES), 0.1), 0.3 * (PITCHES < 48), 0.05 * (PITCHES >= 90)])
PEAK_SPAN = 7  # semitones, over which the floor under a peak is taken


def hertz(pitch: NDArray[np.floating]) -> NDArray[np.float64]:
    return 440 * 2 ** ((np.asarray(pitch, np.float64) - 69) / 12)


def pitch_of(frequency: NDArray[np.floating]) -> NDArray[np.float64]:
    return 69 + 12 * np.log2(np.asarray(frequency, np.float64) / 440)


def spectra_between(mix: Signal, stft: Stft, first: int, stop: int) -> Spectra:
    """Instants `first` up to `stop` of the whole recording's transform: (channels, instants, bins)."""
    margin = -(-stft.overlap // 2)
    spectra = stft.forward(mix.read((first - margin) * stft.hop, (stop + margin) * stft.hop))
    return spectra[:, margin : margin + stop - first]


def sampled_spectra(mix: Signal, stft: Stft, passages: int, instants: int) -> Iterator[tuple[int, Spectra]]:
    """Passages of `instants` spectra, spread evenly over the recording; all of it if it is short.

    Each comes after the number of its first instant.
    """
    total = stft.instants(mix.frames)
    for first in range(0, total, max(instants, -(-total // passages))):
        yield first, spectra_between(mix, stft, first, min(first + instants, total))


def tuning(mix: Signal) -> float:
    """How far the spectral peaks lie from the scale on A = 440 Hz: from -0.5 to 0.5 semitones."""
    stft = Stft.lasting(2 * FRAME_SECONDS, mix.samplerate, overlap=2)
    low, high = np.searchsorted(stft.frequencies(mix.samplerate), TUNING_BAND)
    resultant = 0j
    for _, spectra in sampled_spectra(mix, stft, passages=32, instants=16):
        magnitude = np.sqrt(power(spectra[..., low - 1 : high + 1]).sum(0), dtype=float)
        below, centre, above = magnitude[:, :-2], magnitude[:, 1:-1], magnitude[:, 2:]
        peaks = (centre > below) & (centre >= above)
        below, centre, above = below[peaks], centre[peaks], above[peaks]
        bins = low + np.nonzero(peaks)[1] + 2 * (above - below) / (below + 2 * centre + above)  # exact for Hann
        resultant += centre @ np.exp(2j * np.pi * pitch_of(bins * mix.samplerate / stft.size))
    return float(np.angle(resultant) / (2 * np.pi))


def heard_semitones(mix: Signal, stft: Stft, tuning: float, progress: Progress | None = None) -> Features:
    """(instants, pitches). Channels add as powers, so that none cancels another."""
    frequencies = stft.frequencies(mix.samplerate)[1:]
    bands = np.maximum(1 - np.abs(pitch_of(frequencies)[:, None] - tuning - PITCHES), 0).astype(np.float32)
    bands = bands[: np.flatnonzero(bands.any(1))[-1] + 1]
    heard = np.empty((stft.instants(mix.frames), len(PITCHES)), np.float32)

    def listen(first: int) -> int:
        stop = min(first + INSTANTS_AT_ONCE, len(heard))
        spectra = spectra_between(mix, stft, first, stop)[..., 1 : len(bands) + 1]
        heard[first:stop] = np.sqrt(power(spectra).sum(0) @ bands)
        return stop

    for done in ordered_map(listen, range(0, len(heard), INSTANTS_AT_ONCE)):
        if progress:
            progress(done / len(heard))
    return heard


def written_semitones(notes: Notes, hop_seconds: float, instants: int, hit_seconds: float = HIT_SECONDS) -> Features:
    """(instants, pitches): roughly what `heard_semitones` gives for these notes, weighted by velocity and length."""
    changes = np.zeros((instants + 2, 128 + len(DRUM_SPECTRA)))
    drums = 128 + np.isin(notes["pitch"], LOW_DRUMS) + 2 * np.isin(notes["pitch"], HIGH_DRUMS)
    keys = np.where(notes["drum"], drums, np.clip(np.rint(notes["pitch"]), 0, 127)).astype(int)
    starts = notes["start"] + np.where(notes["drum"], 0, np.minimum(SPEAKING, (notes["end"] - notes["start"]) / 2))
    ends = np.where(notes["drum"], starts + hit_seconds, notes["end"])
    for times, sign in ((starts, 1), (ends, -1)):
        instant, fraction = np.divmod(np.clip(times / hop_seconds + 0.5, 0, instants), 1)
        np.add.at(changes, (instant.astype(int), keys), sign * notes["velocity"] * (1 - fraction))
        np.add.at(changes, (instant.astype(int) + 1, keys), sign * notes["velocity"] * fraction)
    roll = np.cumsum(changes, axis=0, out=changes)[:instants].round(6).astype(np.float32)  # a rest is exactly zero
    roll = ndimage.convolve1d(roll, np.array([0.25, 0.5, 0.25]), axis=0)  # the blur of an analysis frame
    return np.sqrt(roll**2 @ _timbres() ** 2)


def peaks(magnitudes: Features) -> Features:
    """What stands out from the semitones around it: partials without the drums and noise under them."""
    return np.maximum(magnitudes - ndimage.median_filter(magnitudes, (1, PEAK_SPAN)), 0)


def _timbres() -> Features:
    """(keys and drums, pitches): the partials of each key."""
    partials = np.rint(np.arange(128)[:, None] + 12 * np.log2(HARMONICS))
    pitched = ((partials[..., None] == PITCHES) / HARMONICS[:, None]).sum(1)
    return np.vstack([pitched, DRUM_SPECTRA]).astype(np.float32)
