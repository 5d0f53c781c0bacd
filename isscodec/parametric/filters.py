"""The spatial filters that take the sources out of the mix (section 4).

A TF point is one band at one instant. `stpsd` is (sources, points), `steering` is (sources, 2), and a filter is
(sources, 2, points): the weights of the mix's two channels. A stereo stem counts as two sources that are
steered hard left and hard right, which makes eq. 25 and 27 cases of eq. 21.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from isscodec.errors import InputError

Reals = NDArray[np.float64]
Filter = Callable[[Reals, Reals], Reals]

# Sources that share one angle make the covariance singular. Diagonal loading by this fraction of its trace
# makes the inverse act as the pseudo-inverse there, and is far too small to be heard elsewhere.
DIAGONAL_LOADING = 1e-10
LEAST_SINE = 1e-3  # of the angle between two directions that differ: they are at least a degree apart


def mixture_covariance(stpsd: Reals, steering: Reals) -> Reals:
    """(2, 2, points). Eq. 18."""
    return np.tensordot(steering[:, :, None] * steering[:, None, :], stpsd, axes=(0, 0))


def pcmv_filter(stpsd: Reals, steering: Reals) -> Reals:
    """The power-conserving minimum-variance filter, which gives each source its own power. Eq. 21."""
    weights = _inverse_covariance_times_steering(stpsd, steering)
    response = np.einsum("sc,scn->sn", steering, weights)
    return weights * np.sqrt(stpsd / response)[:, None]


def wiener_filter(stpsd: Reals, steering: Reals) -> Reals:
    """The filter of least squared error."""
    return _inverse_covariance_times_steering(stpsd, steering) * stpsd[:, None]


FILTERS: dict[str, Filter] = {"pcmv": pcmv_filter, "wiener": wiener_filter}


def named_filter(name: str) -> Filter:
    if name not in FILTERS:
        raise InputError(f"There is no filter {name!r}; choose {' or '.join(FILTERS)}.")
    return FILTERS[name]


def demixing_filter(stpsd: Reals, steering: Reals, spatial_filter: Filter) -> Reals:
    """`spatial_filter`, except where just two sources are active and the mixing can be inverted (section 4.2).

    A lone source needs no such care: both filters project the mix on its direction.
    """
    weights = spatial_filter(stpsd, steering)
    active = stpsd > 0
    points = np.flatnonzero(active.sum(0) == 2)
    pairs = np.nonzero(active[:, points].T)[1].reshape(-1, 2)
    mixing = steering[pairs].swapaxes(1, 2)  # (points, channels, the two sources)
    apart = np.abs(np.linalg.det(mixing)) > LEAST_SINE * np.linalg.norm(mixing, axis=1).prod(1)
    weights[pairs[apart], :, points[apart, None]] = np.linalg.inv(mixing[apart])
    return weights


def _inverse_covariance_times_steering(stpsd: Reals, steering: Reals) -> Reals:
    """R⁻¹ a for each source, (sources, 2, points)."""
    (left, cross), (_, right) = mixture_covariance(stpsd, steering)
    loading = np.where(left + right > 0, DIAGONAL_LOADING * (left + right), 1)
    left, right = left + loading, right + loading
    inverse = np.array([[right, -cross], [-cross, left]]) / (left * right - cross**2)
    return np.tensordot(steering, inverse, axes=1)
