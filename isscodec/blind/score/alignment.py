"""Where each moment of a score lies in a recording.

First a sturdier form of the method in `plain_alignment`: chroma in frames of about 125 ms, dynamic
time warping, and a running regression. Then a second warp around that path, in frames of 23 ms, on
whole spectra and their attacks.
"""

from __future__ import annotations

import logging
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from isscodec.blind.score import semitones
from isscodec.blind.score.agreement import DOUBTFUL, UNRELATED, Agreement, unwritten_share
from isscodec.blind.score.plain_alignment import CHROMA_SECONDS, REGRESSION_POINTS, plain_warp
from isscodec.blind.score.timemap import TimeMap
from isscodec.blind.score.warping import Features, Path, distances, pooled, unit, warp, warp_in_band
from isscodec.dsp.audio import Progress, Signal
from isscodec.dsp.stft import Stft
from isscodec.errors import InputError
from isscodec.media.midi import Notes, Score

log = logging.getLogger(__name__)

TIMINGS = ("align", "keep", "paper")
LONGEST_MINUTES = 60  # the features of the whole recording are held in memory
MARGIN = 1.0  # seconds of silence put round both; there the score absorbs whatever precedes or follows the music
LONGEST_REST = 1.0  # seconds that a pause counts for: players skip empty bars, and wait between movements
HIT_RINGS = 0.5  # seconds for which a drum in the score accounts for sound in the recording
LONGEST_WAIT = 8  # instants of the recording that one instant of a drum solo can account for
LOUD_PERCENTILE = 95
SILENCE, AUDIBLE = 0.01, 0.05  # of the loud passages' magnitude

FAINT_CHROMA = 0.05  # shorter vectors fade to silence
FINE_POINTS = 3  # in the running regression
ROUGH_PENALTY, FINE_PENALTY = 1.0, 0.25
TRANSPOSITIONS = (0, -1, 1, -2, 2, -3, 3, -4, 4, -5, 5, 6)
SURVEY_INSTANTS = 1000  # at most, in the quick warps that compare keys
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
    method = {"align": align, "keep": as_timed, "paper": as_published}[timing]
    return method(mix, score, progress).performed(score.notes)


def align(mix: Signal, score: Score, progress: Progress | None = None) -> Alignment:
    """Refuses a score of other music, and warns of passages that do not match."""
    _require_pitches(score)
    recording = _Recording(mix, progress)
    even = _even_tempo(score.notes, recording)
    shift = recording.transposition(even.moved(score.notes))
    notes = Alignment(even, shift).performed(score.notes)

    path = warp(recording.chroma_of(notes), recording.chroma, ROUGH_PENALTY)
    guiding = ~recording.drum_solos(notes)[path[:, 0]]  # drums have no chroma, so there the tempo is kept even
    rough = TimeMap.along(path[guiding], recording.pool * recording.hop_seconds, REGRESSION_POINTS)
    agreement = recording.agreement(notes, path)
    if agreement.overall < UNRELATED:
        raise InputError(
            f"{score.label} does not match {mix.label}; give the score of this music, with all its parts, "
            "and with the same repeats and cuts."
        )
    notes = rough.moved(notes)
    agreement.warn(score.label, mix.label, recording.unwritten(notes))

    whole = even.then(rough).then(recording.refinement(notes))
    return _announced(Alignment(whole.then(recording.to_audio), recording.tuning + shift), score, mix)


def as_timed(mix: Signal, score: Score, progress: Progress | None = None) -> Alignment:
    """For a score that is in the recording's time already: only the pitch is fitted. Warns of a mismatch."""
    recording = _Recording(mix, progress)
    timing = recording.to_audio.inverse()
    shift = recording.transposition(timing.moved(score.notes))
    _warn_of_mismatch(recording, Alignment(timing, shift).performed(score.notes), score, mix)
    return _announced(Alignment(TimeMap.delay(0), recording.tuning + shift), score, mix)


def as_published(mix: Signal, score: Score, progress: Progress | None = None) -> Alignment:
    """The paper's alignment, which takes the written pitch on trust. Warns of a mismatch."""
    _require_pitches(score)
    recording = _Recording(mix, progress)
    plain = plain_warp(mix, score.notes[~score.notes["drum"]])
    _warn_of_mismatch(recording, plain.then(recording.to_audio.inverse()).moved(score.notes), score, mix)
    return Alignment(plain, 0.0)


def _require_pitches(score: Score) -> None:
    if score.notes["drum"].all():
        raise InputError(f"{score.label} has only drums, and alignment follows pitches; add the other parts.")


def _warn_of_mismatch(recording: _Recording, notes: Notes, score: Score, mix: Signal) -> None:
    """`notes` are in the time of `recording`."""
    diagonal = np.arange(len(recording.chroma))[:, None].repeat(2, axis=1)
    recording.agreement(notes, diagonal).warn(score.label, mix.label, recording.unwritten(notes))


def _announced(alignment: Alignment, score: Score, mix: Signal) -> Alignment:
    if abs(alignment.offset) > 0.5:
        direction = "above" if alignment.offset > 0 else "below"
        log.info("%s sounds %.1f semitones %s %s.", mix.label, abs(alignment.offset), direction, score.label)
    return alignment


class _Recording:
    """A recording's features, and those of notes to compare with them.

    Their time starts a margin before the audio, and skips most of each long silence.
    """

    def __init__(self, mix: Signal, progress: Progress | None) -> None:
        if mix.frames > 60 * LONGEST_MINUTES * mix.samplerate:
            raise InputError(f"{mix.label} lasts over {LONGEST_MINUTES} minutes; cut it and its score into movements.")
        stft = Stft.lasting(semitones.FRAME_SECONDS, mix.samplerate)
        self.hop_seconds = stft.hop / mix.samplerate
        self.pool, margin = round(CHROMA_SECONDS / self.hop_seconds), round(MARGIN / self.hop_seconds)
        self.tuning = semitones.tuning(mix)
        heard = semitones.heard_semitones(mix, stft, self.tuning, progress)
        if not heard.any():
            raise InputError(f"{mix.label} is silent, so no score matches it; give a recording of the piece.")
        sounding = _levelled(heard).max(1) > SILENCE
        kept = np.flatnonzero(ndimage.maximum_filter1d(sounding, round(LONGEST_REST / self.hop_seconds)))
        self.to_audio = TimeMap(*(self.hop_seconds * np.array([margin + np.arange(len(kept)), kept], np.float64)))
        self.magnitudes = np.pad(heard[kept], ((margin, margin), (0, 0)))
        self.chroma = _chroma(self.magnitudes, self.pool)

    def chroma_of(self, notes: Notes) -> Features:
        return _chroma(self._magnitudes_of(notes[~notes["drum"]]), self.pool)

    def transposition(self, notes: Notes) -> int:
        """The semitones to add to `notes`. This also settles a tuning that lies halfway between two keys."""
        pool = -(-len(self.chroma) // SURVEY_INSTANTS)
        heard, written = (unit(pooled(chroma, pool), floor=1) for chroma in (self.chroma, self.chroma_of(notes)))

        def cost(shift: int) -> float:
            shifted = np.roll(written, shift, axis=1)
            return float(distances(shifted, heard, warp(shifted, heard, ROUGH_PENALTY)).sum())

        return min(TRANSPOSITIONS, key=cost)

    def drum_solos(self, notes: Notes) -> NDArray[np.bool_]:
        """The instants of the chromagram in which only drums play."""
        drums, pitched = (
            semitones.written_semitones(notes[which], self.pool * self.hop_seconds, len(self.chroma), HIT_RINGS).any(1)
            for which in (notes["drum"], ~notes["drum"])
        )
        return np.asarray(drums & ~pitched)

    def agreement(self, notes: Notes, path: Path) -> Agreement:
        """The points at which one side only waits in silence do not count, and drums alone prove nothing."""
        written, (row, column) = self.chroma_of(notes), path.T
        correlations = (written[row] * self.chroma[column]).sum(1)
        solo = (self.drum_solos(notes) & (np.bincount(row) <= LONGEST_WAIT))[row]
        correlations[solo] = DOUBTFUL
        audible = pooled(self.magnitudes.max(1), self.pool) > AUDIBLE * self.pool
        advances = np.diff(path, axis=0, prepend=-1) > 0
        counted = solo | (advances[:, 0] & written[row].any(1)) | (advances[:, 1] & audible[column])
        seconds = self.pool * self.hop_seconds
        return Agreement(correlations[counted], self.to_audio(seconds * column[counted]), seconds)

    def unwritten(self, notes: Notes) -> float:
        return unwritten_share(pooled(self.magnitudes, self.pool), notes, self.pool * self.hop_seconds)

    def refinement(self, notes: Notes) -> TimeMap:
        """For `notes` that are roughly in time."""
        written, heard = (
            _detail(self._magnitudes_of(notes), self.hop_seconds),
            _detail(self.magnitudes, self.hop_seconds),
        )
        path = warp_in_band(
            written, heard, np.arange(len(heard), dtype=float), FINE_RADIUS / self.hop_seconds, FINE_PENALTY
        )
        return TimeMap.along(path, self.hop_seconds, FINE_POINTS)

    def _magnitudes_of(self, notes: Notes) -> Features:
        return _levelled(semitones.written_semitones(notes, self.hop_seconds, len(self.magnitudes)))


def _levelled(magnitudes: Features) -> Features:
    """Scaled in place, so that the loud passages peak at one."""
    peaks = magnitudes.max(1)
    if peaks.any():
        magnitudes /= np.percentile(peaks[peaks > SILENCE**2 * peaks.max()], LOUD_PERCENTILE)
    return magnitudes


def _even_tempo(notes: Notes, recording: _Recording) -> TimeMap:
    """The score stretched over the part of the recording that is not silent."""
    sounding = np.flatnonzero(recording.magnitudes.max(1) > SILENCE) * recording.hop_seconds
    ends = np.maximum.accumulate(notes["end"])
    rests = np.flatnonzero(notes["start"][1:] - ends[:-1] > LONGEST_REST)
    written = np.sort(np.concatenate([notes["start"][:1], ends[rests], notes["start"][rests + 1], ends[-1:]]))
    lengths = np.diff(written)
    lengths[1::2] = LONGEST_REST
    shares = np.concatenate([[0], np.cumsum(lengths)]) / lengths.sum()
    return TimeMap(written, sounding[0] + shares * (sounding[-1] + recording.hop_seconds - sounding[0]))


def _chroma(magnitudes: Features, pool: int) -> Features:
    """(instants / pool, 12), with no mean and of unit length. Silence is zero, equally far from every chord."""
    tones = semitones.peaks(np.log1p(COMPRESSION * pooled(magnitudes, pool) / pool))
    chroma = tones.reshape(-1, len(semitones.PITCHES) // 12, 12).sum(1)
    return unit(chroma - chroma.mean(1, keepdims=True), floor=FAINT_CHROMA)


def _detail(magnitudes: Features, hop_seconds: float) -> Features:
    """(instants, 2 * pitches): the compressed spectrum, and how much of it has just begun."""
    span = round(LEVEL_SECONDS / hop_seconds)
    level = ndimage.uniform_filter1d(ndimage.maximum_filter1d(magnitudes.max(1), span), span)
    spectrum = np.log1p(COMPRESSION * magnitudes / np.maximum(level, LEAST_LEVEL)[:, None])
    attacks = np.maximum(np.gradient(spectrum, axis=0), 0)
    attacks = ndimage.convolve1d(attacks, np.concatenate([np.zeros(len(ATTACK_DECAY) - 1), ATTACK_DECAY]), axis=0)
    attacks /= np.maximum(ndimage.maximum_filter1d(np.linalg.norm(attacks, axis=1), span), 1)[:, None]
    return np.hstack([unit(spectrum, floor=1), attacks])
