"""Which source each component belongs to. A grouping has the shape (components, sources); each row adds up to one."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import softmax

from isscodec.blind.masks import TINY
from isscodec.blind.nmf.features import Rows

# How firmly a component joins the nearest group, for two groups of points at unit variance.
# A doubtful one is shared, which costs less than putting it in the wrong group.
FIRMNESS = 1.5
SOFT_ITERATIONS = 5


@dataclass(frozen=True)
class KMeans:
    groups: int
    starts: int
    iterations: int
    generator: np.random.Generator

    def by_features(self, features: Rows) -> Rows:
        """The grouping of Kaiser (2020, section 2.1.5): standardised features, and all components equal."""
        standardised = (features - features.mean(axis=0)) / (features.std(axis=0) + TINY)  # eq. 18 and 19
        return self._best(standardised, np.ones(len(features)))

    def by_distances(self, distances: Rows, weights: Rows) -> Rows:
        """A soft grouping in which each component counts by its weight. The weights add up to one."""
        points = principal_coordinates(distances, weights, self.groups)
        grouping = self._best(points, weights)
        firmness = FIRMNESS * self.groups / 2  # more groups lie closer together
        for _ in range(SOFT_ITERATIONS):
            grouping = softmax(-firmness * _squared_distances(points, weights, grouping), axis=1)
        return grouping

    def _best(self, points: Rows, weights: Rows) -> Rows:
        """Of several random starts, the one that ends with the least variance within its groups (eq. 22)."""
        results = [self._converged(points, weights) for _ in range(self.starts)]
        return min(results, key=lambda grouping: variance(points, weights, grouping))

    def _converged(self, points: Rows, weights: Rows) -> Rows:
        one_hot = np.eye(self.groups)
        labels = self.generator.permutation(len(points)) % self.groups
        for _ in range(self.iterations):
            nearest = _nearest(_squared_distances(points, weights, one_hot[labels]))
            if np.array_equal(nearest, labels):
                break
            labels = nearest
        return one_hot[labels]


def variance(points: Rows, weights: Rows, grouping: Rows) -> float:
    return float(weights @ (grouping * _squared_distances(points, weights, grouping)).sum(axis=1))


def principal_coordinates(distances: Rows, weights: Rows, dimensions: int) -> Rows:
    """(components, dimensions): points at unit variance whose squared distances follow `distances`.

    This is classical multidimensional scaling. Few dimensions keep what tells the sources apart,
    and drop what tells one source's notes apart.
    """
    means = distances @ weights
    products = means[:, None] + means - distances - weights @ means
    roots = np.sqrt(weights)[:, None]
    values, vectors = np.linalg.eigh(roots * products * roots.T)
    kept = np.maximum(values[-dimensions:], 0)
    return vectors[:, -dimensions:] / roots * np.sqrt(kept / (kept.sum() + TINY))


def _squared_distances(points: Rows, weights: Rows, grouping: Rows) -> Rows:
    """(components, groups): from each point to each group's mean (eq. 20 and 21)."""
    shares = grouping.T * weights
    return cdist(points, shares @ points / (shares.sum(axis=1, keepdims=True) + TINY), "sqeuclidean")


def _nearest(squared_distances: Rows) -> np.ndarray:
    """Each point's nearest group. A group that would be empty takes the point that fits a shared group worst."""
    groups = squared_distances.shape[1]
    labels, misfit = squared_distances.argmin(axis=1), squared_distances.min(axis=1)
    for empty in np.setdiff1d(np.arange(groups), labels):
        is_shared = np.bincount(labels, minlength=groups)[labels] > 1
        labels[np.where(is_shared, misfit, -1).argmax()] = empty
    return labels
