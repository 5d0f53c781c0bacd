import numpy as np
import pytest
from bitarray.util import huffman_code
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from isscodec.parametric.dpcm import CODES, PAPER_CODE, Mode, differences, likely_codes, most_bytes, read_levels
from isscodec.parametric.stpsd import top_level

PAIRED = np.array([False, False, True])


@pytest.mark.parametrize(("code", "scale"), list(enumerate([0.5, 1, 2, 4, 8])))
def test_each_code_has_the_huffman_lengths_of_its_laplace_distribution(code, scale):
    def cumulative(value):
        distance = value / scale + 0.1
        return 0.5 + 0.5 * np.sign(distance) * (1 - np.exp(-np.abs(distance)))

    symbols = np.arange(256)
    deltas = np.where(symbols % 2, -(symbols + 1) // 2, symbols // 2)
    chances = np.maximum(cumulative(deltas + 0.5) - cumulative(deltas - 0.5), 2.0**-16)
    optimal = sum(chances[symbol] * len(word) for symbol, word in huffman_code(dict(enumerate(chances))).items())
    assert np.sort(chances)[::-1] @ CODES[code].lengths == pytest.approx(optimal)
    assert np.sum(0.5 ** CODES[code].lengths) == 1
    assert CODES[code].lengths.max() <= 16


@given(arrays(np.uint8, st.tuples(st.integers(1, 5), st.just(3), st.integers(1, 9))), st.integers(0, len(CODES) - 1))
def test_every_level_written_is_read(levels, code):
    coded = differences(levels, PAIRED, [code])
    data = coded.to_bytes()
    assert len(data) == coded.size
    np.testing.assert_array_equal(read_levels(data, len(levels), PAIRED, levels.shape[2]), levels)


def test_each_row_takes_its_cheapest_direction():
    rough, other = np.random.default_rng(0).integers(1, 64, (2, 20))
    levels = np.array([[rough, np.full(20, 40), np.zeros(20)], [rough, other, other]], np.uint8)
    modes = differences(levels, PAIRED, [PAPER_CODE]).modes
    assert modes[0, 1:].tolist() == [Mode.FREQUENCY, Mode.SILENT]
    assert modes[1, [0, 2]].tolist() == [Mode.TIME, Mode.CHANNEL]


def test_one_stem_is_never_predicted_from_another():
    levels = np.tile(np.random.default_rng(0).integers(1, 64, 20, np.uint8), (1, 3, 1))
    assert (differences(levels, PAIRED, [PAPER_CODE]).modes[0] == Mode.CHANNEL).tolist() == PAIRED.tolist()


@given(st.integers(5, 250), arrays(bool, (4, 3, 7)))
def test_the_wildest_levels_stay_within_the_bound(step, at_top):
    levels = (at_top * top_level(step)).astype(np.uint8)
    assert differences(levels, PAIRED, likely_codes(step)).size <= most_bytes(at_top.any(-1), 7, step)
