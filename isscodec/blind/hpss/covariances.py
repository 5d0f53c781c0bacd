"""The steps of M-HPSS on 2×2 matrices, compiled. Equations are those of Duong and others (2011).

Arrays of matrices have the layout of `hermitian`, (4, instants, bins); one matrix is a tuple of its four planes.
"""

from __future__ import annotations

import math

from isscodec.blind.hermitian import STEREO, Matrices, Scalars
from isscodec.dsp.jit import inline, no_alloc

Matrix = tuple[float, float, float, float]

IDENTITY = (1.0, 1.0, 0.0, 0.0)


@no_alloc
def expect(
    v_h: Scalars, r_h: Matrices, v_p: Scalars, r_p: Matrices, observed: Matrices, floor: float, out: Matrices
) -> None:
    """The E step, eq. 9 to 12, into `out` of shape (2, 4, instants, bins): the harmonic part, then the percussive.

    Both parts have the same posterior covariance, since their sum is known. It gains `floor` of the cell's power.
    """
    out_h, out_p = out[0], out[1]
    for n in range(v_h.shape[0]):
        for f in range(v_h.shape[1]):
            sigma_h, sigma_p = _scaled(v_h[n, f], _at(r_h, n, f)), _scaled(v_p[n, f], _at(r_p, n, f))
            sigma_x = _blend(1.0, sigma_h, 1.0, sigma_p)
            whitened = _sandwich(_inverse(sigma_x), _at(observed, n, f))
            posterior = _blend(_determinant(sigma_p), sigma_h, _determinant(sigma_h), sigma_p)
            posterior = _blend(1 / _determinant(sigma_x), posterior, floor * (sigma_x[0] + sigma_x[1]), IDENTITY)
            _put(out_h, n, f, _blend(1.0, _sandwich(sigma_h, whitened), 1.0, posterior))
            _put(out_p, n, f, _blend(1.0, _sandwich(sigma_p, whitened), 1.0, posterior))


@no_alloc
def update_spatial_covariances(
    r: Matrices, v: Scalars, expected: Matrices, freedom: float, weight: float, seen: Scalars
) -> None:
    """Eq. 17 and 18 in place, from the first instant to the last. `seen` gets the tr(R⁻¹ Σ) of eq. 20."""
    pull, last = weight * (freedom - STEREO), v.shape[0] - 1
    for n in range(last + 1):
        b = 1 + weight * ((freedom + STEREO) * (n > 0) - freedom * (n < last))  # the ends have one neighbour
        for f in range(v.shape[1]):
            sigma = _at(expected, n, f)
            evidence = _blend(1 / v[n, f], sigma, pull * (n > 0), _at(r, max(n - 1, 0), f))
            if n < last:
                root = _quadratic_root(_scaled(1 / pull, _at(r, n + 1, f)), b, evidence)
            else:
                root = _scaled(1 / b, evidence)
            _put(r, n, f, root)
            seen[n, f] = _trace_of_product(_inverse(root), sigma)


@inline
def _quadratic_root(q: Matrix, b: float, d: Matrix) -> Matrix:
    """The positive definite R with R Q⁻¹ R + b R = D, for positive definite Q and D.

    R Q⁻¹ is (√N - b) / 2 with N = b² + 4 D Q⁻¹. The root of a 2×2 matrix is (N + s) / t, where
    s² = det N and t² = tr N + 2 s. So R is a weighted sum of Q and D.
    """
    trace, determinant = _trace_of_product(d, _inverse(q)), _determinant(d) / _determinant(q)
    s = math.sqrt(b**4 + 4 * b**2 * trace + 16 * determinant)
    t = math.sqrt(2 * b**2 + 4 * trace + 2 * s)
    return _blend(max((b**2 + s) / t - b, 0.0) / 2, q, 2 / t, d)  # only rounding can make the weight negative


@inline
def _sandwich(a: Matrix, b: Matrix) -> Matrix:
    """A B A, by the theorem of Cayley and Hamilton."""
    return _blend(_trace_of_product(a, b), a, -_determinant(a), _adjugate(b))


@inline
def _inverse(a: Matrix) -> Matrix:
    return _scaled(1 / _determinant(a), _adjugate(a))


@inline
def _adjugate(a: Matrix) -> Matrix:
    return a[1], a[0], -a[2], -a[3]


@inline
def _determinant(a: Matrix) -> float:
    return a[0] * a[1] - a[2] * a[2] - a[3] * a[3]


@inline
def _trace_of_product(a: Matrix, b: Matrix) -> float:
    return a[0] * b[0] + a[1] * b[1] + 2 * (a[2] * b[2] + a[3] * b[3])


@inline
def _scaled(x: float, a: Matrix) -> Matrix:
    return x * a[0], x * a[1], x * a[2], x * a[3]


@inline
def _blend(x: float, a: Matrix, y: float, b: Matrix) -> Matrix:
    """x A + y B."""
    return x * a[0] + y * b[0], x * a[1] + y * b[1], x * a[2] + y * b[2], x * a[3] + y * b[3]


@inline
def _at(planes: Matrices, n: int, f: int) -> Matrix:
    return planes[0, n, f], planes[1, n, f], planes[2, n, f], planes[3, n, f]


@inline
def _put(planes: Matrices, n: int, f: int, a: Matrix) -> None:
    planes[0, n, f], planes[1, n, f], planes[2, n, f], planes[3, n, f] = a
