"""The A-law and the µ-law of ITU-T G.711, as smooth curves from [0, 1] onto [0, 1]."""

from __future__ import annotations

from collections.abc import Callable
from math import exp, expm1, log, log1p
from typing import NamedTuple

A = 87.6
MU = 255


class Law(NamedTuple):
    compress: Callable[[float], float]
    expand: Callable[[float], float]


def _compress_a(value: float) -> float:
    """Gorlow and Marchand (2013), eq. 13."""
    return (A * value if value < 1 / A else 1 + log(A * value)) / (1 + log(A))


def _expand_a(compressed: float) -> float:
    scaled = compressed * (1 + log(A))
    return (scaled if scaled < 1 else exp(scaled - 1)) / A


def _compress_mu(value: float) -> float:
    """Gorlow and Marchand (2013), eq. 14."""
    return log1p(MU * value) / log1p(MU)


def _expand_mu(compressed: float) -> float:
    return expm1(compressed * log1p(MU)) / MU


LAWS = {"a-law": Law(_compress_a, _expand_a), "mu-law": Law(_compress_mu, _expand_mu)}
