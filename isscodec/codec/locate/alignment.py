"""Deciding by the landmarks where the master lies in a copy, or that it is not there."""

from __future__ import annotations

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median

from isscodec.clock import clock
from isscodec.codec.locate.landmarks import LANDMARK_SECONDS, Fingerprint, Landmark, checksum, spread
from isscodec.codec.locate.match import Match, Sighting, refine
from isscodec.codec.locate.search import candidates
from isscodec.codec.locate.trace import trace_width
from isscodec.container.profile import Shape
from isscodec.dsp.audio import Signal
from isscodec.errors import WrongMixError

NEAR_SECONDS = 0.2  # covers the delay of any lossy encoder, and is searched first
FAR_SECONDS = 10.0
LONGEST_TRIM_SECONDS = 20.0  # the search goes this much further where the lengths differ by as much
SEARCHED_LANDMARKS = 5  # the rest only confirm
SWEEP_SECONDS = 4  # of the copy at a time, in a search of all of it; a reader's cache holds this much
SWEPT_CANDIDATES = 2
LONE_DB = 9.0  # the agreement at which one landmark is worth following up

FEWEST_AGREEING = 3  # one or two landmarks on held notes might agree with another song in the same key
LEAST_SHARE = 0.7  # of the landmarks inside the copy; fewer agree with an edit or with another version
POOR_DB = 8.0  # the median agreement under which a copy is more than lossy
UNEVEN_DB = 2.0  # the same for the spread of the landmarks' gains
MOST_GAIN = 1e6  # or least, inverted: 120 dB

SNAP_ERRORS = 3.5  # a delay within this many standard errors of a whole frame is taken to be that frame
SNAP_GAIN = 0.002  # a gain this near to 1 is 1; the stored levels are good to 0.0007

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Alignment:
    """copy(time + delay) = gain * master(time)"""

    offset: float = 0.0  # the delay in frames of the copy
    gain: float = 1.0
    exchanged: bool = False  # whether left and right are


def is_master(copy: Signal, fingerprint: Fingerprint, shape: Shape) -> bool:
    """Whether the copy has the master's format, and its very samples under the landmarks."""
    alike = (copy.samplerate, copy.channels, copy.frames) == (shape.samplerate, shape.channels, shape.frames)
    return alike and checksum(copy, fingerprint.landmarks) == fingerprint.checksum


def best_match(copy: Signal, landmarks: Sequence[Landmark], shape: Shape) -> Match | None:
    """The best delay of a few seconds, if enough landmarks agree there."""
    match = _best(_matches(copy, landmarks, shape)) if landmarks else None
    enough = match and len(match.agreeing) >= min(FEWEST_AGREEING, len(landmarks))
    return match if match and enough and 1 / MOST_GAIN < match.gain < MOST_GAIN else None


def distant_matches(copy: Signal, landmarks: Sequence[Landmark], shape: Shape) -> list[Match]:
    """Matches at any delay, the best first. They may rest on one landmark, so they need other proof.

    This reads the copy until a match is plain, and all of it if none is.
    """
    width, found = trace_width(shape.samplerate), []
    for start in range(0, math.ceil(copy.frames / copy.samplerate), SWEEP_SECONDS):
        for landmark in landmarks:
            least = start - landmark.start
            for candidate in candidates(copy, [landmark], width, least, least + SWEEP_SECONDS)[:SWEPT_CANDIDATES]:
                if refine(copy, [landmark], candidate, width).evidence_db >= LONE_DB:
                    found.append(refine(copy, landmarks, candidate, width))
        if any(len(match.agreeing) == len(match.sightings) >= FEWEST_AGREEING for match in found):
            break
    plausible = [match for match in found if match.agreeing and 1 / MOST_GAIN < match.gain < MOST_GAIN]
    return sorted(plausible, key=lambda match: -match.evidence_db)


def alignment_of(match: Match, gain: float, copy: Signal, shape: Shape) -> Alignment:
    """With the delay and the gain rounded to what they most likely are."""
    return Alignment(_offset(match, copy, shape), match.polarity * (1.0 if abs(gain - 1) < SNAP_GAIN else gain))


def _matches(copy: Signal, landmarks: Sequence[Landmark], shape: Shape) -> list[Match]:
    """Search ever more widely until the answer is plain, as decoding the copy is what takes the time."""
    seconds, width = copy.frames / copy.samplerate, trace_width(shape.samplerate)
    longer = seconds - shape.frames / shape.samplerate

    def search(searched: Sequence[Landmark], least: float, most: float) -> list[Match]:
        return [refine(copy, landmarks, each, width) for each in candidates(copy, searched, width, least, most)]

    def likely_inside(delay: float) -> list[Landmark]:
        inside = [landmark for landmark in landmarks if -NEAR_SECONDS <= landmark.start + delay < seconds]
        return spread(inside or landmarks, SEARCHED_LANDMARKS)

    found: list[Match] = []
    for guess in (0.0, longer):  # the two start together, or end together
        found += search(likely_inside(guess), guess - NEAR_SECONDS, guess + NEAR_SECONDS)
        if any(len(match.agreeing) == len(landmarks) for match in found):
            return found

    trim = min(max(longer, -LONGEST_TRIM_SECONDS), LONGEST_TRIM_SECONDS)
    least, most, searched = min(trim, 0) - FAR_SECONDS, max(trim, 0) + FAR_SECONDS, likely_inside(0.0)
    scouted = search(searched[1::2] or searched, least, most)
    if len(scouted) == 1 and len(scouted[0].agreeing) == len(scouted[0].sightings) >= FEWEST_AGREEING:
        return found + scouted
    return found + search(searched, least, most)


def _best(found: Sequence[Match]) -> Match | None:
    best = max(found, key=lambda match: match.evidence_db, default=None)
    if best is None or not best.agreeing:
        return None
    # Matches less than half a landmark apart are repeats of a loop, and the least delay is the likeliest.
    tied_db = best.evidence_db * (1 - 0.5 / len(best.agreeing))
    tied = [match for match in found if match.evidence_db >= tied_db]
    return min(tied, key=lambda match: abs(match.delay))


def judge(copy: Signal, match: Match) -> None:
    """For a file with no witness: refuse a copy that holds only parts of the master, and warn of an altered one."""
    # A silent passage where a landmark should be is a cut that was padded, and silence decodes as well as anything.
    heard = [sighting for sighting in match.sightings if sighting.gain > match.gain / MOST_GAIN]
    if not all(sighting.agrees for sighting in heard):
        where = f"{copy.label} differs from the mix that the side information was made for, {_where(heard, match)}"
        if len(match.agreeing) < LEAST_SHARE * len(heard):
            raise WrongMixError(
                f"{where}; it may be an edit, a remix, or at another speed. Give a copy of the mix that was encoded."
            )
        log.warning("%s, so some stems will be poor.", where)
        return
    agreement_db = median(sighting.agreement_db for sighting in heard)
    unevenness_db = median(abs(20 * math.log10(sighting.gain / match.gain)) for sighting in heard)
    if agreement_db < POOR_DB or unevenness_db > UNEVEN_DB:
        log.warning("%s was altered or heavily compressed since it was encoded, so the stems will be poor.", copy.label)


def _where(sightings: Sequence[Sighting], match: Match) -> str:
    """Landmarks are far apart, so they show only between which two a change lies."""
    before, after = next(pair for pair in pairwise(sightings) if pair[0].agrees != pair[1].agrees)
    earliest, latest = before.landmark.start + match.delay, after.landmark.start + LANDMARK_SECONDS + match.delay
    times = (clock(max(seconds, 0)) for seconds in (earliest, latest))
    return "{} a point between {} and {}".format("from" if before.agrees else "up to", *times)


def _offset(match: Match, copy: Signal, shape: Shape) -> float:
    """The delay in frames of the copy. Nearly every real delay is none, or whole frames at one of the two rates."""
    tolerance = SNAP_ERRORS * match.uncertainty
    if abs(match.delay) <= tolerance:
        return 0.0
    offset = match.delay * copy.samplerate
    whole = (round(offset), round(match.delay * shape.samplerate) * copy.samplerate / shape.samplerate)
    nearest = min(whole, key=lambda frames: abs(frames - offset))
    return float(nearest) if abs(nearest - offset) <= tolerance * copy.samplerate else offset
