"""What a compiled kernel depends on outside its own file.

numba copies other files' kernels and constants into the machine code, but checks only the kernel's own file before
it reuses that code. After an upgrade, a kernel in an unchanged file would silently run the old ones.
"""

from __future__ import annotations

import hashlib
import sys
from collections.abc import Callable, Iterator
from functools import cache
from numbers import Number
from typing import Any

import numpy as np

DIGEST_BYTES = 4


def dependency_digest(function: Callable[..., Any], options: dict[str, Any]) -> str:
    """Changes with `options`, and with the constants and imported kernels that stand above `function` in its file."""
    return _digest([repr(options).encode(), *_dependencies(function.__module__, function.__globals__)])


def _dependencies(module: str, namespace: dict[str, Any]) -> Iterator[bytes]:
    for name, value in list(namespace.items()):
        if not _is_compiled(value):
            yield from (name.encode() + part for part in _constant(value))
        elif value.__module__ != module:
            yield _module_digest(value.__module__).encode()


def _is_compiled(value: object) -> bool:
    """A kernel or an intrinsic: one of numba's objects, wrapped around a function."""
    return type(value).__module__.startswith("numba.") and hasattr(value, "__wrapped__")


def _constant(value: object) -> Iterator[bytes]:
    """The content of whatever numba can treat as a constant, and nothing for other objects."""
    if isinstance(value, np.ndarray):
        yield f"{value.dtype}{value.shape}".encode() + value.tobytes()
    elif isinstance(value, Number):
        yield repr(value).encode()
    elif isinstance(value, tuple):
        for item in value:
            yield from _constant(item)
    elif isinstance(value, type) and issubclass(value, tuple):  # a named tuple's fields compile to positions
        yield repr(getattr(value, "_fields", ())).encode()


@cache
def _module_digest(name: str) -> str:
    module = sys.modules[name]
    source = getattr(module.__loader__, "get_source", lambda _: None)(name) or ""  # a frozen program has none
    return _digest([source.encode(), *_dependencies(name, vars(module))])


def _digest(parts: list[bytes]) -> str:
    return hashlib.blake2s(b"\0".join(parts), digest_size=DIGEST_BYTES).hexdigest()
