"""The stems of a listener's copy, section by section, and the changes that were made to it."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from itertools import pairwise

import numpy as np

from isscodec.clock import clock
from isscodec.codec.locate.alignment import Alignment
from isscodec.codec.locate.changes import Change, Warnings, changed_cells
from isscodec.codec.locate.drift import Steadied, drifting
from isscodec.codec.locate.following import Decode, FollowedStems
from isscodec.codec.locate.inspection import Comparison, Inspection, Survey, WitnessComparison
from isscodec.codec.locate.landmarks import Fingerprint
from isscodec.codec.locate.layout import Layout, Section, lay_out
from isscodec.codec.locate.levels import LevelComparison, StatedPowers
from isscodec.codec.locate.timeline import as_master, covered_cells, on_copy
from isscodec.codec.locate.witness import Witness, cell_frames
from isscodec.container.profile import Shape
from isscodec.dsp.audio import Samples, Signal, Stems
from isscodec.dsp.cache import LruCache

OPEN_SECTIONS = 2  # each keeps blocks, and a reader is at one cut at most
CUT_CELLS = 2  # to either side of a cut, the stems are rough
SHORTEST_OTHER_SECONDS = 0.25  # less may be the padding of a lossy file
OTHER_PROBES, OTHER_PROBE_FRAMES = 16, 8192
AUDIBLE = 1e-3  # the root mean square of audio outside the master that is worth a warning: -60 dB
LONG_DELAY_SECONDS = 10  # from this on, a delay is given as a time in the song

log = logging.getLogger(__name__)


def stems_of_copy(
    copy: Signal,
    fingerprint: bytes,
    shape: Shape,
    decode: Decode,
    witness: bytes = b"",
    stated: StatedPowers = lambda _: None,
) -> CopyStems:
    """The stems of `copy`, with its timeline, rate, channels and level. They sum to it if `decode`'s stems do.

    `decode` takes a signal like the master of `shape` to its stems. The copy is checked against the `witness`,
    or without one against the powers that are `stated` in the blocks.
    Raises WrongMixError for another song, and SideInfoError for a fingerprint or a witness that is not valid.
    """
    parsed = Witness.parse(witness, shape) if witness else None

    def compare(mix: Signal, exact: bool = False) -> Comparison:
        return WitnessComparison(mix, parsed) if parsed else LevelComparison(mix, shape, stated, exact)

    def survey(copy: Signal, alignment: Alignment) -> Survey:
        return compare(as_master(copy, alignment, shape)).survey(covered_cells(copy, alignment, shape))

    layout = lay_out(copy, Fingerprint.parse(fingerprint, shape.frames / shape.samplerate), shape, parsed, survey)
    if differences := list(_differences(copy, layout, shape)):
        log.info("%s is a copy of the mix that was encoded, %s.", copy.label, ", ".join(differences))
    return CopyStems(copy, layout, shape, decode, partial(compare, exact=layout.exact))


class CopyStems(Stems):
    def __init__(
        self, copy: Signal, layout: Layout, shape: Shape, decode: Decode, compare: Callable[[Signal], Comparison]
    ) -> None:
        self.layout, self._copy, self._shape, self._warnings = layout, copy, shape, Warnings(copy.label)
        self._spliced = _Spliced(Steadied(copy, layout.drift) if layout.drift else copy, layout, shape, decode, compare)
        self.samplerate, self.channels, self.frames = copy.samplerate, copy.channels, copy.frames
        self.names, self.sums_to_mix = self._spliced.names, self._spliced.sums_to_mix

    def _read(self, start: int, stop: int) -> Samples:
        if self.layout.drift:
            return drifting(self._spliced, self._copy, self.layout.drift, start, stop)
        return self._spliced.read(start, stop)

    def changes(self, start: int, stop: int) -> list[Change]:
        """The changes that reach into these frames. This reads the copy there, and decodes no stem."""
        begin, end = start / self.samplerate, stop / self.samplerate
        found = [*self._changes_of_layout, *self._changes_of_cells(start, stop)] if start < stop else []
        return sorted(change for change in found if change.start < end and change.stop > begin)

    def warn(self, start: int, stop: int) -> None:
        """Log the changes in these frames that have not been logged yet."""
        self._warnings.warn(self.changes(start, stop), stop / self.samplerate if stop < self.frames else None)

    @property
    def _cell_seconds(self) -> float:
        return cell_frames(self._shape.samplerate) / self._shape.samplerate

    def _changes_of_cells(self, start: int, stop: int) -> Iterator[Change]:
        cuts = [change for change in self._changes_of_layout if change.cause == "cut"]
        for index, section in enumerate(self.layout.sections):
            first, last = max(start, section.start), min(stop, section.stop)
            if first >= last:
                continue
            delay, cell = section.alignment.offset / self.samplerate, self._cell_seconds
            begin, end = ((frame / self.samplerate - delay) / cell for frame in (first, last))
            for cells, cause in changed_cells(self._spliced.inspections[index], math.floor(begin), math.ceil(end)):
                times = np.clip(np.multiply(cells, cell) + delay, *self._seconds(section)).tolist()
                if not any(cut.start - cell <= times[0] and times[1] <= cut.stop + cell for cut in cuts):
                    yield Change(times[0], times[1], cause)

    @cached_property
    def _changes_of_layout(self) -> list[Change]:
        changes = [Change(0.0, self.frames / self.samplerate, "stereo")] if self.layout.rebalanced else []
        for _, section in pairwise(self.layout.sections):
            time, reach = section.start / self.samplerate, CUT_CELLS * self._cell_seconds
            changes.append(Change(time - reach, time + reach, "cut"))
        for section in self.layout.sections:
            (start, stop), delay = self._seconds(section), section.alignment.offset / self.samplerate
            song_ends = delay + self._shape.frames / self._shape.samplerate
            for span in ((start, min(delay, stop)), (max(song_ends, start), stop)):
                if span[1] - span[0] >= SHORTEST_OTHER_SECONDS and self._sounds(*span):
                    changes.append(Change(*span, "other audio"))
        return changes

    def _seconds(self, section: Section) -> tuple[float, float]:
        return section.start / self.samplerate, section.stop / self.samplerate

    def _sounds(self, start: float, stop: float) -> bool:
        """By a few probes. They keep away from the ends, where a lossy copy smears the song."""
        margin = SHORTEST_OTHER_SECONDS / 3
        first, last = round((start + margin) * self.samplerate), round((stop - margin) * self.samplerate)
        starts = range(first, last, max((last - first) // OTHER_PROBES, OTHER_PROBE_FRAMES))
        return any(self._copy.read(at, min(at + OTHER_PROBE_FRAMES, last)).std() > AUDIBLE for at in starts)


class _Spliced(Stems):
    """The stems of each section, one after another."""

    def __init__(
        self, copy: Signal, layout: Layout, shape: Shape, decode: Decode, compare: Callable[[Signal], Comparison]
    ) -> None:
        self._copy, self._sections, self._shape, self._decode = copy, layout.sections, shape, decode
        self._mixes = [as_master(copy, section.alignment, shape) for section in layout.sections]
        self.inspections = [
            Inspection(mix, compare(mix), covered_cells(copy, section.alignment, shape))
            for mix, section in zip(self._mixes, layout.sections, strict=True)
        ]
        self._open: LruCache[Stems] = LruCache(OPEN_SECTIONS)
        self.samplerate, self.channels, self.frames = copy.samplerate, copy.channels, copy.frames
        self.names, self.sums_to_mix = self._stems(0).names, self._stems(0).sums_to_mix

    def _read(self, start: int, stop: int) -> Samples:
        parts = [
            self._stems(index).read(max(start, section.start), min(stop, section.stop))
            for index, section in enumerate(self._sections)
            if section.start < stop and start < section.stop
        ]
        return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)

    def _stems(self, index: int) -> Stems:
        def make() -> Stems:
            mix, inspection = self._mixes[index], self.inspections[index]
            stems = self._decode(mix) if inspection.warns_only else FollowedStems(mix, inspection, self._decode)
            return on_copy(stems, self._copy, self._sections[index].alignment)

        return self._open.get(index, make)


def _differences(copy: Signal, layout: Layout, shape: Shape) -> Iterator[str]:
    """What is undone at little or no cost to the stems."""
    alignment = layout.sections[0].alignment
    delay = alignment.offset / copy.samplerate
    if abs(delay) >= LONG_DELAY_SECONDS:
        yield f"which starts at {clock(delay)} in it" if delay > 0 else f"from {clock(-delay)} on"
    elif round(1000 * delay, 2):
        yield f"{1000 * abs(delay):.2f} ms {'later' if delay > 0 else 'earlier'}"
    if decibels := round(20 * math.log10(abs(alignment.gain)), 1):
        yield f"{abs(decibels)} dB {'louder' if decibels > 0 else 'quieter'}"
    if alignment.gain < 0:
        yield "inverted"
    if alignment.exchanged:
        yield "with left and right exchanged"
    if layout.drift:
        yield f"at a speed {1e6 * abs(layout.drift):.1f} parts in a million {'lower' if layout.drift > 0 else 'higher'}"
    if copy.samplerate != shape.samplerate:
        yield f"at {copy.samplerate} Hz"
    if copy.channels != shape.channels:
        yield "in mono" if copy.channels == 1 else "in stereo"
