import numpy as np
import pytest

from isscodec.blind import hermitian
from tests.blind.signals import as_matrices


def positive_definite(seed):
    generator = np.random.default_rng(seed)
    vectors = generator.standard_normal((2, 50, 3)) + 1j * generator.standard_normal((2, 50, 3))
    return hermitian.outer(vectors).sum(axis=-1)


def test_the_closed_forms_match_linear_algebra():
    a, b = positive_definite(0), positive_definite(1)
    full_a, full_b, x = as_matrices(a), as_matrices(b), b[:2] + 1j * b[2:]
    np.testing.assert_allclose(as_matrices(hermitian.inverse(a)), np.linalg.inv(full_a), atol=1e-9)
    np.testing.assert_allclose(as_matrices(hermitian.sandwich(a, b)), full_a @ full_b @ full_a, atol=1e-9)
    np.testing.assert_allclose(hermitian.trace_of_product(a, b), np.linalg.trace(full_a @ full_b))
    np.testing.assert_allclose(hermitian.times(a, x), np.einsum("nij,jn->in", full_a, x))


@pytest.mark.parametrize("b", [2.0, -1.5])
def test_the_root_solves_its_equation_and_is_positive_definite(b):
    q, d = positive_definite(0), positive_definite(1)
    root = as_matrices(hermitian.solve_quadratic(q, b, d))
    np.testing.assert_allclose(root @ np.linalg.inv(as_matrices(q)) @ root + b * root, as_matrices(d), atol=1e-8)
    assert (np.linalg.eigvalsh(root) > 0).all()
