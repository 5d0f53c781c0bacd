"""Measuring a block's error. Every transform is orthonormal, so it seldom has to be undone."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from isscodec.dsp.audio import Samples
from isscodec.dsp.jit import no_alloc
from isscodec.hybrid.correction import Grid
from isscodec.hybrid.decoding import Parameters
from isscodec.hybrid.encoding.analysis import Spectra
from isscodec.hybrid.encoding.survey import Powers
from isscodec.hybrid.geometry import Block
from isscodec.hybrid.settings import Settings
from isscodec.hybrid.silence import apply_gates
from isscodec.hybrid.transform import Framing, merge_regions, unfold_boundaries


def error_energies(
    block: Block, spectra: Spectra, decoded: Samples, parameters: Parameters, settings: Settings
) -> Powers:
    """Of all the song's stems. `decoded` is used up; it is in short frames if `spectra` has such."""
    short, gates, sounding = spectra.short_coefficients, parameters.header.gates, parameters.header.sounding
    errors = np.subtract(decoded, spectra.coefficients if short is None else short, out=decoded)
    energies = np.zeros(block.shape.stems)
    if gates[sounding].all() and block.start + block.length <= block.shape.frames:
        energies[sounding] = [_inner(stem, stem) for stem in errors]
        return energies

    # The gates and the song's end cut the error in time.
    rows, channels = errors.reshape(-1, block.length), block.shape.channels
    if short is None:
        Framing(block, spectra.depths).synthesise(rows)
    else:
        for region in range(len(block.regions)):
            Grid.of(block, region, settings).synthesise(errors)
    merge_regions(block, rows)
    span = np.empty((len(sounding), block.length + 2 * block.margin, channels), np.float32)
    for error, samples in zip(errors, span, strict=True):
        unfold_boundaries(block, error[:channels], samples)
    apply_gates(block, gates[sounding], span, parameters.by_loudness)
    energies[sounding] = [_inner(stem[block.in_song], stem[block.in_song]) for stem in span]
    return energies


def sharing_errors(stems: Samples, mix: Samples, sounding: NDArray[np.bool_]) -> Powers:
    """The same, had each stem got an equal share of the mix. `stems` are those that sound."""
    share = mix / np.float32(len(sounding))
    errors = np.full(len(sounding), _inner(share, share))
    errors[sounding] += [_inner(stem, stem) - 2 * _inner(stem, share) for stem in stems]
    return np.maximum(errors, 0)


def _inner(first: Samples, second: Samples) -> float:
    return _sum_products(first.ravel(), second.ravel())


@no_alloc
def _sum_products(first: Samples, second: Samples) -> float:
    total = 0.0
    for index in range(len(first)):
        total += np.float64(first[index]) * second[index]
    return total
