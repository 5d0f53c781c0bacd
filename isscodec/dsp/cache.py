"""Keeping recent results, for audio that several threads read in overlapping spans."""

from __future__ import annotations

import threading
from collections import OrderedDict
from collections.abc import Callable
from typing import Generic, TypeVar

from isscodec.dsp.audio import Samples

Value = TypeVar("Value")


class LruCache(Generic[Value]):
    """The `capacity` values that were used last, by number. Any thread may call any method."""

    def __init__(self, capacity: int) -> None:
        self.capacity = capacity
        self._values: OrderedDict[int, Value] = OrderedDict()
        self._lock = threading.Lock()

    def __contains__(self, key: int) -> bool:
        with self._lock:
            return key in self._values

    def get(self, key: int, make: Callable[[], Value]) -> Value:
        """The value under `key`, or a new one. `make` runs under the cache's lock, so it must be quick."""
        with self._lock:
            self._values[key] = value = self._values.pop(key) if key in self._values else make()
            if len(self._values) > self.capacity:
                self._values.popitem(last=False)
            return value

    def discard(self, key: int) -> None:
        with self._lock:
            self._values.pop(key, None)

    def clear(self) -> None:
        with self._lock:
            self._values.clear()


class LazySamples:
    """Samples that the first thread to want them computes, while any others wait. After a failure, the next tries."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._samples: Samples | None = None

    @property
    def busy(self) -> bool:
        """Whether a thread is computing them now."""
        return self._samples is None and self._lock.locked()

    @property
    def unstarted(self) -> bool:
        return self._samples is None and not self._lock.locked()

    def get(self, compute: Callable[[], Samples]) -> Samples:
        with self._lock:
            if self._samples is None:
                self._samples = compute()
            return self._samples
