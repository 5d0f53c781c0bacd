"""What every blind method is: a frozen dataclass of checked parameters that opens a mix as stems."""

from __future__ import annotations

import math
import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self

from isscodec.errors import InputError

if TYPE_CHECKING:
    from isscodec.blind.separation import Separation
    from isscodec.dsp.audio import Progress, Signal

PRESETS = ("tuned", "paper")
_METHODS_WITH = {"sources": "the method nmf or ase", "score": "the method score or ase"}


@dataclass(frozen=True)
class Parameter(ABC):
    """One setting of a method: its default, what it means, and the values that it takes."""

    default: Any
    meaning: str

    @property
    @abstractmethod
    def valid(self) -> str:
        """The values that it takes, in words."""

    @abstractmethod
    def parse(self, value: object) -> object:
        """`value` in its proper type, also from the text of a command line; None if it is not valid."""

    def described(self, name: str) -> tuple[str, str]:
        """A row of the help: the default, then the meaning and the valid values."""
        return name if self.default is None else f"{name}={self.default}", f"{self.meaning}: {self.valid}"

    def as_field(self) -> Any:
        return field(default=self.default, metadata={"parameter": self})


@dataclass(frozen=True)
class _Number(Parameter):
    low: float
    high: float
    is_whole: bool

    @property
    def valid(self) -> str:
        return f"a {'whole ' * self.is_whole}number from {self.low:.10g} to {self.high:.10g}"

    def parse(self, value: object) -> float | None:
        if isinstance(value, bool) or not isinstance(value, str | (Integral if self.is_whole else Real)):
            return None
        convert: Callable[[Any], float] = int if self.is_whole else float
        try:
            parsed = convert(value)
        except (ValueError, OverflowError):
            parsed = math.nan
        return parsed if self.low <= parsed <= self.high else None


@dataclass(frozen=True)
class _Choice(Parameter):
    options: tuple[str, ...]

    @property
    def valid(self) -> str:
        return f"one of {', '.join(self.options)}"

    def parse(self, value: object) -> str | None:
        return value.lower() if isinstance(value, str) and value.lower() in self.options else None


@dataclass(frozen=True)
class _File(Parameter):
    @property
    def valid(self) -> str:
        return "the path of a file"

    def parse(self, value: object) -> Path | None:
        return Path(value) if isinstance(value, str | os.PathLike) else None


def number(default: float | None, low: float, high: float, meaning: str) -> Any:
    """A field that takes a real number from `low` to `high`."""
    return _Number(default, meaning, low, high, is_whole=False).as_field()


def whole(default: int | None, low: int, high: int, meaning: str) -> Any:
    """A field that takes an integer from `low` to `high`."""
    return _Number(default, meaning, low, high, is_whole=True).as_field()


def choice(default: str, options: tuple[str, ...], meaning: str) -> Any:
    """A field that takes one of some words."""
    return _Choice(default, meaning, options).as_field()


def file(meaning: str) -> Any:
    """A field that takes a path, or None."""
    return _File(None, meaning).as_field()


@dataclass(frozen=True, kw_only=True)
class Method(ABC):
    """A method with its settings. Declare each field with `number`, `whole`, `choice` or `file`.

    The first line of a subclass's docstring is its summary in the help. A field whose default is
    None may stay None.
    """

    name: ClassVar[str]
    paper: ClassVar[dict[str, object]] = {}  # the settings of `preset=paper`, for a method that has one

    @abstractmethod
    def open(self, mix: Signal, progress: Progress | None = None) -> Separation:
        """The stems of `mix`. `progress` follows whatever must be learnt from the whole mix first."""

    @classmethod
    def summary(cls) -> str:
        return (cls.__doc__ or "").partition("\n")[0]

    @classmethod
    def parameters(cls) -> dict[str, Parameter]:
        own = {each.name: each.metadata["parameter"] for each in fields(cls)}
        if not cls.paper:
            return own
        published = " ".join(f"{name}={value}" for name, value in cls.paper.items())
        return own | {"preset": _Choice("tuned", f"the defaults, or the paper's {published}", PRESETS)}

    @classmethod
    def configured(cls, settings: Mapping[str, object]) -> Self:
        """The method with a user's `settings`, where None stands for the default. They override a preset."""
        given = {name: value for name, value in settings.items() if value is not None}
        known = cls.parameters()
        for name in given:
            if name not in known:
                way_out = f" For {name}, choose {_METHODS_WITH[name]}." if name in _METHODS_WITH else ""
                raise InputError(
                    f"The method {cls.name} has no parameter {name!r}; it has {', '.join(known)}.{way_out}"
                )
        if "preset" in given and cls._parsed("preset", given.pop("preset")) == "paper":
            given = cls.paper | given
        return cls(**given)

    @classmethod
    def _parsed(cls, name: str, value: object) -> object:
        parameter = cls.parameters()[name]
        if (parsed := parameter.parse(value)) is None:
            raise InputError(f"The method {cls.name} cannot take {name}={value!r}; give {parameter.valid}.")
        return parsed

    def __post_init__(self) -> None:
        for each in fields(self):
            value = getattr(self, each.name)
            if value is not None or each.default is not None:
                object.__setattr__(self, each.name, self._parsed(each.name, value))
