import threading

import pytest

from isscodec.dsp import threads
from isscodec.dsp.threads import ordered_map
from isscodec.errors import InputError


def test_results_come_in_order_and_items_are_drawn_only_so_far_ahead():
    drawn = []
    items = (drawn.append(item) or item for item in range(20))
    for index, result in enumerate(ordered_map(lambda item: -item, items, ahead=3)):
        assert result == -index
        assert len(drawn) == min(index + 3, 20)


def test_a_failure_waits_for_the_work_that_has_begun(monkeypatch):
    monkeypatch.setenv("ISSCODEC_THREADS", "2")
    both_begun, finished = threading.Barrier(2, timeout=30), []

    def work(item):
        both_begun.wait()
        threading.Event().wait(0.05 * item)
        finished.append(1 / item)

    with pytest.raises(ZeroDivisionError):
        list(ordered_map(work, range(2)))
    assert finished == [1]


def test_ctrl_c_does_not_wait_for_long_work(monkeypatch):
    monkeypatch.setattr(threads, "PATIENCE_SECONDS", 0)
    begun, release, finished = threading.Event(), threading.Event(), []

    def items():
        yield 0
        begun.wait(30)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        list(ordered_map(lambda _: begun.set() or finished.append(release.wait(30)), items()))
    assert not finished
    release.set()


def test_a_bad_number_of_threads_is_named(monkeypatch):
    monkeypatch.setenv("ISSCODEC_THREADS", "many")
    with pytest.raises(InputError, match="ISSCODEC_THREADS"):
        threads.thread_count()
