"""Arrays of Hermitian 2×2 matrices, with closed forms in place of a linear algebra library.

An array of shape (4, ...) holds the planes of [[left, cross], [conj(cross), right]] in the order
left, right, real part, imaginary part. Sums and real multiples are then those of NumPy.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

Matrices = NDArray[np.floating]  # (4, ...)
Scalars = NDArray[np.floating]  # (...)
Vectors = NDArray[np.complexfloating]  # (2, ...)

STEREO = 2  # the channels that a matrix relates


def outer(x: Vectors) -> Matrices:
    """x xᴴ."""
    cross = x[0] * x[1].conj()
    return np.stack([*(x.real**2 + x.imag**2), cross.real, cross.imag])


def trace(a: Matrices) -> Scalars:
    return a[0] + a[1]


def determinant(a: Matrices) -> Scalars:
    return a[0] * a[1] - a[2] ** 2 - a[3] ** 2


def adjugate(a: Matrices) -> Matrices:
    return np.stack([a[1], a[0], -a[2], -a[3]])


def inverse(a: Matrices) -> Matrices:
    return adjugate(a) / determinant(a)


def trace_of_product(a: Matrices, b: Matrices) -> Scalars:
    return a[0] * b[0] + a[1] * b[1] + 2 * (a[2] * b[2] + a[3] * b[3])


def times(a: Matrices, x: Vectors) -> Vectors:
    """A x."""
    cross = a[2] + 1j * a[3]
    return np.stack([a[0] * x[0] + cross * x[1], cross.conj() * x[0] + a[1] * x[1]])


def loaded(a: Matrices, amount: Scalars | float) -> Matrices:
    """A plus `amount` times the identity."""
    return np.concatenate([a[:2] + amount, a[2:]])
