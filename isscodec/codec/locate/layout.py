"""Deciding how a copy is laid out: which parts of the master it holds, where, and in what form."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from statistics import median, median_low

import numpy as np

from isscodec.codec.locate.alignment import (
    MOST_GAIN,
    Alignment,
    alignment_of,
    best_match,
    distant_matches,
    is_master,
    judge,
)
from isscodec.codec.locate.drift import Steadied, drift_of
from isscodec.codec.locate.edits import runs
from isscodec.codec.locate.inspection import Survey
from isscodec.codec.locate.landmarks import Fingerprint, Landmark
from isscodec.codec.locate.match import Match, refine
from isscodec.codec.locate.passages import PASSAGE_CELLS, Find, Passage
from isscodec.codec.locate.search import Candidate
from isscodec.codec.locate.trace import trace_width
from isscodec.codec.locate.witness import Witness, cell_frames
from isscodec.container.profile import Shape
from isscodec.dsp.audio import Signal
from isscodec.dsp.resample import Resampled
from isscodec.errors import WrongMixError

FEWEST_PASSAGES, MOST_PASSAGES = 3, 24  # that are looked up; a copy far longer than the master gets more
PASSAGES_PER_MASTER = 3  # so many at least fall inside the song in an album
LEAST_FOUND = 0.5  # of the passages that should be the master's; with fewer, the copy is another version
SAME_OFFSET_SECONDS = 1e-4
FIND_UNCERTAINTY = 0.15  # frames: the standard error of an offset that the witness gives
SNAP_GAIN = 0.012  # the witness's levels are coarser than the landmarks'
MOST_DISTANT_MATCHES = 4

Surveyor = Callable[[Signal, Alignment], Survey]


@dataclass(frozen=True)
class Section:
    """The frames of a copy from `start` up to `stop`, which follow the master in one way."""

    start: int
    stop: int
    alignment: Alignment


@dataclass(frozen=True)
class Layout:
    sections: tuple[Section, ...]  # of the copy once it is steadied; they cover all of it
    exact: bool = False  # whether it has the master's checksum
    drift: float = 0.0  # see drift.py
    rebalanced: bool = False  # whether its stereo image is not the master's


def lay_out(copy: Signal, fingerprint: Fingerprint, shape: Shape, witness: Witness | None, survey: Surveyor) -> Layout:
    """Raises WrongMixError if `copy` does not hold the master of `shape`."""
    if is_master(copy, fingerprint, shape):
        return Layout((Section(0, copy.frames, Alignment()),), exact=True)
    if not fingerprint.landmarks:
        raise WrongMixError(
            f"{copy.label} is not the mix that the side information was made for. That mix is too short or too "
            "nearly silent to be recognised in a copy, so give the very file that was encoded."
        )
    match = best_match(copy, fingerprint.landmarks, shape)
    if match:
        alignment = alignment_of(match, match.gain, copy, shape)
        surveyed = survey(copy, alignment)
        agreed = len(match.agreeing) == len(match.sightings)
        if witness and agreed and surveyed.matches:
            return _whole(copy, alignment, surveyed)
    if witness and (layout := _by_witness(copy, fingerprint.landmarks, shape, witness, survey)):
        return layout
    if match:
        judge(copy, match)
        return _whole(copy, alignment, surveyed)
    for match in [] if witness else distant_matches(copy, fingerprint.landmarks, shape)[:MOST_DISTANT_MATCHES]:
        alignment = alignment_of(match, match.gain, copy, shape)
        surveyed = survey(copy, alignment)
        if len(match.agreeing) == len(match.sightings) and (len(match.agreeing) > 1 or surveyed.matches):
            return _whole(copy, alignment, surveyed)
    least = "at least three seconds of that mix" if witness else "that song's whole mix, or a long excerpt,"
    raise WrongMixError(
        f"{copy.label} is not the mix that the side information was made for; give {least} at its own speed."
    )


def _whole(copy: Signal, alignment: Alignment, survey: Survey) -> Layout:
    section = Section(0, copy.frames, replace(alignment, exchanged=survey.exchanged))
    return Layout((section,), rebalanced=survey.rebalanced)


def _by_witness(
    copy: Signal, landmarks: Sequence[Landmark], shape: Shape, witness: Witness, survey: Surveyor
) -> Layout | None:
    """Look up passages from all over the copy. This finds excerpts, a song in an album, edits and drift."""
    resampled = Resampled(copy, shape.samplerate)
    finds, missed = _look_up(resampled, shape, witness)
    if drift := drift_of(finds):
        copy = Steadied(copy, drift)
        resampled = Resampled(copy, shape.samplerate)
        finds, missed = _look_up(resampled, shape, witness)
    if not finds:
        return None
    expected = sum(any(0 <= centre - find.offset < shape.frames for find in finds) for centre in missed)
    if len(finds) < LEAST_FOUND * (len(finds) + expected):
        return None

    found = runs(resampled, witness, _merged(finds, shape))
    starts = [min(round(start * copy.samplerate / shape.samplerate), copy.frames) for start, _ in found]
    alignments = [_polished(copy, find, landmarks, shape) for _, find in found]
    sections = list(map(Section, starts, [*starts[1:], copy.frames], alignments))
    longest = max(sections, key=lambda section: section.stop - section.start)
    surveyed = survey(copy, longest.alignment)
    exchanged = (replace(each, alignment=replace(each.alignment, exchanged=surveyed.exchanged)) for each in sections)
    return Layout(tuple(exchanged), drift=drift, rebalanced=surveyed.rebalanced and len(sections) == 1)


def _look_up(copy: Signal, shape: Shape, witness: Witness) -> tuple[list[Find], list[int]]:
    """What is found of evenly spread passages, and the centres of those that sound and are not found."""
    length = (PASSAGE_CELLS + 1) * cell_frames(shape.samplerate)
    count = min(max(2 * copy.frames // length, FEWEST_PASSAGES), MOST_PASSAGES)
    count = max(count, min(PASSAGES_PER_MASTER * copy.frames // shape.frames, copy.frames // length))
    finds, missed = [], []
    for start in np.unique(np.linspace(0, max(copy.frames - length, 0), count).astype(int)).tolist():
        passage = Passage(copy, start, witness)
        if (find := passage.find()) and 1 / MOST_GAIN < abs(find.gain) < MOST_GAIN:
            finds.append(find)
        elif not passage.silent:
            missed.append(passage.centre)
    return finds, missed


def _merged(finds: Sequence[Find], shape: Shape) -> list[Find]:
    """One for each offset, the least first."""
    groups: list[list[Find]] = []
    for find in sorted(finds, key=lambda find: find.offset):
        if not groups or find.offset - groups[-1][0].offset > SAME_OFFSET_SECONDS * shape.samplerate:
            groups.append([])
        groups[-1].append(find)
    merged = [
        replace(group[0], offset=median(find.offset for find in group), gain=median_low(find.gain for find in group))
        for group in groups
    ]
    return sorted(merged, key=lambda find: abs(find.offset))


def _polished(copy: Signal, find: Find, landmarks: Sequence[Landmark], shape: Shape) -> Alignment:
    """Landmarks give a finer delay than the witness does, if the copy holds any."""
    delay, polarity, gain = find.offset / shape.samplerate, 1 if find.gain > 0 else -1, abs(find.gain)
    candidate, width = Candidate(delay, polarity), trace_width(shape.samplerate)
    held = [sighting.landmark for sighting in refine(copy, landmarks, candidate, width).agreeing]
    match = refine(copy, held, candidate, width)
    if not match.agreeing or abs(match.delay - delay) > SAME_OFFSET_SECONDS:
        match = Match(delay, FIND_UNCERTAINTY / shape.samplerate, polarity, ())
    return alignment_of(match, 1.0 if abs(gain - 1) < SNAP_GAIN else gain, copy, shape)
