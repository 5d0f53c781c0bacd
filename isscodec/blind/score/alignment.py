"""Where each moment of a score lies in a recording.

First the method of Woodruff, Pardo and Dannenberg (2006, section 4): chroma in frames of about
125 ms, dynamic time warping, and a running regression. Then a second warp around that path,
in frames of 23 ms, on whole spectra and their attacks.
"""

from __future__ import annotations

import logging
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from isscodec.blind.score import semitones
from isscodec.blind.score.agreement import UNRELATED, Agreement
from isscodec.blind.score.timemap import TimeMap
from isscodec.blind.score.warping import Features, Path, distances, pooled, unit, warp, warp_in_band
from isscodec.dsp.audio import Progress, Signal
from isscodec.dsp.stft import Stft
from isscodec.errors import InputError
from isscodec.media.midi import Notes, Score

log = logging.getLogger(__name__)

TIMINGS = ("align", "keep")
LONGEST_MINUTES = 60  # the features of the whole recording are held in memory
MARGIN = 1.0  # seconds of silence put round both; there the score absorbs whatever precedes or follows the music
LONGEST_REST = 3.0  # seconds that a general pause counts for, as players seldom sit out empty bars
LOUD_PERCENTILE = 95
SILENCE, AUDIBLE = 0.01, 0.05  # of the loud passages' magnitude

CHROMA_SECONDS = 0.125
ROUGH_POINTS, FINE_POINTS = 7, 3  # in the running regression
ROUGH_PENALTY, FINE_PENALTY = 1.0, 0.25
TRANSPOSITIONS = (0, -1, 1, -2, 2, -3, 3, -4, 4, -5, 5, 6)
SURVEY_STEPS = 1000  # at most, in the quick warps that compare keys
FINE_RADIUS = 1.5  # seconds

COMPRESSION = 10.0
LEVEL_SECONDS, LEAST_LEVEL = 2.0, 0.1  # loudness is evened out over this time, down to this share of the loudest
ATTACK_DECAY = np.sqrt(np.linspace(1, 0, 6, endpoint=False))  # drawn out, an attack matches one that is slightly off


@dataclass(frozen=True)
class Alignment:
    warp: TimeMap
    offset: float  # semitones by which the recording lies above the score

    def performed(self, notes: Notes) -> Notes:
        """The notes at the recording's times and pitch."""
        moved = self.warp.moved(notes)
        moved["pitch"] += np.where(notes["drum"], 0, self.offset)
        return moved


def performed_notes(mix: Signal, score: Score, timing: str, progress: Progress | None = None) -> Notes:
    """The notes of `score` as `mix` plays them. `timing` is one of TIMINGS."""
    method = align if timing == "align" else as_timed
    return method(mix, score, progress).performed(score.notes)


def align(mix: Signal, score: Score, progress: Progress | None = None) -> Alignment:
    """Refuses a score of other music, and warns of passages that do not match."""
    if score.notes["drum"].all():
        raise InputError(f"{score.label} has only drums, and alignment follows pitches; add the other parts.")
    recording = _Recording(mix, progress)
    even = _even_tempo(score.notes, recording)
    shift = recording.transposition(even.moved(score.notes))
    notes = Alignment(even, shift).performed(score.notes)

    written = recording.chroma_of(notes)
    path = warp(written, recording.chroma, ROUGH_PENALTY)
    rough = TimeMap.along(path, recording.pool * recording.step, ROUGH_POINTS)
    agreement = recording.agreement(written, path)
    if agreement.overall < UNRELATED:
        raise InputError(
            f"{score.label} does not match {mix.label}; give the score of this music, with all its parts, "
            "and with the same repeats and cuts."
        )
    agreement.warn(score.label, mix.label)

    whole = even.then(rough).then(recording.refinement(rough.moved(notes)))
    return _announced(Alignment(whole.then(TimeMap.delay(-recording.margin)), recording.tuning + shift), score, mix)


def as_timed(mix: Signal, score: Score, progress: Progress | None = None) -> Alignment:
    """For a score that is in the recording's time already: only the pitch is fitted. Warns of a mismatch."""
    recording = _Recording(mix, progress)
    padding = TimeMap.delay(recording.margin)
    shift = recording.transposition(padding.moved(score.notes))
    written = recording.chroma_of(Alignment(padding, shift).performed(score.notes))
    diagonal = np.arange(len(written))[:, None].repeat(2, axis=1)
    recording.agreement(written, diagonal).warn(score.label, mix.label)
    return _announced(Alignment(TimeMap.delay(0), recording.tuning + shift), score, mix)


def _announced(alignment: Alignment, score: Score, mix: Signal) -> Alignment:
    if abs(alignment.offset) > 0.5:
        direction = "above" if alignment.offset > 0 else "below"
        log.info("%s sounds %.1f semitones %s %s.", mix.label, abs(alignment.offset), direction, score.label)
    return alignment


class _Recording:
    """A recording's features, and those of notes to compare with them. Its time starts a margin before the audio."""

    def __init__(self, mix: Signal, progress: Progress | None) -> None:
        if mix.frames > 60 * LONGEST_MINUTES * mix.samplerate:
            raise InputError(f"{mix.label} lasts over {LONGEST_MINUTES} minutes; cut it and its score into movements.")
        stft = Stft.lasting(semitones.FRAME_SECONDS, mix.samplerate)
        self.step = stft.hop / mix.samplerate
        self.pool, margin = round(CHROMA_SECONDS / self.step), round(MARGIN / self.step)
        self.margin = margin * self.step
        self.tuning = semitones.tuning(mix)
        heard = semitones.heard_semitones(mix, stft, self.tuning, progress)
        if not heard.any():
            raise InputError(f"{mix.label} is silent, so no score matches it; give a recording of the piece.")
        self.magnitudes = np.pad(_levelled(heard), ((margin, margin), (0, 0)))
        self.chroma = _chroma(self.magnitudes, self.pool)

    def chroma_of(self, notes: Notes) -> Features:
        return _chroma(self._magnitudes_of(notes), self.pool)

    def transposition(self, notes: Notes) -> int:
        """The semitones to add to `notes`. This also settles a tuning that lies halfway between two keys."""
        pool = -(-len(self.chroma) // SURVEY_STEPS)
        heard, written = (unit(pooled(chroma, pool), floor=1) for chroma in (self.chroma, self.chroma_of(notes)))

        def cost(shift: int) -> float:
            shifted = np.roll(written, shift, axis=1)
            return float(distances(shifted, heard, warp(shifted, heard, ROUGH_PENALTY)).sum())

        return min(TRANSPOSITIONS, key=cost)

    def agreement(self, written: Features, path: Path) -> Agreement:
        audible = pooled(self.magnitudes.max(1), self.pool) > AUDIBLE * self.pool
        times = np.arange(len(self.chroma)) * self.pool * self.step - self.margin
        return Agreement.along(path, written, self.chroma, audible, times)

    def refinement(self, notes: Notes) -> TimeMap:
        """For `notes` that are roughly in place."""
        written, heard = _detail(self._magnitudes_of(notes), self.step), _detail(self.magnitudes, self.step)
        path = warp_in_band(written, heard, np.arange(len(heard), dtype=float), FINE_RADIUS / self.step, FINE_PENALTY)
        return TimeMap.along(path, self.step, FINE_POINTS)

    def _magnitudes_of(self, notes: Notes) -> Features:
        return _levelled(semitones.written_semitones(notes, self.step, len(self.magnitudes)))


def _levelled(magnitudes: Features) -> Features:
    """Scaled in place, so that the loud passages peak at one."""
    peaks = magnitudes.max(1)
    if peaks.any():
        magnitudes /= np.percentile(peaks[peaks > SILENCE**2 * peaks.max()], LOUD_PERCENTILE)
    return magnitudes


def _even_tempo(notes: Notes, recording: _Recording) -> TimeMap:
    """The score stretched over the part of the recording that is not silent."""
    sounding = np.flatnonzero(recording.magnitudes.max(1) > SILENCE) * recording.step
    ends = np.maximum.accumulate(notes["end"])
    rests = np.flatnonzero(notes["start"][1:] - ends[:-1] > LONGEST_REST)
    written = np.sort(np.concatenate([notes["start"][:1], ends[rests], notes["start"][rests + 1], ends[-1:]]))
    lengths = np.diff(written)
    lengths[1::2] = LONGEST_REST
    shares = np.concatenate([[0], np.cumsum(lengths)]) / lengths.sum()
    return TimeMap(written, sounding[0] + shares * (sounding[-1] + recording.step - sounding[0]))


def _chroma(magnitudes: Features, pool: int) -> Features:
    """(steps / pool, 12), with no mean and of unit length. Silence is zero, equally far from every chord."""
    chroma = pooled(magnitudes, pool).reshape(-1, len(semitones.PITCHES) // 12, 12).sum(1) / pool
    return unit(chroma - chroma.mean(1, keepdims=True), floor=SILENCE)


def _detail(magnitudes: Features, step: float) -> Features:
    """(steps, 2 * pitches): the compressed spectrum, and how much of it has just begun."""
    span = round(LEVEL_SECONDS / step)
    level = ndimage.uniform_filter1d(ndimage.maximum_filter1d(magnitudes.max(1), span), span)
    spectrum = np.log1p(COMPRESSION * magnitudes / np.maximum(level, LEAST_LEVEL)[:, None])
    attacks = np.maximum(np.gradient(spectrum, axis=0), 0)
    attacks = ndimage.convolve1d(attacks, np.concatenate([np.zeros(len(ATTACK_DECAY) - 1), ATTACK_DECAY]), axis=0)
    attacks /= np.maximum(ndimage.maximum_filter1d(np.linalg.norm(attacks, axis=1), span), 1)[:, None]
    return np.hstack([unit(spectrum, floor=1), attacks])
