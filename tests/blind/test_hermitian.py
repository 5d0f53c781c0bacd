import numpy as np

from isscodec.blind import hermitian
from tests.blind.signals import as_matrices, positive_definite


def test_the_closed_forms_match_linear_algebra():
    a, b = positive_definite(0, 50), positive_definite(1, 50)
    full_a, full_b, x = as_matrices(a), as_matrices(b), b[:2] + 1j * b[2:]
    np.testing.assert_allclose(as_matrices(hermitian.inverse(a)), np.linalg.inv(full_a), atol=1e-9)
    np.testing.assert_allclose(hermitian.trace_of_product(a, b), np.linalg.trace(full_a @ full_b))
    np.testing.assert_allclose(hermitian.times(a, x), np.einsum("nij,jn->in", full_a, x))
