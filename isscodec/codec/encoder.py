"""The encoder's block loop: stems are fitted to the mix, coded by a profile, and put in the container."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from numbers import Real
from typing import BinaryIO

from isscodec.codec.fit import MixOrigin, fit_stems
from isscodec.codec.locate import fingerprint, witness_of
from isscodec.codec.profiles import load_profile, options_of
from isscodec.codec.quality import Moment, stem_sdrs, worst_moment
from isscodec.codec.rate import RatePlan, kbps_of
from isscodec.container.budget import BlockEncoder
from isscodec.container.header import PROFILES, VERSIONS, Header, song_fault
from isscodec.container.profile import Shape
from isscodec.container.writer import write_container
from isscodec.dsp.audio import Progress, Signal, Stems
from isscodec.errors import InputError
from isscodec.hybrid.encoding.goal import Goal


@dataclass(frozen=True)
class Coding:
    """How to code a song. Making one checks it, so that a mistake shows before any long work."""

    profile: str = "hybrid"
    kbps: float | None = None
    remainder: str | None = None
    options: Mapping[str, object] = field(default_factory=dict)  # the profile's own

    @classmethod
    def of(cls, profile: str, kbps: float | None, remainder: str | None, options: Mapping[str, object]) -> Coding:
        """From a user's arguments, where an option of None stands for its default."""
        return cls(profile, kbps, remainder, {name: value for name, value in options.items() if value is not None})

    def __post_init__(self) -> None:
        if self.kbps is not None and not (isinstance(self.kbps, Real) and 0 < float(self.kbps) < math.inf):
            raise InputError(f"The rate is {self.kbps!r}; give a number of kbps above zero, for all stems together.")
        known = _encoder_options(self.profile)
        if unknown := next((name for name in self.options if name not in known), None):
            owner = next((profile for profile in PROFILES.values() if unknown in _encoder_options(profile)), None)
            way_out = f"leave it out, or use the {owner} profile" if owner else f"it has {', '.join(known)}"
            raise InputError(f"The {self.profile} profile has no option {unknown!r}; {way_out}.")
        if self.profile == "hybrid":
            Goal(**self.options)  # type: ignore[arg-type]
        if self.kbps is not None and "quality" in self.options:
            raise InputError("A constant quality takes whatever rate it needs; give the rate or the quality, not both.")


def _encoder_options(profile: str) -> list[str]:
    return options_of(load_profile(profile).encoder)


@dataclass(frozen=True)
class Report:
    """What an encoder achieved."""

    profile: str
    size: int  # of the side information, in bytes
    kbps: float  # all stems and headers together
    estimated_sdr: dict[str, float | None]  # in dB for each stem, or None for a silent one
    fit: str  # how the stems relate to the mix, as a sentence
    worst_moment: Moment | None = None  # where it stands out from the song


def encode_song(
    stems: Mapping[str, Signal],
    master: Signal | None,
    coding: Coding,
    out: BinaryIO,
    progress: Progress | None = None,
    origin: MixOrigin = MixOrigin.MASTER,
) -> Report:
    """Write the side information of `stems` to `out`. Without a master, the mix is their sum."""
    _check_limits(stems, master, coding.remainder)
    fitted = fit_stems(stems, master, remainder=coding.remainder, origin=origin)
    shape = Shape(fitted.samplerate, fitted.channels, fitted.frames, len(fitted.names), fitted.samplerate)
    version, witness = max(VERSIONS[coding.profile]), witness_of(fitted.mix)
    header = Header(coding.profile, shape, fitted.names, b"", fingerprint(fitted.mix), version=version, witness=witness)
    encoder = _start_encoder(fitted, header, coding, progress)
    header = replace(header, shape=replace(shape, block_frames=encoder.block_frames), settings=encoder.settings)
    size = write_container(out, header, encoder.payloads())
    if progress:
        progress(1)
    energies, seconds = encoder.energies().copy(), shape.frames / shape.samplerate
    energies[:, 1] += fitted.shared_energies(encoder.block_frames)
    sdr = dict(zip(fitted.names, stem_sdrs(energies), strict=True))
    worst = worst_moment(energies, encoder.block_frames / shape.samplerate, seconds)
    return Report(coding.profile, size, kbps_of(size, seconds), sdr, str(fitted.report), worst)


def _check_limits(stems: Mapping[str, Signal], master: Signal | None, remainder: str | None) -> None:
    if not stems:
        raise InputError("There are no stems to encode; give at least one.")
    mix = master or max(stems.values(), key=lambda stem: stem.frames)
    names = (*stems, *([] if remainder is None else [remainder]))
    if fault := song_fault(mix.samplerate, mix.channels, mix.frames, names):
        raise InputError(f"The song cannot be encoded: {fault}.")


def _start_encoder(stems: Stems, header: Header, coding: Coding, progress: Progress | None) -> BlockEncoder:
    start = partial(load_profile(coding.profile).encoder, stems, progress=progress, **coding.options)
    if coding.kbps is not None:
        return RatePlan(header).at_most(float(coding.kbps), start)
    if coding.profile == "parametric" or "quality" in coding.options:  # fixed settings, whatever they cost
        return start(None)
    return RatePlan(header).default(start)
