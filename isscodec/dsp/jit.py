"""Loops that NumPy cannot vectorise, compiled by numba and cached on disk. Importing this takes 0.3 s."""

from __future__ import annotations

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

log = logging.getLogger(__name__)


def _compiled(function: Function, **options: Any) -> Function:
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return cast(Function, numba.njit(function, cache=True, **options))
    except RuntimeError:  # no folder is writable, so each run compiles anew
        return cast(Function, numba.njit(function, **options))


def kernel(function: Function) -> Function:
    """Compile `function` at its first call. It runs without the GIL, and divides as NumPy does."""
    return _compiled(function)


def no_alloc(function: Function) -> Function:
    """A kernel that allocates nothing, and so need not count references to the arrays that it passes on.

    Its sums of floats may be reordered, which lets them use vector instructions.
    """
    return _compiled(function, _nrt=False, fastmath={"reassoc", "contract", "nsz"})


def inline(function: Function) -> Function:
    """A small part of a `no_alloc` kernel, which the compiler copies into its callers."""
    return _compiled(function, _nrt=False, fastmath={"reassoc", "contract", "nsz"}, forceinline=True)


class _CompilationNotice(event.Listener):
    told = False

    def on_start(self, started: event.Event) -> None:
        if not self.told and started.data["dispatcher"].py_func.__module__.startswith("isscodec."):
            self.told = True
            log.info("Compiling for this machine, which takes a moment on a first run.")

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", _CompilationNotice())
