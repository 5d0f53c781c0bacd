"""The profiles by name. Each is imported only when it is used."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from importlib import import_module
from types import ModuleType

from isscodec.container.header import PROFILES
from isscodec.container.profile import BlockDecoder
from isscodec.errors import InputError


def load_profile(name: str) -> ModuleType:
    """A package with the functions `encoder` and `decoder` of container/profile.py."""
    if name not in PROFILES.values():
        raise InputError(f"There is no profile {name!r}; choose {' or '.join(sorted(PROFILES.values()))}.")
    return import_module(f"isscodec.{name}")


def profile_decoder(name: str) -> Callable[..., BlockDecoder]:
    """The profile's `decoder`. The hybrid one would have numba compile at first use, so C stands in for it."""
    return import_module("isscodec.codec.native").decoder if name == "hybrid" else load_profile(name).decoder


def options_of(function: Callable[..., object]) -> list[str]:
    """The options that a profile's `encoder` or `decoder` takes."""
    parameters = inspect.signature(function).parameters.values()
    return [parameter.name for parameter in parameters if parameter.kind is parameter.KEYWORD_ONLY]
