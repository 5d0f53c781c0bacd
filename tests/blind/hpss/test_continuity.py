import numpy as np
import pytest
from scipy.special import kl_div

from isscodec.blind import configure, open_separation
from isscodec.dsp.audio import ArraySignal
from isscodec.dsp.stft import power
from tests.blind.signals import RATE, chord, hits, sdr, separate

METHODS = ["2df", "hm1", "hm2", "se", "idiv"]
HARMONIC, PERCUSSIVE = chord(2), hits(2)
MIX = (HARMONIC + PERCUSSIVE)[:, None]


def objective(method, mixture, parts):
    """Eq. 4 to 8 of Tachibana and others (2012)."""
    gamma = getattr(method, "gamma", 0.5)
    h, p = parts**gamma
    omega_h, omega_p = np.sum(np.diff(h, axis=0) ** 2), np.sum(np.diff(p, axis=1) ** 2)
    if method.name == "se":
        return omega_h + method.a * omega_p + method.b * np.sum((mixture**gamma - h - p) ** 2)
    if method.name == "idiv":
        smoothness = omega_h / method.sigma_h**2 + omega_p / method.sigma_p**2
        return smoothness / 2 + kl_div(mixture, parts.sum(axis=0)).sum()
    return omega_h + method.kappa * omega_p


@pytest.mark.parametrize(("name", "settings"), [("hm1", {}), ("hm2", {"kappa": 1}), ("se", {}), ("idiv", {})])
def test_each_iteration_lowers_the_objective(name, settings):
    mixture = power(configure(name, {}).stft(RATE).forward(MIX))[0].astype(float)
    methods = [configure(name, {**settings, "iterations": count}) for count in range(1, 12)]
    costs = [objective(method, mixture, method.powers(mixture, RATE)) for method in methods]
    assert (np.diff(costs) < 0).all()


@pytest.mark.parametrize(("name", "exponent"), [("hm1", 0.3), ("hm2", 0.6)])
def test_hard_mixing_keeps_its_constraint(name, exponent):
    mixture = np.random.default_rng(0).random((20, 30), np.float32)
    parts = configure(name, {"gamma": 0.3}).powers(mixture, RATE)
    np.testing.assert_allclose((parts**exponent).sum(axis=0), mixture**exponent, rtol=1e-4)


@pytest.mark.parametrize("mask", ["none", "wiener", "binary"])
@pytest.mark.parametrize("name", METHODS)
def test_each_mask_tells_a_chord_from_hits(name, mask):
    with open_separation(ArraySignal(MIX, RATE), name, mask=mask) as separation:
        parts = separation.read(0, len(MIX))
    assert sdr(HARMONIC, parts[0]) > 7
    assert sdr(PERCUSSIVE, parts[1]) > 7
    assert separation.sums_to_mix == (mask != "none")


def test_the_masks_differ():
    none, wiener, binary = (separate(MIX, "hm2", mask=mask) for mask in ("none", "wiener", "binary"))
    assert max(sdr(wiener, none), sdr(wiener, binary)) < 40
