import pytest
from hypothesis import given
from hypothesis import strategies as st

from isscodec.dsp.companding import LAWS


@pytest.mark.parametrize("law", LAWS.values(), ids=LAWS)
@given(st.floats(0, 1))
def test_expanding_undoes_compressing(law, value):
    assert 0 <= law.compress(value) <= 1
    assert law.expand(law.compress(value)) == pytest.approx(value)


@pytest.mark.parametrize(
    ("name", "value", "compressed"),
    [("a-law", 0.001, 0.0160), ("a-law", 0.5, 0.8733), ("a-law", 1, 1), ("mu-law", 15 / 255, 0.5), ("mu-law", 1, 1)],
)
def test_points_on_the_curves(name, value, compressed):
    assert LAWS[name].compress(value) == pytest.approx(compressed, abs=1e-4)
