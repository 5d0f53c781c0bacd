"""The fingerprint: a checksum and a few landmarks, made from a master, packed and parsed."""

from __future__ import annotations

import math
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import construct as c
import numpy as np

from isscodec.codec.locate.trace import Trace, Values, trace_width
from isscodec.codec.probes import sounding_starts
from isscodec.dsp.audio import Signal
from isscodec.errors import SideInfoError

Item = TypeVar("Item")

POINTS = 48  # two unrelated passages correlate to 1 / sqrt(48) = 0.14 on them
# The gaps widen from 2.6 to 8.3 ms, so that no pitch or tempo meets the same phase at every point.
PATTERN_SECONDS = np.arange(POINTS) * (np.arange(POINTS) + 40) / 16_000
LANDMARK_MS = 256
LANDMARK_SECONDS = LANDMARK_MS / 1000
STEPS = 7.5  # the companded trace lies between -1 and 1, which makes codes of -7 to 7
KNEE = 2.0  # of the compander; the codes of Gaussian noise are then about equally likely
LEVEL_STEPS = 512  # to an octave: 0.012 dB each
UNIT_LEVEL = 1 << 15

FEWEST_LANDMARKS = 6  # three must match, also when both ends of a copy are cut
MOST_LANDMARKS = 12  # a decoder seeks to every one before it starts
SECONDS_PER_LANDMARK = 15
STAGGER_MS = 7  # between landmarks that share a passage, when there are too few passages
SIDE_RATIO = 10.0  # a mono copy has no side, so the side is used only where it has this many times the power
SPARSEST = 0.75  # a passage counts as silent when this share of its points are

PLAIN_SPANS = 16  # what the checksum covers when there is no landmark
PLAIN_SPAN_FRAMES = 8192

_LANDMARK = c.BitStruct(
    "side" / c.Flag,
    "start_ms" / c.BitsInteger(31),
    "level" / c.BitsInteger(16),
    "codes" / c.Array(POINTS, c.BitsInteger(4, signed=True)),
)
_CHECKSUM = c.Int32ub


@dataclass(frozen=True)
class Landmark:
    """A quarter of a second of the master's trace: its level, and its rough values at the pattern's points."""

    side: bool
    start_ms: int
    level: float
    codes: Values

    @property
    def start(self) -> float:
        return self.start_ms / 1000


@dataclass(frozen=True)
class Fingerprint:
    checksum: int
    landmarks: tuple[Landmark, ...]  # in order of time; none if the master is tiny or silent

    def pack(self) -> bytes:
        return _CHECKSUM.build(self.checksum) + b"".join(map(_pack_landmark, self.landmarks))

    @classmethod
    def parse(cls, data: bytes, seconds: float) -> Fingerprint:
        """From untrusted bytes, for a master that lasts `seconds`."""
        head, size = _CHECKSUM.sizeof(), _LANDMARK.sizeof()
        count, extra = divmod(len(data) - head, size)
        if extra or not 0 <= count <= MOST_LANDMARKS:
            raise _invalid()
        landmarks = tuple(_parse_landmark(data[at : at + size]) for at in range(head, len(data), size))
        starts = [landmark.start for landmark in landmarks]
        if starts != sorted(set(starts)) or any(start >= seconds for start in starts):
            raise _invalid()
        return cls(_CHECKSUM.parse(data), landmarks)


def fingerprint(mix: Signal) -> bytes:
    """What a decoder needs to find `mix` in a copy of it: 184 bytes for a clip, and never more than 364."""
    landmarks = tuple(filter(None, (_landmark(mix, start_ms) for start_ms in _starts_ms(mix))))
    return Fingerprint(checksum(mix, landmarks), landmarks).pack()


def checksum(mix: Signal, landmarks: Sequence[Landmark]) -> int:
    """The CRC-32 of the samples under the landmarks, or of a few spans if there are none."""
    if landmarks:
        starts = [landmark.start_ms * mix.samplerate // 1000 for landmark in landmarks]
        length = LANDMARK_MS * mix.samplerate // 1000
    else:
        starts = [mix.frames * index // PLAIN_SPANS for index in range(PLAIN_SPANS)]
        length = PLAIN_SPAN_FRAMES
    crc = 0
    for start in starts:
        samples = mix.read(start, start + length) + 0.0  # adding zero turns -0.0 into 0.0
        crc = zlib.crc32(samples.astype("<f4").tobytes(), crc)
    return crc


def companded(values: Values, level: float) -> Values:
    """A trace on the scale of the codes, before rounding."""
    return STEPS * values / np.sqrt(KNEE * level**2 + values**2) if level else np.zeros_like(values)


def spread(items: Sequence[Item], count: int) -> list[Item]:
    """Up to `count` of the items, evenly from the first to the last."""
    return [items[round(index)] for index in np.linspace(0, len(items) - 1, min(count, len(items)))]


def _starts_ms(mix: Signal) -> list[int]:
    """Landmarks run from the very first sound to the very last, which tells the repeats of a loop apart."""

    def power(start_ms: int) -> float:
        trace, _ = _passage(mix, start_ms)
        return float(np.quantile(trace.at(start_ms / 1000 + PATTERN_SECONDS) ** 2, SPARSEST))

    length_ms = 1000 * mix.frames // mix.samplerate
    if length_ms < LANDMARK_MS:
        return []
    count = min(FEWEST_LANDMARKS + length_ms // (1000 * SECONDS_PER_LANDMARK), MOST_LANDMARKS)
    found = sounding_starts(power, length_ms, LANDMARK_MS, count)
    staggered = [start + turn * STAGGER_MS for turn in range(FEWEST_LANDMARKS) for start in found]
    return sorted(set(staggered[: max(len(found), FEWEST_LANDMARKS)]))


def _passage(mix: Signal, start_ms: int) -> tuple[Trace, bool]:
    """The trace under a landmark, and whether it is that of the side channel."""
    start, width = start_ms / 1000, trace_width(mix.samplerate)
    mid, side = (Trace.of(mix, start, start + LANDMARK_SECONDS, width, side=side) for side in (False, True))
    mid_power, side_power = (np.square(trace.samples, dtype=np.float64).sum() for trace in (mid, side))
    return (side, True) if side_power > SIDE_RATIO * mid_power else (mid, False)


def _landmark(mix: Signal, start_ms: int) -> Landmark | None:
    trace, side = _passage(mix, start_ms)
    start = start_ms / 1000
    level = trace.level(start, start + LANDMARK_SECONDS)
    if not 0 < level < math.inf:
        return None
    codes = np.rint(companded(trace.at(start + PATTERN_SECONDS), level))
    return Landmark(side, start_ms, level, np.clip(codes, -int(STEPS), int(STEPS)))


def _pack_landmark(landmark: Landmark) -> bytes:
    level = int(np.clip(UNIT_LEVEL + round(LEVEL_STEPS * math.log2(landmark.level)), 0, 2 * UNIT_LEVEL - 1))
    codes = landmark.codes.astype(int).tolist()
    return _LANDMARK.build({"side": landmark.side, "start_ms": landmark.start_ms, "level": level, "codes": codes})


def _parse_landmark(data: bytes) -> Landmark:
    fields = _LANDMARK.parse(data)
    level = 2 ** ((fields.level - UNIT_LEVEL) / LEVEL_STEPS)
    return Landmark(fields.side, fields.start_ms, level, np.array(fields.codes, np.float64))


def _invalid() -> SideInfoError:
    return SideInfoError("The fingerprint in the side information is not valid; encode the song again.")
