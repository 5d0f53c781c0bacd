"""The MDCT in two steps, so that frames may differ in length: fold across each boundary, then a DCT-IV.

Both steps are orthonormal and work in place, on the rows of a (rows, samples) array.
"""

from __future__ import annotations

from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.fft import dct

from isscodec.dsp.audio import Samples
from isscodec.dsp.jit import no_alloc

# 0 gives the sine window, with the narrowest peak; 1 is close to Vorbis's, with the least far leakage.
TAPER = 0.625


def fold(rows: Samples, boundaries: ArrayLike, half_overlap: int) -> None:
    """Window `half_overlap` samples on each side of each boundary, and mirror them across it (time-domain aliasing)."""
    inside, outside = _window(half_overlap)
    _rotate(rows, np.asarray(boundaries, np.int64), inside, outside, 1)


def unfold(rows: Samples, boundaries: ArrayLike, half_overlap: int) -> None:
    """The inverse of `fold`, which cancels the aliasing."""
    inside, outside = _window(half_overlap)
    _rotate(rows, np.asarray(boundaries, np.int64), inside, outside, -1)


def cosine_transform(frames: Samples) -> Samples:
    """The DCT-IV along the last axis, in place. It is its own inverse."""
    result = dct(frames, 4, norm="ortho", overwrite_x=True)
    if not np.may_share_memory(result, frames):  # scipy works in place, but does not promise to
        frames[...] = result
    return frames


@cache
def _window(half_overlap: int) -> tuple[Samples, Samples]:
    """A frame's window inside and outside the frame, going away from the boundary."""
    distance = (np.arange(half_overlap) + 0.5) / half_overlap
    angle = np.pi / 4 * (1 + TAPER * np.sin(np.pi / 2 * distance) + (1 - TAPER) * distance)
    return np.sin(angle).astype(np.float32), np.cos(angle).astype(np.float32)


@no_alloc
def _rotate(rows: Samples, boundaries: NDArray[np.int64], inside: Samples, outside: Samples, sign: int) -> None:
    half_overlap = len(inside)
    for row in range(len(rows)):
        for boundary in boundaries:
            earlier = rows[row, boundary - half_overlap : boundary]
            later = rows[row, boundary : boundary + half_overlap]
            for distance in range(half_overlap):
                mirrored = np.uint64(half_overlap - 1 - distance)  # a signed index would prevent vectorising
                left, right, aliased = earlier[mirrored], later[distance], np.float32(sign) * outside[distance]
                earlier[mirrored] = inside[distance] * left - aliased * right
                later[distance] = inside[distance] * right + aliased * left
