import numpy as np
import pytest

from isscodec.blind import configure
from isscodec.dsp.stft import power
from tests.blind.signals import RATE, as_matrices, chord, hits, melody, panned, sdr, separate

NOISE = 0.01 * np.random.default_rng(0).standard_normal((RATE, 2))
MIX = panned(chord(1), 20) + panned(hits(1), 70) + NOISE


def log_gamma_chain(v, alpha):
    """Eq. 7 and 8 of Duong and others (2011) along the first axis, without constants."""
    scale = (alpha - 1) * v[:-1]
    return np.sum(alpha * np.log(scale) - (alpha + 1) * np.log(v[1:]) - scale / v[1:])


def log_wishart_chain(r, freedom):
    """Eq. 5 and 6."""
    scale, later = (freedom - 2) * r[:-1], r[1:]
    determinants = freedom * np.linalg.slogdet(scale)[1] - (freedom + 2) * np.linalg.slogdet(later)[1]
    return np.sum(determinants - np.linalg.trace(scale @ np.linalg.inv(later)).real)


def log_spectral_prior(method, v_h, v_p):
    return method.gamma2 * (log_gamma_chain(v_h, method.alpha_h) + log_gamma_chain(v_p.T, method.alpha_p))


def test_each_iteration_of_ig_raises_the_posterior():
    observed = power(configure("ig", {}).stft(RATE).forward(MIX))[0].astype(float)
    posteriors = []
    for count in range(1, 9):
        method = configure("ig", {"iterations": count})
        v_h, v_p = method.variances(observed)
        likelihood = -np.sum(observed / (v_h + v_p) + np.log(v_h + v_p))
        posteriors.append(likelihood + log_spectral_prior(method, v_h, v_p))
    assert (np.diff(posteriors) > 0).all()


@pytest.mark.parametrize("start", ["ig", "mix", "paper"])
def test_each_iteration_of_mhpss_raises_the_posterior(start):
    posteriors = []
    for count in range(1, 7):
        method = configure("mhpss", {"iterations": count, "start": start})
        observed = method.observed_covariance(method.stft(RATE).forward(MIX))
        (v_h, r_h), (v_p, r_p) = method.model(observed)
        sigma = as_matrices(v_h * r_h + v_p * r_p)
        misfit = np.linalg.trace(np.linalg.solve(sigma, as_matrices(observed))).real
        likelihood = -np.sum(misfit + np.linalg.slogdet(sigma)[1])
        spatial = log_wishart_chain(as_matrices(r_h), method.m_h) + log_wishart_chain(as_matrices(r_p), method.m_p)
        posteriors.append(likelihood + method.gamma1 * spatial + log_spectral_prior(method, v_h, v_p))
    assert (np.diff(posteriors) > 0).all()


def test_mhpss_gains_over_ig_when_the_parts_are_panned_apart():
    notes = melody(4, [220, 277, 330, 247], [1, 0.7, 0.5, 0.4, 0.3, 0.2], note=0.45, decay=1)

    def gain(apart):
        drums = panned(hits(4), 45 + apart)
        mix = panned(notes, 45 - apart) + drums
        return sdr(drums, separate(mix, "mhpss")[1]) - sdr(drums, separate(mix, "ig")[1])

    assert gain(apart=20) > max(gain(apart=0), 0) + 0.5


def test_from_the_papers_start_mhpss_separates_once_the_level_is_in_the_variance():
    drums = panned(hits(1), 70)
    normalised, as_printed = (separate(MIX, "mhpss", preset="paper", level_in=where)[1] for where in ("v", "both"))
    assert sdr(drums, normalised) > sdr(drums, as_printed) + 2 > sdr(drums, MIX / 2) + 2


def test_mhpss_on_mono_is_ig_and_says_so(caplog):
    with caplog.at_level("INFO", "isscodec"):
        np.testing.assert_array_equal(separate(MIX[:, :1], "mhpss"), separate(MIX[:, :1], "ig"))
    assert "not in stereo" in caplog.text


@pytest.mark.parametrize("start", ["ig", "paper"])
@pytest.mark.filterwarnings("error")
def test_many_iterations_on_point_sources_and_silence_stay_finite(start):
    mix = np.vstack([panned(chord(0.3), 0), np.zeros((RATE // 2, 2)), panned(hits(0.3), 60)])
    assert np.abs(separate(mix, "mhpss", iterations=100, start=start)).max() < 2 * np.abs(mix).max()
