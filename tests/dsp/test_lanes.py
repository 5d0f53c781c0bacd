import numpy as np
import pytest
from numba.core.errors import TypingError

from isscodec.dsp.jit import no_alloc
from isscodec.dsp.lanes import LANES, add_rows


@no_alloc
def compiled(totals, table, starts, factors):
    add_rows(totals, table, starts, factors)


def test_rows_are_weighted_and_added_at_any_alignment_and_nothing_else_is_touched():
    random = np.random.default_rng(0)
    totals, table, factors = (random.integers(-(2**13), 2**13, size, np.int32) for size in (LANES + 2, 200, LANES))
    starts = random.integers(0, len(table) - LANES, LANES, np.int32)
    expected = totals.copy()
    expected[1:-1] += factors @ table[starts[:, None] + np.arange(LANES)]
    compiled(totals[1:], table, starts, factors)
    np.testing.assert_array_equal(totals, expected)


def test_arrays_of_another_type_are_refused():
    with pytest.raises(TypingError):
        compiled(*np.zeros((4, LANES), np.int64))
