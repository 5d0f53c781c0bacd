"""The hybrid profile: a joint stereo Wiener estimate from coded envelopes, plus what that estimate misses.

The modules here are the format, in the order of spec/hybrid.md. The choices that the format leaves open are
made in `encoding/`.
"""

from __future__ import annotations

from isscodec.container.budget import BlockEncoder, Budget
from isscodec.container.profile import BlockDecoder, Shape
from isscodec.dsp.audio import Stems


def encoder(stems: Stems, budget: Budget, *, exact_mix: bool = False) -> BlockEncoder:
    """`exact_mix` says that decoders will have the master itself, so that nothing is spent on bearing lossy copies."""
    from isscodec.hybrid.encoding.encoder import Encoder

    return Encoder(stems, budget, exact_mix)


def decoder(shape: Shape, settings: bytes) -> BlockDecoder:
    from isscodec.hybrid.decoding import Decoder

    return Decoder(shape, settings)
