import numpy as np
from scipy.spatial.distance import cdist

from isscodec.blind.nmf.features import mfcc
from isscodec.blind.nmf.grouping import KMeans, principal_coordinates, variance

POINTS = np.random.default_rng(0).standard_normal((40, 2))
POINTS = (POINTS - POINTS.mean(axis=0)) / POINTS.std(axis=0)
EQUAL = np.full(40, 1 / 40)


def k_means(groups=5, starts=1, iterations=100):
    return KMeans(groups, starts, iterations, np.random.default_rng(1))


def test_more_updates_and_more_starts_lower_the_variance():
    runs = [k_means(iterations=1), k_means(iterations=2), k_means(), k_means(starts=20)]
    variances = [variance(POINTS, EQUAL, each.by_features(POINTS)) for each in runs]
    assert variances[0] > variances[1] >= variances[2] > variances[3]


def test_no_group_is_empty_even_among_equal_points():
    assert k_means().by_features(np.ones((6, 3))).sum(axis=0).min() == 1


def test_a_component_between_two_groups_is_shared():
    line = np.array([-1.0] * 10 + [0] + [1] * 10)[:, None]
    grouping = k_means(groups=2, starts=5).by_distances(cdist(line, line), np.full(21, 1 / 21))
    assert min(grouping[0].max(), grouping[-1].max()) > 0.95
    np.testing.assert_allclose(grouping[10], 0.5, atol=0.05)


def test_principal_coordinates_recover_points_from_their_squared_distances():
    squared = cdist(POINTS, POINTS, "sqeuclidean")
    found = principal_coordinates(squared, EQUAL, 2)
    np.testing.assert_allclose(2 * cdist(found, found, "sqeuclidean"), squared, atol=1e-9)


def test_mfccs_are_those_of_the_paper_up_to_scale():
    mel, bands = np.random.default_rng(0).random((3, 20)), np.arange(1, 21)
    cosines = np.cos(np.pi * np.outer(bands - 0.5, np.arange(1, 10)) / 20)
    np.testing.assert_allclose(mfcc(mel, 5, 9), np.log(5 * mel + 1) @ cosines * np.sqrt(2 / 20))
