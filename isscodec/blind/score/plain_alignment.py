"""Score alignment as Woodruff, Pardo and Dannenberg publish it (2006, section 4), with nothing added."""

from __future__ import annotations

import numpy as np
from scipy import fft

from isscodec.blind.score.semitones import PITCHES, pitch_of
from isscodec.blind.score.timemap import TimeMap
from isscodec.blind.score.warping import Features, unit, warp
from isscodec.dsp.audio import Signal
from isscodec.dsp.stft import power
from isscodec.media.midi import Notes

CHROMA_SECONDS = 0.125
REGRESSION_POINTS = 7
PITCH_CLASSES = 12
FRAMES_AT_ONCE = 64


def plain_warp(mix: Signal, notes: Notes) -> TimeMap:
    """From the time of `notes`, which have pitches, to that of `mix`."""
    length = round(CHROMA_SECONDS * mix.samplerate)
    seconds = length / mix.samplerate
    written, heard = (_standardised(chroma) for chroma in (score_chroma(notes, seconds), audio_chroma(mix, length)))
    path = warp(written, heard, penalty=1.0)  # each move costs the distance at its end, and no more
    starts = TimeMap.along(path, seconds, REGRESSION_POINTS)
    return TimeMap(starts.written + seconds / 2, starts.heard + seconds / 2)  # it is the frames' centres that match


def audio_chroma(mix: Signal, length: int) -> Features:
    """(frames, 12): the spectral energy of each pitch class, in frames of `length` samples that do not overlap."""
    pitches = np.rint(pitch_of(fft.rfftfreq(length, 1 / mix.samplerate)[1:])).astype(int)
    classes = np.eye(PITCH_CLASSES)[pitches % PITCH_CLASSES] * np.isin(pitches, PITCHES)[:, None]
    window, count = np.hanning(length)[:, None], -(-mix.frames // length)
    chroma = np.empty((count, PITCH_CLASSES))
    for first in range(0, count, FRAMES_AT_ONCE):
        stop = min(first + FRAMES_AT_ONCE, count)
        frames = mix.read(first * length, stop * length).reshape(-1, length, mix.channels)
        chroma[first:stop] = power(fft.rfft(frames * window, axis=1)[:, 1:]).sum(-1) @ classes
    return (chroma / (chroma.max() or 1)).astype(np.float32)


def score_chroma(notes: Notes, seconds: float) -> Features:
    """(frames, 12): each note counts by its velocity, and by how long it sounds in the frame."""
    edges = seconds * np.arange(np.ceil(notes["end"].max() / seconds) + 1)
    chroma = np.zeros((len(edges) - 1, PITCH_CLASSES), np.float32)
    for note in notes:
        first, stop = int(note["start"] / seconds), int(note["end"] / seconds) + 1
        sounding = np.diff(np.clip(edges[first : stop + 1], note["start"], note["end"]))
        chroma[first:stop, round(note["pitch"]) % PITCH_CLASSES] += note["velocity"] * sounding
    return chroma


def _standardised(chroma: Features) -> Features:
    """Each vector with a mean of 0 and one length, which is the paper's standard deviation of 1 up to a factor."""
    return unit(chroma - chroma.mean(1, keepdims=True), floor=1e-12)
