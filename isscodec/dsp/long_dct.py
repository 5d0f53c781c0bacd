"""The DCT-IV of a few long rows, about twice as fast as scipy's.

A DCT-IV is a complex FFT of half the length between a pre-twiddle and a post-twiddle. scipy uses vector
instructions only on four rows at a time, and a stereo signal has two. So the FFT's first butterfly is done here, which
leaves scipy twice as many rows of half the length.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from scipy.fft import fft

from isscodec.dsp.audio import Samples
from isscodec.dsp.jit import inline, no_alloc

CACHED_LENGTHS = 32  # a song's blocks use about a dozen


def long_cosine_transform(rows: Samples, span: slice) -> None:
    """Orthonormal, and in place on `rows[:, span]`, whose length is a multiple of 4."""
    length = span.stop - span.start
    before, after = _twiddles(length)
    halves = np.empty((len(rows), 2, length // 2), np.float32)  # complex numbers, as pairs of floats
    _pre_twiddle(rows, span.start, before, halves)
    _post_twiddle(fft(halves.view(np.complex64), overwrite_x=True).view(np.float32), after, rows, span.start)


@lru_cache(CACHED_LENGTHS)
def _twiddles(length: int) -> tuple[Samples, Samples]:
    """Each is (2, 2, length / 4): for each half, the real parts and the imaginary ones."""
    index = np.arange(length // 4)
    first = np.sqrt(2 / length) * np.exp(-1j * np.pi * (index + 0.25) / length)
    before = np.array([first, first * np.exp(-4j * np.pi * index / length)])
    after = np.exp(-1j * np.pi * np.array([2 * index, 2 * index + 1]) / length)
    return _planar(before), _planar(after)


def _planar(factors: np.ndarray) -> Samples:
    return np.stack([factors.real, factors.imag], axis=1).astype(np.float32)


@inline
def _twiddled(real: float, imaginary: float, factors: Samples, half: int, index: int) -> tuple[float, float]:
    cosine, sine = factors[half, 0, index], factors[half, 1, index]
    return real * cosine - imaginary * sine, real * sine + imaginary * cosine


@no_alloc
def _pre_twiddle(rows: Samples, start: int, factors: Samples, halves: Samples) -> None:
    middle, root_half = halves.shape[2], np.float32(0.5**0.5)
    for row in range(len(rows)):
        early, late, sums, differences = rows[row, start:], rows[row, start + middle :], halves[row, 0], halves[row, 1]
        for index in range(middle // 2):
            mirrored = np.uint64(middle - 1 - 2 * index)  # a signed index would prevent vectorising
            real, imaginary = early[2 * index], late[mirrored]
            # The butterfly's other input has a twiddle factor that is 45 degrees further on.
            far_real = root_half * (late[2 * index] + early[mirrored])
            far_imaginary = root_half * (early[mirrored] - late[2 * index])
            sums[2 * index], sums[2 * index + 1] = _twiddled(
                real + far_real, imaginary + far_imaginary, factors, 0, index
            )
            differences[2 * index], differences[2 * index + 1] = _twiddled(
                real - far_real, imaginary - far_imaginary, factors, 1, index
            )


@no_alloc
def _post_twiddle(halves: Samples, factors: Samples, rows: Samples, start: int) -> None:
    length = 2 * halves.shape[2]
    for row in range(len(rows)):
        evens, odds, out = halves[row, 0], halves[row, 1], rows[row, start:]
        for index in range(length // 4):
            even_real, even_imaginary = _twiddled(evens[2 * index], evens[2 * index + 1], factors, 0, index)
            odd_real, odd_imaginary = _twiddled(odds[2 * index], odds[2 * index + 1], factors, 1, index)
            out[4 * index], out[np.uint64(length - 1 - 4 * index)] = even_real, -even_imaginary
            out[4 * index + 2], out[np.uint64(length - 3 - 4 * index)] = odd_real, -odd_imaginary
