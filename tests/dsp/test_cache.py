from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from isscodec.dsp.cache import LazySamples, LruCache


def test_the_value_that_was_used_longest_ago_is_dropped():
    cache = LruCache(2)
    first = cache.get(1, list)
    cache.get(2, list)
    assert cache.get(1, list) is first
    cache.get(3, list)
    assert [key in cache for key in (1, 2, 3)] == [True, False, True]


def test_many_threads_compute_the_samples_once():
    lazy, seen = LazySamples(), []

    def compute():
        seen.append((lazy.busy, lazy.unstarted))
        return np.ones(3)

    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda _: lazy.get(compute), range(20)))
    assert seen == [(True, False)]
    assert all(result is results[0] for result in results)
    assert not lazy.busy and not lazy.unstarted


def test_a_failure_is_not_kept():
    lazy = LazySamples()
    with pytest.raises(ZeroDivisionError):
        lazy.get(lambda: 1 / 0)
    assert lazy.unstarted
    assert lazy.get(lambda: np.ones(3)).sum() == 3
