"""The hybrid profile: a joint stereo Wiener estimate from coded envelopes, plus what that estimate misses.

The modules here are the format, which spec/hybrid.md defines. The choices that the format leaves open are made
in `encoding/`.
"""

from __future__ import annotations

from isscodec.container.budget import BlockEncoder, Budget
from isscodec.container.profile import BlockDecoder, Shape
from isscodec.dsp.audio import Progress, Stems
from isscodec.hybrid.settings import VERSION


def encoder(
    stems: Stems,
    budget: Budget | None,
    progress: Progress | None = None,
    *,
    quality: float | None = None,
    tune: str = "perceptual",
    exact_mix: bool = False,
) -> BlockEncoder:
    """Codes the whole song before it returns: within `budget` or, without one, at a constant `quality`.

    `exact_mix` says that decoders will have the master itself, so that nothing is spent on bearing lossy copies.
    """
    from isscodec.hybrid.encoding.encoder import Encoder
    from isscodec.hybrid.encoding.goal import Goal

    return Encoder(stems, budget, Goal(tune, exact_mix, quality), progress)


def decoder(shape: Shape, settings: bytes, *, version: int = VERSION) -> BlockDecoder:
    from isscodec.hybrid.decoding import Decoder

    return Decoder(shape, settings, version)
