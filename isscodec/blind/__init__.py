"""Separation without side information: one interface to every method."""

from __future__ import annotations

from collections.abc import Mapping
from importlib import import_module
from os import PathLike
from typing import TYPE_CHECKING

from isscodec.errors import InputError

if TYPE_CHECKING:
    from isscodec.blind.method import Method
    from isscodec.blind.separation import Separation
    from isscodec.dsp.audio import Progress, Signal

# Each method's module and class. A module is imported only when its method is asked for.
METHODS = {
    "hpss": ("hpss.combined", "Hpss"),
    "2df": ("hpss.continuity", "LowPass"),
    "hm1": ("hpss.continuity", "HardMixing1"),
    "hm2": ("hpss.continuity", "HardMixing2"),
    "se": ("hpss.continuity", "SquaredError"),
    "idiv": ("hpss.continuity", "IDivergence"),
    "ig": ("hpss.gaussian", "InverseGamma"),
    "mhpss": ("hpss.multichannel", "Multichannel"),
    "nmf": ("nmf.separation", "Nmf"),
    "ase": ("score.ase", "Ase"),
    "score": ("score.informed", "Informed"),
}


def method_named(name: str) -> type[Method]:
    if not isinstance(name, str) or name.lower() not in METHODS:
        raise InputError(f"There is no blind method {name!r}; choose one of {', '.join(METHODS)}.")
    module, attribute = METHODS[name.lower()]
    return getattr(import_module(f"{__name__}.{module}"), attribute)


def configure(method: str | None, settings: Mapping[str, object]) -> Method:
    """A method with checked settings: by default `hpss`, or `score` when a score is among them."""
    if method is None:
        method = "hpss" if settings.get("score") is None else "score"
    return method_named(method).configured(settings)


def open_separation(
    mix: Signal,
    method: str | None = None,
    *,
    sources: int | None = None,
    score: str | PathLike[str] | None = None,
    progress: Progress | None = None,
    **parameters: object,
) -> Separation:
    """The stems of `mix` by `method`: by default `hpss`, or `score` when a score is given.

    Close the result before the mix. `progress` follows what the method learns from the whole mix
    before it returns; the separation itself happens as the stems are read.
    """
    return configure(method, {"sources": sources, "score": score, **parameters}).open(mix, progress)
