import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from isscodec import parametric
from isscodec.container.budget import Budget, BudgetTooSmall
from tests.blocks import band, sdr
from tests.parametric.roundtrip import decode, encode

RATE, PER_BLOCK = 8000, 9
STEMS = band(6 * RATE)


def least_total(stems, **options):
    with pytest.raises(BudgetTooSmall) as refusal:
        encode(stems, RATE, Budget(-5, PER_BLOCK), **options)
    return refusal.value.least


def test_a_budget_is_filled_and_a_larger_one_separates_better():
    qualities = []
    for total in (300, 1000, 4000, 30_000):
        coded = encode(STEMS, RATE, Budget(total, PER_BLOCK))
        assert 0.95 * total <= coded.size(PER_BLOCK) <= total
        qualities.append(sdr(STEMS, decode(coded, STEMS.sum(0))).mean())
    assert qualities == sorted(qualities)


@given(st.integers(1, 4 * RATE), st.integers(0, 3000), st.sampled_from([{}, {"bands": 20}, {"step_db": 1}]))
def test_any_budget_from_the_least_is_kept(frames, spare, options):
    stems = STEMS[1:3, :frames]
    total = least_total(stems, **options) + spare
    assert encode(stems, RATE, Budget(total, PER_BLOCK), **options).size(PER_BLOCK) <= total


def test_the_least_budget_is_exact():
    least = least_total(STEMS)
    assert encode(STEMS, RATE, Budget(least, PER_BLOCK)).size(PER_BLOCK) == least
    with pytest.raises(BudgetTooSmall):
        encode(STEMS, RATE, Budget(least - 1, PER_BLOCK))


@pytest.mark.parametrize("silence", [slice(0, 3 * RATE), slice(3 * RATE, None)])
def test_silence_leaves_its_share_to_the_music(silence):
    stems = STEMS.copy()
    stems[:, silence] = 0
    assert 0.95 * 8000 <= encode(stems, RATE, Budget(8000, PER_BLOCK)).size(PER_BLOCK) <= 8000


@pytest.mark.parametrize("options", [{"bands": 30}, {"step_db": 1.5}, {"frame_length": 256}])
def test_what_the_user_fixed_is_kept_and_the_rest_fills_the_budget(options):
    coded = encode(STEMS, RATE, Budget(15_000, PER_BLOCK), **options)
    assert options.items() <= parametric.decoder(coded.shape, coded.settings).describe().items()
    assert 0.95 * 15_000 <= coded.size(PER_BLOCK) <= 15_000
    assert np.isfinite(decode(coded, STEMS.sum(0))).all()
