import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from isscodec.parametric.filters import FILTERS, demixing_filter, mixture_covariance, pcmv_filter
from isscodec.parametric.sources import Position, Sources, SourceType
from isscodec.parametric.stpsd import dequantise

STEREO = [Position(SourceType.LOUDER_LEFT, 50_000), Position(SourceType.LOUDER_RIGHT, 60_000)]
POWERS = np.random.default_rng(0).uniform(0.01, 1, (5, 30))

positions = st.one_of(
    st.builds(Position, st.sampled_from([SourceType.MONO, SourceType.ANTI_PHASE]), st.sampled_from([0, 1, 44, 45, 90])),
    st.builds(Position, st.sampled_from([SourceType.LOUDER_LEFT, SourceType.LOUDER_RIGHT]), st.integers(1, 0xFFFF)),
)


def test_the_pcmv_filter_conserves_power():
    steering = Sources([Position(SourceType.MONO, 20), *STEREO], "a-law").steering
    weights = pcmv_filter(POWERS, steering)
    output = np.einsum("sin,ijn,sjn->sn", weights, mixture_covariance(POWERS, steering), weights)
    np.testing.assert_allclose(output, POWERS, rtol=1e-6)


def test_stereo_stems_alone_give_equation_27():
    steering, powers = Sources(STEREO, "a-law").steering, POWERS[:4]
    weights = pcmv_filter(powers, steering)
    for source, channel in enumerate([0, 1, 0, 1]):
        expected = np.sqrt(powers[source] / (steering[:, channel] ** 2 @ powers))
        np.testing.assert_allclose(weights[source, channel], expected, rtol=1e-6)
        assert not weights[source, 1 - channel].any()


@given(st.lists(positions, min_size=1, max_size=4), st.data())
def test_no_positions_and_levels_give_an_unbounded_gain(drawn, data):
    sources = Sources(drawn, "a-law")
    levels = data.draw(arrays(np.uint8, (len(sources), 20), elements=st.sampled_from([0, 1, 30, 63])))
    for spatial_filter in FILTERS.values():
        weights = demixing_filter(dequantise(levels, 20), sources.steering, spatial_filter)
        assert np.abs(weights * np.linalg.norm(sources.steering, axis=1)[:, None, None]).max() < 1e5
        assert not weights.swapaxes(1, 2)[levels == 0].any()
