"""The methods that a sweep compares. A user writes one as NAME or NAME:KEY=VALUE,KEY=VALUE."""

from __future__ import annotations

import io
import re
from abc import ABC, abstractmethod
from collections.abc import Iterable
from contextlib import closing, suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from isscodec import blind
from isscodec.blind.hpss.base import NAMES, HarmonicPercussive
from isscodec.codec.damage import Damage
from isscodec.codec.decoder import block_decoder, decode_copy
from isscodec.codec.encoder import Coding, encode_song
from isscodec.codec.rate import RateTooLow
from isscodec.container.reader import Reader
from isscodec.dsp.audio import Samples, Signal, Stems
from isscodec.errors import InputError
from isscodec.experiments.sweep.lossy import LossyMix
from isscodec.experiments.sweep.material import UNREACHABLE, UNSUITED, Estimate, Material, NoEstimate
from isscodec.parametric.filters import FILTERS

DEFAULT = ("hybrid", "parametric", "opus", "opus+mix", "oracle")
DEFAULT_AT_TOTAL_RATES = ("hybrid", "opus")
DRUMS = re.compile(r"drum|percuss", re.IGNORECASE)


@dataclass(frozen=True)
class Method(ABC):
    label: str  # as the `method` column has it
    name: str
    lossy: LossyMix | None
    options: dict[str, Any] = field(hash=False)

    @property
    def packages(self) -> tuple[str, ...]:
        """Those of isscodec that are its own code."""
        return ()

    @property
    def takes_rate(self) -> bool:
        return False

    @property
    def uses_mix(self) -> bool:
        return True

    def check(self) -> None:
        """Refuse a setting before any work."""
        if self.options:
            raise InputError(f"The method {self.name} has no setting {next(iter(self.options))!r}; leave it out.")

    @abstractmethod
    def estimate(self, song: Material, mix: Signal, kbps: float | None) -> Estimate:
        """`mix` is the one that the listener has, and `kbps` is the ceiling for each stem."""


class Profile(Method):
    """`hybrid` and `parametric` at each rate, and `paper`: the parametric profile with no rate to meet."""

    @property
    def packages(self) -> tuple[str, ...]:
        return "codec", "container", "dsp", "entropy", self.profile

    @property
    def profile(self) -> str:
        return "parametric" if self.name == "paper" else self.name

    @property
    def takes_rate(self) -> bool:
        return self.name != "paper" and "quality" not in self.options

    def check(self) -> None:
        if self.options.get("filter") not in ((None, *FILTERS) if self.profile == "parametric" else (None,)):
            raise InputError(f"{self.label} names no filter; the parametric profile has {' and '.join(FILTERS)}.")
        if not isinstance(self.options.get("exact_mix", False), bool):
            raise InputError(f"{self.label} is neither on nor off; write exact_mix=true, or leave it out.")
        self._coding(None)

    def estimate(self, song: Material, mix: Signal, kbps: float | None) -> Estimate:
        side, count = io.BytesIO(), len(song.truth.names)
        try:
            report = encode_song(song.exported.stems, song.exported.master, self._coding(kbps and kbps * count), side)
        except RateTooLow as error:
            raise NoEstimate(
                UNREACHABLE, f"The lowest possible is {error.lowest_kbps / count:.2g} kbps a stem."
            ) from None
        reader = song.resources.enter_context(closing(Reader(io.BytesIO(side.getvalue()), "The side information")))
        decoder = block_decoder(reader, self.options.get("filter"))
        stems = decode_copy(mix, reader, decoder, Damage(reader, False))
        return Estimate(song.resources.enter_context(stems), report.size)

    def _coding(self, kbps: float | None) -> Coding:
        options = {"step_db" if key == "step" else key: value for key, value in self.options.items() if key != "filter"}
        return Coding(self.profile, kbps, None, options)


class Opus(Method):
    """`opus`, and `opus+mix`, whose stems also get their shares of what they leave of the mix."""

    @property
    def takes_rate(self) -> bool:
        return True

    @property
    def uses_mix(self) -> bool:
        return self.name == "opus+mix"

    def check(self) -> None:
        super().check()
        if self.lossy and not self.uses_mix:
            raise InputError("The method opus does not use the mix; give mix= to opus+mix.")

    def estimate(self, song: Material, mix: Signal, kbps: float | None) -> Estimate:
        from isscodec.experiments.sweep.masking import WithRemainder
        from isscodec.experiments.sweep.opus import code_stems

        assert kbps is not None
        coded = code_stems(song, kbps)
        return Estimate(WithRemainder(coded.stems, mix), coded.size) if self.uses_mix else coded


class Oracle(Method):
    def estimate(self, song: Material, mix: Signal, kbps: float | None) -> Estimate:
        from isscodec.experiments.sweep.masking import OracleMask

        return Estimate(OracleMask(song.truth, mix), None)


class Blind(Method):
    """It is told the number of stems, or given the song's score if it needs one."""

    @property
    def packages(self) -> tuple[str, ...]:
        return "blind", "dsp"

    def check(self) -> None:
        known = blind.method_named(self.name).parameters()
        for key, value in self.options.items():
            if key == "score" or key not in known:
                keys = ", ".join(["mix", *(each for each in known if each != "score")])
                raise InputError(f"The method {self.name} has no setting {key!r}; it has {keys}.")
            if known[key].parse(value) is None:
                raise InputError(f"The method {self.name} cannot take {key}={value}; give {known[key].valid}.")

    def estimate(self, song: Material, mix: Signal, kbps: float | None) -> Estimate:
        kind, settings, truth = blind.method_named(self.name), dict(self.options), None
        if issubclass(kind, HarmonicPercussive):
            truth = _DrumsAndRest(song.truth)
        elif "score" in kind.parameters() and len(song.midi_files) == 1 and "sources" not in settings:
            settings["score"] = song.midi_files[0]
        elif "sources" in kind.parameters():
            settings.setdefault("sources", len(song.truth.names))
        else:
            raise NoEstimate(UNSUITED, "It needs exactly one MIDI file among the stems.")
        stems = song.resources.enter_context(kind.configured(settings).open(mix))
        return Estimate(stems, 0, truth, is_unnamed=truth is None)


class _DrumsAndRest(Stems):
    names = NAMES

    def __init__(self, stems: Stems) -> None:
        self.samplerate, self.channels, self.frames = stems.samplerate, stems.channels, stems.frames
        self._stems, self._drums = stems, np.array([bool(DRUMS.search(name)) for name in stems.names])
        if self._drums.all() or not self._drums.any():
            raise NoEstimate(UNSUITED, "It needs a stem named as drums or percussion, and one that is not.")

    def _read(self, start: int, stop: int) -> Samples:
        stems = self._stems.read(start, stop)
        return np.stack([stems[~self._drums].sum(0), stems[self._drums].sum(0)])


KINDS: dict[str, type[Method]] = {
    **dict.fromkeys(("hybrid", "parametric", "paper"), Profile),
    **dict.fromkeys(("opus", "opus+mix"), Opus),
    "oracle": Oracle,
    **dict.fromkeys(blind.METHODS, Blind),
}


def parse_methods(texts: Iterable[str], *, counts_mix: bool = False) -> list[Method]:
    """No text at all, and the word "default", stand for the default methods."""
    default = DEFAULT_AT_TOTAL_RATES if counts_mix else DEFAULT
    expanded = [each for text in list(texts) or ["default"] for each in (default if text == "default" else [text])]
    methods = list({method.label: method for method in map(_parse, expanded)}.values())
    if counts_mix and (lacking := next((each for each in methods if not (each.takes_rate or each.lossy)), None)):
        raise InputError(
            f"The method {lacking.label} takes no rate, so a total cannot be divided for it; "
            f"name its mix, as in {lacking.label}{',' if lacking.options else ':'}mix=opus@128."
        )
    return methods


def _parse(text: str) -> Method:
    name, _, rest = text.lower().replace(" ", "").partition(":")
    if name not in KINDS:
        hint = "repeat --method for several" if "," in name else f"choose among default, {', '.join(KINDS)}"
        raise InputError(f"There is no method {name!r}; {hint}.")
    settings = {}
    for setting in filter(None, rest.split(",")):
        key, _, value = setting.partition("=")
        if not (key and value):
            raise InputError(f"{setting!r} in {text} is no setting; write it like parametric:bands=40,step=3.")
        settings[key.replace("-", "_")] = value
    label = ":".join(filter(None, [name, ",".join(f"{key}={value}" for key, value in sorted(settings.items()))]))
    lossy = LossyMix.parse(settings.pop("mix")) if "mix" in settings else None
    method = KINDS[name](label, name, lossy, {key: _typed(value) for key, value in settings.items()})
    method.check()
    return method


def _typed(text: str) -> object:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return {"true": True, "false": False}.get(text, text)
