"""The spatial filters that take the sources out of the mix (section 4).

A cell is one band at one step. `powers` are (sources, cells), `steering` is (sources, 2), and a filter is
(sources, 2, cells): the weights of the mix's two channels. A stereo stem counts as two sources that are
steered hard left and hard right, which makes eq. 25 and 27 cases of eq. 21.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
Filter = Callable[[Reals, Reals], Reals]

# Sources that share one angle make the covariance singular. This share of its trace, added to its diagonal,
# makes the inverse act as the pseudo-inverse there, and is far too small to be heard elsewhere.
LOADING = 1e-10
LEAST_SINE = 1e-3  # of the angle between two directions that differ: they are at least a degree apart


def mixture_covariance(powers: Reals, steering: Reals) -> Reals:
    """(2, 2, cells). Eq. 18."""
    return np.tensordot(steering[:, :, None] * steering[:, None, :], powers, axes=(0, 0))


def pcmv_filter(powers: Reals, steering: Reals) -> Reals:
    """The filter of least variance that gives each source its own power. Eq. 21."""
    beams = _beams(powers, steering)
    response = np.einsum("sc,scn->sn", steering, beams)
    return beams * np.sqrt(powers / response)[:, None]


def wiener_filter(powers: Reals, steering: Reals) -> Reals:
    """The filter of least squared error."""
    return _beams(powers, steering) * powers[:, None]


FILTERS: dict[str, Filter] = {"pcmv": pcmv_filter, "wiener": wiener_filter}


def demixing_filter(powers: Reals, steering: Reals, spatial_filter: Filter) -> Reals:
    """`spatial_filter`, except where just two sources are active and the mixing can be inverted (section 4.2).

    A lone source needs no such care: both filters project the mix on its direction.
    """
    weights = spatial_filter(powers, steering)
    active = powers > 0
    cells = np.flatnonzero(active.sum(0) == 2)
    pairs = np.nonzero(active[:, cells].T)[1].reshape(-1, 2)
    mixing = steering[pairs].swapaxes(1, 2)  # (cells, channels, the two sources)
    apart = np.abs(np.linalg.det(mixing)) > LEAST_SINE * np.linalg.norm(mixing, axis=1).prod(1)
    weights[pairs[apart], :, cells[apart, None]] = np.linalg.inv(mixing[apart])
    return weights


def _beams(powers: Reals, steering: Reals) -> Reals:
    """The inverse of the covariance times each steering vector, (sources, 2, cells)."""
    (left, cross), (_, right) = mixture_covariance(powers, steering)
    loading = np.where(left + right > 0, LOADING * (left + right), 1)
    left, right = left + loading, right + loading
    inverse = np.array([[right, -cross], [-cross, left]]) / (left * right - cross**2)
    return np.tensordot(steering, inverse, axes=1)
