import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from isscodec.blind.score import warping
from isscodec.blind.score.timemap import TimeMap


def plain_least_cost(rows, columns, penalty):
    distance = np.linalg.norm(rows[:, None] - columns, axis=2)
    totals = np.full((len(rows) + 1, len(columns) + 1), np.inf)
    totals[0, 0] = 0
    for (row, column), here in np.ndenumerate(distance):
        diagonal = totals[row, column] + (1 - penalty) * here
        totals[row + 1, column + 1] = here + min(diagonal, totals[row, column + 1], totals[row + 1, column])
    return totals[-1, -1]


@given(st.integers(1, 20), st.integers(1, 20), st.sampled_from([0.0, 0.25, 1.0]), st.integers(0, 99))
def test_the_path_has_the_least_cost(height, width, penalty, seed):
    rows, columns = np.split(np.random.default_rng(seed).random((height + width, 3), np.float32), [height])
    path = warping.warp(rows, columns, penalty)
    moves = np.diff(path, axis=0, prepend=-1)
    assert set(map(tuple, moves.tolist())) <= {(0, 1), (1, 0), (1, 1)}
    assert path[-1].tolist() == [height - 1, width - 1]
    cost = warping.distances(rows, columns, path) @ (1 + (1 - penalty) * moves.all(1))
    assert cost == pytest.approx(plain_least_cost(rows, columns, penalty), rel=1e-4)


def test_coarse_to_fine_finds_the_path_of_the_full_search(monkeypatch):
    random = np.random.default_rng(0)
    chords = warping.unit(random.standard_normal((200, 12)).astype(np.float32))
    rows = chords.repeat(8, axis=0)
    columns = chords.repeat(np.linspace(3, 14, 200).astype(int), axis=0)
    full = warping.warp(rows, columns, 1.0)
    monkeypatch.setattr(warping, "LONGEST_UNBANDED", 500)
    monkeypatch.setattr(warping, "RADIUS", 16)
    assert np.array_equal(warping.warp(rows, columns, 1.0), full)


def test_maps_compose_also_outside_their_points():
    first = TimeMap(np.array([1.0, 2, 4]), np.array([0.0, 3, 4]))
    second = TimeMap(np.array([2.0, 9]), np.array([1.0, 4]))
    times = np.linspace(-3, 15, 50)
    assert first.then(second)(times) == pytest.approx(second(first(times)))


def test_smoothing_takes_the_stairs_out_of_a_path():
    path = np.column_stack([np.arange(41), np.arange(41) // 2])
    times = np.arange(4.0, 36)
    assert np.ptp(TimeMap.along(path, 1.0, 7)(times) - times / 2) < 0.1
