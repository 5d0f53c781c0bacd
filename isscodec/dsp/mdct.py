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


def fold(rows: Samples, boundaries: ArrayLike, reach: int) -> None:
    """Window the `reach` samples on each side of each boundary, and mirror them across it."""
    rising, falling = _window(reach)
    _rotate(rows, np.asarray(boundaries, np.int64), rising, falling, 1)


def unfold(rows: Samples, boundaries: ArrayLike, reach: int) -> None:
    """The inverse of `fold`."""
    rising, falling = _window(reach)
    _rotate(rows, np.asarray(boundaries, np.int64), rising, falling, -1)


def cosine_transform(frames: Samples) -> Samples:
    """The DCT-IV along the last axis, in place. It is its own inverse."""
    result = dct(frames, 4, norm="ortho", overwrite_x=True)
    if not np.may_share_memory(result, frames):  # scipy works in place, but does not promise to
        frames[...] = result
    return frames


@cache
def _window(reach: int) -> tuple[Samples, Samples]:
    """A frame's window inside and outside the frame, going away from the boundary."""
    distance = (np.arange(reach) + 0.5) / reach
    angle = np.pi / 4 * (1 + TAPER * np.sin(np.pi / 2 * distance) + (1 - TAPER) * distance)
    return np.sin(angle).astype(np.float32), np.cos(angle).astype(np.float32)


@no_alloc
def _rotate(rows: Samples, boundaries: NDArray[np.int64], inside: Samples, outside: Samples, sign: int) -> None:
    reach = len(inside)
    for row in range(len(rows)):
        for boundary in boundaries:
            earlier, later = rows[row, boundary - reach : boundary], rows[row, boundary : boundary + reach]
            for distance in range(reach):
                mirrored = np.uint64(reach - 1 - distance)  # unsigned, or a test for negatives stops vectorising
                left, right, leak = earlier[mirrored], later[distance], np.float32(sign) * outside[distance]
                earlier[mirrored] = inside[distance] * left - leak * right
                later[distance] = inside[distance] * right + leak * left
