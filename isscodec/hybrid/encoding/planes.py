"""Reading stems as planes, a row for each channel, which is how the transform takes them."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from isscodec.dsp.audio import Samples
from isscodec.dsp.jit import no_alloc

FAINTEST = 1e-22  # a mean power that stands in for none, so that ratios and logarithms are finite
LOUDEST_SAMPLE = 2.0**32  # past any integer format's full scale; more would overflow the powers' range


def planes_of(span: Samples, stems: NDArray[np.intp]) -> tuple[Samples, NDArray[np.float64]]:
    """These stems of `span` (stems, frames, channels) as (stems, 2, frames), and the mean power of each.

    A mono song's right channel is zero.
    """
    planes = np.empty((len(stems), 2, span.shape[1]), np.float32)
    planes[:, span.shape[2] :] = 0
    powers = [
        _deinterleave(span[stem].ravel(), span.shape[2], plane) for stem, plane in zip(stems, planes, strict=True)
    ]
    return planes, np.maximum(powers, FAINTEST)


@no_alloc
def _deinterleave(samples: Samples, channels: int, planes: Samples) -> float:
    """Returns the mean power."""
    limit, energy = np.float32(LOUDEST_SAMPLE), 0.0
    if channels == 2:
        for frame in range(planes.shape[1]):
            planes[0, frame], planes[1, frame] = samples[2 * frame], samples[2 * frame + 1]
    else:
        for frame in range(planes.shape[1]):
            planes[0, frame] = samples[frame]
    for channel in range(channels):
        for frame in range(planes.shape[1]):
            planes[channel, frame] = min(max(planes[channel, frame], -limit), limit)
            energy += np.float64(planes[channel, frame]) ** 2
    return energy / len(samples)
