import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from isscodec.dsp.tiles import TiledSignal
from isscodec.errors import InputError

TILE = 1 << 16


class Ramp(TiledSignal):
    samplerate, channels, frames = 8000, 1, 100 * TILE + 5

    def __init__(self, before=lambda start: None):
        super().__init__(TILE)
        self.made, self._before = [], before

    def _make_tile(self, start, stop):
        self._before(start)
        self.made.append(start)
        return np.arange(start, stop, dtype=np.float32)[:, None]


def test_overlapping_spans_make_each_tile_once_and_keep_few():
    ramp = Ramp()
    for start in range(0, ramp.frames - 60_000, 50_000):
        np.testing.assert_array_equal(ramp.read(start, start + 60_000).ravel(), np.arange(start, start + 60_000))
    assert len(ramp.made) == len(set(ramp.made))
    ramp.read(0, 1)
    assert ramp.made.count(0) == 2


def test_a_thread_works_ahead_instead_of_waiting_and_keeps_errors_for_later():
    begun, ahead = threading.Event(), threading.Event()

    def before(start):
        if start:
            ahead.set()
            raise InputError("damaged")
        begun.set()
        assert ahead.wait(10)

    ramp = Ramp(before)
    with ThreadPoolExecutor(1) as pool:
        first = pool.submit(ramp.read, 0, 1)
        begun.wait(10)
        assert (ramp.read(1, 2).item(), first.result().item()) == (1, 0)
    with pytest.raises(InputError):
        ramp.read(TILE, TILE + 1)
