"""The method of Kaiser (2020): factorise the mix, group the components into sources, and mask.

The components' spectra and their groups are learnt once for the whole mix. A chunk only finds their
gains, so a source cannot change its name from one chunk to the next.

By default the components of several factorisations are grouped together, softly and by more cues
than the paper's MFCCs, and the masks of the factorisations are averaged.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from isscodec.blind.bands import Bands
from isscodec.blind.factors import Factors
from isscodec.blind.masks import Grid, at_unit_level, numbered_sources, shares
from isscodec.blind.method import Method, choice, number, whole
from isscodec.blind.nmf import features
from isscodec.blind.nmf.features import Rows
from isscodec.blind.nmf.grouping import KMeans
from isscodec.blind.nmf.survey import Survey, amplitudes
from isscodec.blind.separation import Chunking, Separation
from isscodec.blind.wiener import masked, unmixed
from isscodec.dsp.audio import Progress, Samples, Signal
from isscodec.dsp.stft import Stft, power
from isscodec.dsp.threads import ordered_map
from isscodec.errors import InputError

DEFAULT_RUNS = {"cues": 4, "mfcc": 1}
ENERGY_EXPONENT = 0.75  # a component's weight in the grouping; under 1, so that a quiet source still forms a group
GAIN_ITERATIONS = 30  # with the spectra fixed, this many settle the gains
CONTINUITY_REACH = 0.3  # seconds over which one gain still pulls at another


@dataclass(frozen=True, kw_only=True)
class Nmf(Method):
    """A few solo instruments, by factorising the mix and grouping the components (Kaiser 2020)."""

    name = "nmf"
    paper: ClassVar = {"grouping": "mfcc", "band_width": 0, "stereo": "mask"}  # Table 3 has the defaults
    sources: int = whole(2, 2, 16, "number of sources (M)")
    grouping: str = choice("cues", ("cues", "mfcc"), "by timbre, timing and position, or by MFCCs as in the paper")
    stereo: str = choice("wiener", ("wiener", "mask"), "a 2×2 filter, or the mask of eq. 30 on each channel")
    seed: int = whole(0, 0, 2**32 - 1, "seed of the random starts")
    frame: float = number(0.093, 0.02, 0.5, "length of a frame in seconds")
    overlap: int = whole(4, 2, 8, "hops in a frame")
    band_width: float = number(0.01, 0, 0.1, "share of their frequency over which bins are pooled; 0 pools none")
    components: int = whole(25, 2, 200, "components in a factorisation (I)")
    iterations: int = whole(100, 1, 2000, "updates of a factorisation")
    runs: int | None = whole(None, 1, 16, "factorisations to average; by default 4, or 1 with grouping=mfcc")
    continuity: float = number(40, 0, 1000, "weight of the gains' continuity (alpha of Virtanen 2007)")
    sparseness: float = number(0, 0, 1000, "weight of the gains' sparseness (beta of Virtanen 2007)")
    mel_bands: int = whole(features.MEL_BANDS, 2, 128, "mel filters, for grouping=mfcc")
    coefficients: int = whole(features.COEFFICIENTS, 1, 127, "MFCCs kept after the first, for grouping=mfcc")
    c: float = number(1, 0.001, 1e9, "scale before the logarithm, for grouping=mfcc")
    starts: int = whole(20, 1, 1000, "random starts of k-means")
    kmeans_iterations: int = whole(100, 1, 1000, "most updates of k-means")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.components < self.sources:
            raise InputError(
                f"The method nmf cannot make {self.sources} sources from {self.components} components; "
                f"set components to at least {self.sources}."
            )
        if self.coefficients >= self.mel_bands:
            raise InputError(
                f"The method nmf cannot keep {self.coefficients} coefficients of {self.mel_bands} mel bands; "
                f"set coefficients to a whole number from 1 to {self.mel_bands - 1}."
            )

    def open(self, mix: Signal, progress: Progress | None = None) -> Separation:
        stft = Stft.lasting(self.frame, mix.samplerate, self.overlap)
        bands = Bands.widening(stft, mix.samplerate, self.band_width)
        survey = Survey.of(mix, stft, bands)
        runs = self.factorise(survey, progress)
        groupings = np.split(self.group(runs, survey).astype(np.float32), len(runs))
        dictionaries = [_Dictionary(run.spectra, grouping) for run, grouping in zip(runs, groupings, strict=True)]
        return _Sources(mix, self, stft, bands, dictionaries)

    def factorise(self, survey: Survey, progress: Progress | None = None) -> list[Factors]:
        """Eq. 11, once for each run."""
        observed, count = amplitudes(survey.powers), self.runs or DEFAULT_RUNS[self.grouping]

        def factorised(run: int) -> Factors:
            start = Factors.random(observed, self.components, np.random.default_rng([self.seed, run]))
            return start.fitted(observed, self.iterations, continuity=self.continuity, sparseness=self.sparseness)

        runs = []
        for factors in ordered_map(factorised, range(count)):
            runs.append(factors)
            if progress:
                progress(len(runs) / count)
        return runs

    def group(self, runs: list[Factors], survey: Survey) -> Rows:
        """(components of all runs, sources): each component's share in each source, the darkest source first."""
        components = Factors.joined(*runs)
        energies = features.channel_energies(runs, survey)
        weights = energies.sum(axis=1) ** ENERGY_EXPONENT
        weights /= weights.sum()
        k_means = KMeans(self.sources, self.starts, self.kmeans_iterations, np.random.default_rng(self.seed))
        if self.grouping == "mfcc":
            mel = features.mel_powers(components.spectra, survey.frequencies, self.mel_bands)
            grouping = k_means.by_features(features.mfcc(mel, self.c, self.coefficients))
        else:
            grouping = k_means.by_distances(features.distances(components, energies, weights, survey), weights)
        centroids = shares(components.spectra.T).T @ survey.frequencies
        members = shares((grouping * weights[:, None]).astype(np.float32))
        return grouping[:, np.argsort(centroids @ members)]


@dataclass(frozen=True, eq=False)
class _Dictionary:
    """What is kept of one factorisation."""

    spectra: Grid  # (components, bands)
    grouping: Grid  # (components, sources)

    def masks(self, observed: Grid, settings: Nmf) -> Grid:
        """(instants, bands) -> (sources, instants, bands): eq. 29 and 30."""
        factors = Factors.steady(observed, self.spectra).fitted(
            observed,
            GAIN_ITERATIONS,
            keep_spectra=True,
            continuity=settings.continuity,
            sparseness=settings.sparseness,
        )
        return shares((factors.gains * self.grouping.T[:, None]) @ self.spectra)


class _Sources(Separation):
    def __init__(self, mix: Signal, settings: Nmf, stft: Stft, bands: Bands, dictionaries: list[_Dictionary]) -> None:
        chunking = Chunking(length=5.0, context=max(2 * settings.frame, CONTINUITY_REACH))
        super().__init__(mix, settings.name, numbered_sources(settings.sources), chunking, align=stft.hop)
        self._settings, self._stft, self._bands = settings, stft, bands
        self._dictionaries = dictionaries

    def _separate(self, samples: Samples, start: int) -> Samples:
        levelled, level = at_unit_level(samples)
        spectra = self._stft.forward(levelled)
        observed = amplitudes(self._bands.pool(power(spectra)))
        masks = np.mean([dictionary.masks(observed, self._settings) for dictionary in self._dictionaries], axis=0)
        sources = np.empty((len(masks), *samples.shape), np.float32)
        images = (masked if self._settings.stereo == "mask" else unmixed)(spectra, masks, self._bands)
        for source, image in zip(sources[:-1], images, strict=False):
            source[:] = self._stft.inverse(image, len(samples)) * np.float32(level)
        sources[-1] = samples - sources[:-1].sum(axis=0)  # the sum is exact, however the filter rounds
        return sources
