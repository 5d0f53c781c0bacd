"""What a rate pays for: the stems' bits alone, or everything that is shipped, the mix included."""

from __future__ import annotations

from dataclasses import replace

from isscodec.codec.rate import AUDIO_SHARE, kbps_of
from isscodec.experiments.sweep.lossy import LossyMix
from isscodec.experiments.sweep.material import UNREACHABLE, Estimate, Material, NoEstimate
from isscodec.experiments.sweep.methods import Method


def with_free_mix(method: Method, song: Material, kbps: float | None) -> Estimate:
    """`kbps` is the ceiling for each stem. The listener is taken to have the mix already."""
    return method.estimate(song, method.lossy.of(song).signal if method.lossy else song.mix, kbps)


def within_total(method: Method, song: Material, total_kbps: float | None) -> Estimate:
    """A method that needs the mix pays for a lossy one, and may spend the rest."""
    count = len(song.truth.names)
    if not method.uses_mix:
        return method.estimate(song, song.mix, total_kbps and total_kbps / count)
    lossy = method.lossy
    if lossy is None:
        assert total_kbps is not None  # a method with no rate was refused unless it names its mix
        lossy = LossyMix.nearest("opus", AUDIO_SHARE * total_kbps, song.mix)
    copy = lossy.of(song)
    mix_kbps = kbps_of(copy.size, song.seconds)  # a variable rate misses its setting
    spent = f"The mix takes {mix_kbps:.1f} kbps."
    if total_kbps and mix_kbps >= total_kbps:
        raise NoEstimate(UNREACHABLE, spent)
    try:
        estimate = method.estimate(song, copy.signal, total_kbps and (total_kbps - mix_kbps) / count)
    except NoEstimate as finding:
        raise NoEstimate(finding.status, f"{spent} {finding}") if finding.status == UNREACHABLE else finding from None
    if estimate.size is None:
        return estimate
    return replace(estimate, size=estimate.size + copy.size, mix_size=copy.size)
