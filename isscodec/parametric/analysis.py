"""Parametric analysis (section 3): each block's STPSDs, which can then be coded with any bands and any step."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import ceil

import numpy as np
from numpy.typing import NDArray

from isscodec.container.header import SHORTEST_BLOCK_SECONDS
from isscodec.container.profile import Shape
from isscodec.dsp.audio import Samples, Stems
from isscodec.dsp.erb import band_edges, band_means
from isscodec.dsp.stft import power
from isscodec.dsp.threads import ordered_map
from isscodec.parametric.dpcm import differences
from isscodec.parametric.payload import Payload
from isscodec.parametric.settings import Settings
from isscodec.parametric.sources import Sources
from isscodec.parametric.stft import BlockStft, normalised
from isscodec.parametric.stpsd import decibels, quantise

BLOCK_SECONDS = 1.48  # 64 of the paper's hops
BLOCK_SAMPLES = 1 << 22  # over all stems and channels; blocks are shortened to this, to spare memory


class Analysis:
    def __init__(self, stems: Stems, settings: Settings) -> None:
        self.stems, self.settings = stems, settings
        self.sources = Sources(settings.positions, settings.law)
        longest = BLOCK_SAMPLES / (len(stems.names) * stems.channels * stems.samplerate)
        seconds = max(min(BLOCK_SECONDS, longest), SHORTEST_BLOCK_SECONDS)
        block_frames = ceil(seconds * stems.samplerate / settings.hop) * settings.hop
        self.shape = Shape(stems.samplerate, stems.channels, stems.frames, len(stems.names), block_frames)
        self.stft = BlockStft(self.shape, 2 * settings.hop)

    def block(self, number: int) -> Block:
        images = self._images(number)
        scaled, _ = normalised(images)
        stpsd = np.empty((self.stft.instants(number), len(self.sources), self.settings.hop + 1), np.float32)
        for source in range(len(self.sources)):
            stpsd[:, source] = power(self.stft.forward(self.sources.signal(source, scaled)))  # eq. 9
        return Block(self, stpsd, images)

    def blocks(self) -> Iterator[Block]:
        return ordered_map(self.block, range(self.shape.blocks))

    def active(self, number: int) -> NDArray[np.bool_]:
        """(instants, sources): false where a stem is digitally silent. This is much quicker than `block`."""
        hops = (self._images(number) != 0).reshape(self.shape.stems, -1, self.settings.hop * self.shape.channels)
        nonzero = hops.any(-1)[self.sources.stem].T
        return nonzero[:-1] | nonzero[1:]

    def _images(self, number: int) -> Samples:
        """The span of the stems that a block's windows cover."""
        start, hop = number * self.shape.block_frames, self.settings.hop
        return self.stems.read(start - hop, start + self.stft.instants(number) * hop)


class Block:
    def __init__(self, analysis: Analysis, stpsd: NDArray[np.float32], images: Samples) -> None:
        """`stpsd` is (instants, sources, bins). `images` are the stems, over the span that its windows cover."""
        self._analysis, self._stpsd, self.images = analysis, stpsd, images
        self._decibels: dict[int, NDArray[np.float32]] = {}

    def payload(self, bands: int, step: int, codes: Sequence[int]) -> Payload:
        """The block, coded in the cheapest of the Huffman `codes`."""
        analysis = self._analysis
        if bands not in self._decibels:  # a search tries several steps with the same bands
            edges = band_edges(bands, 2 * analysis.settings.hop, analysis.shape.samplerate)
            self._decibels = {bands: decibels(band_means(self._stpsd, edges))}
        levels = quantise(self._decibels[bands], step)
        return Payload.of(analysis.settings, bands, step, differences(levels, analysis.sources.paired, codes))
