"""The kernels against the equations of Duong and others (2011), written out in full."""

import numpy as np
from numpy.linalg import inv

from isscodec.blind.hpss.covariances import expect, update_spatial_covariances
from tests.blind.signals import as_matrices, positive_definite

INSTANTS, BINS = 5, 7
IDENTITY = np.eye(2)
V_H, V_P = np.random.default_rng(0).uniform(0.1, 10, (2, INSTANTS, BINS))
R_H, R_P, OBSERVED = (positive_definite(seed, INSTANTS, BINS) for seed in range(3))


def root(matrices):
    values, vectors = np.linalg.eigh(matrices)
    return vectors * np.sqrt(values)[..., None, :] @ inv(vectors)


def test_the_e_step_is_equations_9_to_12():
    expected = np.empty((2, 4, INSTANTS, BINS))
    expect(V_H, R_H, V_P, R_P, OBSERVED, 0.0, expected)
    sigmas = as_matrices(V_H * R_H), as_matrices(V_P * R_P)
    for found, sigma in zip(expected, sigmas, strict=True):
        w = sigma @ inv(sum(sigmas))
        wanted = w @ as_matrices(OBSERVED) @ w.conj().swapaxes(-1, -2) + (IDENTITY - w) @ sigma
        np.testing.assert_allclose(as_matrices(found), wanted, atol=1e-9)


def test_the_positions_follow_equations_17_and_18():
    freedom, weight, updated, seen = 5.0, 0.5, R_H.copy(), np.empty((INSTANTS, BINS))
    update_spatial_covariances(updated, V_H, OBSERVED, freedom, weight, seen)
    old, new = as_matrices(R_H), as_matrices(updated)
    a, b = root(weight * (freedom - 2) * inv(old[2:])), (2 * weight + 1) * IDENTITY
    c = -as_matrices(OBSERVED / V_H)[1:-1] - weight * (freedom - 2) * new[:-2]
    np.testing.assert_allclose(new[1:-1], inv(a) @ (root(b @ b - 4 * a @ c @ a) - b) @ inv(a) / 2, atol=1e-9)
    np.testing.assert_allclose(seen, np.linalg.trace(inv(new) @ as_matrices(OBSERVED)).real)
    assert (np.linalg.eigvalsh(new) > 0).all()
