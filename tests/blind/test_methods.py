"""What holds for every method that needs nothing but the mix."""

import numpy as np
import pytest

from isscodec.blind import configure, method_named
from isscodec.errors import InputError
from tests.blind.signals import RATE, chord, hits, panned, sdr, separate

METHODS = ["hpss", "2df", "hm1", "hm2", "se", "idiv", "ig", "mhpss", "nmf"]
MIX = panned(chord(1), 30) + panned(hits(1), 60)
AWKWARD = {
    "silence": np.zeros((RATE, 2)),
    "mono": MIX[:, :1],
    "equal channels": MIX[:, [0, 0]],
    "opposite channels": MIX[:, [0, 0]] * [1, -1],
    "one silent channel": MIX * [1, 0],
    "shorter than a frame": MIX[1000:1030],
    "one sample": MIX[1000:1001],
    "constant": np.full((RATE, 2), 0.5),
    "a click in silence": np.eye(RATE, 2, -RATE // 2),
}


@pytest.mark.parametrize("kind", AWKWARD)
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.filterwarnings("error")
def test_awkward_mixes_give_finite_parts_that_sum_to_the_mix(method, kind):
    mix = AWKWARD[kind]
    parts = separate(mix, method)
    assert parts.shape == (2, *mix.shape)
    np.testing.assert_allclose(parts.sum(axis=0), mix, atol=1e-5)
    assert np.abs(parts).max() <= 2 * np.abs(mix).max()


@pytest.mark.parametrize("gain", [1e-12, 3e4])
@pytest.mark.parametrize("method", METHODS)
def test_the_level_of_the_mix_does_not_matter(method, gain):
    assert sdr(separate(MIX, method), separate(gain * MIX, method) / gain) > 60


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.filterwarnings("error")
def test_each_end_of_each_range_works_or_is_refused(method):
    mix, quick = MIX[: RATE // 4], {"runs": 1, "starts": 1} if method == "nmf" else {}
    for name, parameter in method_named(method).parameters().items():
        ends = getattr(parameter, "options", None) or (parameter.low, parameter.high)
        for value in ends[:1] if name in ("iterations", "starts") else ends:
            try:
                configure(method, {name: value})
            except InputError as error:
                assert method == "nmf" and name in ("mel_bands", "coefficients"), error
            else:
                assert np.isfinite(separate(mix, method, **quick | {name: value})).all(), (name, value)


def test_settings_may_be_text_from_a_command_line():
    method = configure("HM1", {"kappa": "1.25", "iterations": "7", "mask": "Binary"})
    assert (method.kappa, method.iterations, method.mask) == (1.25, 7, "binary")


def test_a_preset_is_the_papers_settings_under_the_users_own():
    assert configure("mhpss", {"preset": "Paper", "gamma1": 2, "frame": 0.05}) == configure(
        "mhpss", {"start": "paper", "level_in": "v", "gamma1": 2, "frame": 0.05}
    )
    assert configure("ig", {"preset": "paper"}).stft(44_100).size == 4096
    assert configure("nmf", {"preset": "tuned"}) == configure("nmf", {})


@pytest.mark.parametrize(
    ("method", "settings", "message"),
    [
        ("hm3", {}, "choose one of hpss, 2df, hm1"),
        ("hm1", {"sigma_h": 1}, "no parameter 'sigma_h'; it has frame, mask, gamma, kappa, iterations"),
        ("hpss", {"sources": 3}, "choose the method nmf or ase"),
        ("hm1", {"gamma": 2}, "a number from 0.1 to 1"),
        ("hm1", {"gamma": "nan"}, "a number from 0.1 to 1"),
        ("hm1", {"iterations": 2.5}, "a whole number from 1 to 1000"),
        ("hm1", {"iterations": True}, "a whole number"),
        ("hm1", {"mask": "soft"}, "one of none, wiener, binary"),
        ("hm1", {"preset": "thesis"}, "one of tuned, paper"),
        ("hpss", {"preset": "paper"}, "no parameter 'preset'"),
        ("nmf", {"sources": 5, "components": 4}, "components to at least 5"),
        ("nmf", {"coefficients": 20}, "from 1 to 19"),
    ],
)
def test_a_bad_setting_is_refused_with_the_valid_ones(method, settings, message):
    with pytest.raises(InputError, match=message):
        configure(method, settings)
