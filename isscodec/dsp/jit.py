"""Loops that NumPy cannot vectorise, compiled by numba and cached on disk. Importing this takes 0.3 s.

`_nrt` and `no_cfunc_wrapper` are options that numba does not document. pyproject.toml therefore bounds numba's
version, and tests/dsp/test_jit.py checks what is assumed of it.
"""

from __future__ import annotations

import logging
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

import numba
from numba.core.compiler import Compiler

from isscodec.dsp.jit_cache import dependency_digest

Function = TypeVar("Function", bound=Callable[..., Any])

log = logging.getLogger(__name__)

_ALWAYS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_NO_ALLOC = {"_nrt": False, "fastmath": {"reassoc": True, "contract": True, "nsz": True}}


def kernel(function: Function) -> Function:
    """Compile `function` at its first call. It runs without the GIL, and divides as NumPy does."""
    return _compiled(function, _ALWAYS)


def no_alloc(function: Function) -> Function:
    """A kernel that allocates nothing, and so need not count references to the arrays that it passes on.

    Its sums of floats may be reordered, which lets them use vector instructions.
    """
    return _compiled(function, _ALWAYS | _NO_ALLOC)


def inline(function: Function) -> Function:
    """A small part of a `no_alloc` kernel, which the compiler copies into its callers."""
    return _compiled(function, _ALWAYS | _NO_ALLOC | {"forceinline": True})


def _compiled(function: Function, options: dict[str, Any]) -> Function:
    # numba names a cache file after the function, so a digest in the name gives changed code a new file.
    function.__qualname__ += "_" + dependency_digest(function, options)
    jit = {"pipeline_class": _AnnouncedCompiler, **options}
    try:
        return cast(Function, numba.njit(function, cache=True, **jit))
    except RuntimeError:  # no folder is writable, so each run compiles anew
        return cast(Function, numba.njit(function, **jit))


class _AnnouncedCompiler(Compiler):
    """numba's own compiler, which it runs only for a kernel that is not in the cache."""

    def define_pipelines(self) -> Any:
        _announce_once()
        return super().define_pipelines()


@cache
def _announce_once() -> None:
    log.info("Compiling for this machine, which takes a moment on a first run.")
