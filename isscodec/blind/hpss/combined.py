"""The default harmonic/percussive method."""

from __future__ import annotations

from dataclasses import dataclass

from isscodec.blind.hpss.continuity import HardMixing1


@dataclass(frozen=True, kw_only=True)
class Hpss(HardMixing1):
    """Drums and the rest."""

    name = "hpss"
