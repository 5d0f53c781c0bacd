import numpy as np
import pytest
from scipy.special import kl_div

from isscodec.blind.factors import Factors

TRUTH = Factors.random(np.empty((60, 40)), 3, np.random.default_rng(0))
OBSERVED = TRUTH.model()
START = Factors.random(OBSERVED, 3, np.random.default_rng(1))


def roughness(factors):
    return np.sum(np.diff(factors.gains, axis=0) ** 2 / np.mean(factors.gains**2, axis=0))


def density(factors):
    return np.sum(factors.gains / np.sqrt(np.mean(factors.gains**2, axis=0)))


@pytest.mark.parametrize(("continuity", "sparseness"), [(0, 0), (2, 0), (0, 2)])
def test_each_update_lowers_the_cost_of_virtanen(continuity, sparseness):
    factors, costs = START, []
    for _ in range(40):
        costs.append(
            kl_div(OBSERVED, factors.model()).sum() + continuity * roughness(factors) + sparseness * density(factors)
        )
        factors = factors.fitted(OBSERVED, 1, continuity=continuity, sparseness=sparseness)
    assert (np.diff(costs) < 0).all()


def test_each_penalty_lowers_what_it_measures():
    plain = START.fitted(OBSERVED, 100)
    assert roughness(START.fitted(OBSERVED, 100, continuity=10)) < 0.5 * roughness(plain)
    assert density(START.fitted(OBSERVED, 100, sparseness=10)) < 0.95 * density(plain)


def test_known_spectra_give_their_gains():
    found = Factors.steady(OBSERVED, TRUTH.spectra).fitted(OBSERVED, 500, keep_spectra=True)
    np.testing.assert_array_equal(found.spectra, TRUTH.spectra)
    np.testing.assert_allclose(found.gains, TRUTH.gains, atol=0.03)
