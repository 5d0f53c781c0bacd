"""Separation (section 4): from a block's STPSDs to a 2 × 2 gain for each stem and TF point, applied to the mix."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from isscodec.container.profile import BlockDecoder, Shape, TilePowers
from isscodec.dsp.audio import Samples
from isscodec.dsp.erb import band_edges
from isscodec.dsp.stft import Spectra
from isscodec.parametric.filters import Reals, demixing_filter, named_filter
from isscodec.parametric.payload import read_payload
from isscodec.parametric.settings import Settings
from isscodec.parametric.sources import Position, Sources, SourceType
from isscodec.parametric.stft import BlockStft, normalised
from isscodec.parametric.stpsd import TENTHS, Levels, dequantise

LEVELS_AT_ONCE = 1 << 18  # bounds the filters' memory, whatever the settings
COARSEST_CHECKING_STEP = 40  # tenths of a decibel; coarser levels cannot check a copy
LARGEST_SAMPLE = np.finfo(np.float32).max / 4  # so that the sum of overlapping blocks cannot overflow


def decoder(shape: Shape, settings: bytes, *, filter: str = "pcmv") -> BlockDecoder:
    """`filter` is "pcmv", which keeps each stem's power, or "wiener", whose stems sum to the mix."""
    return Decoder(shape, Settings.from_bytes(settings, shape), filter)


class Decoder:
    def __init__(self, shape: Shape, settings: Settings, filter: str) -> None:
        self._shape, self._settings, self._filter = shape, settings, named_filter(filter)
        self._sources = Sources(settings.positions, settings.law)
        self._stft = BlockStft(shape, 2 * settings.hop)
        self.margin = settings.hop
        self.sums_to_mix = filter == "wiener"

    def decode(self, number: int, payload: bytes | None, mix: Samples) -> Samples:
        instants = self._stft.instants(number)
        mix, exponent = normalised(mix)
        spectra = self._stft.forward(mix[: (instants + 1) * self.margin].T)
        stems = np.zeros((self._shape.stems, *mix.shape), np.float32)
        if payload is None:
            for channel, spectrum in enumerate(spectra):
                stems[:, : (instants + 1) * self.margin, channel] = self._stft.inverse(spectrum) / len(stems)
        else:
            self._separate(spectra, *read_payload(payload, number, self._settings, self._sources, instants), stems)
        if exponent:
            with np.errstate(over="ignore"):
                np.ldexp(stems, exponent, out=stems).clip(-LARGEST_SAMPLE, LARGEST_SAMPLE, out=stems)
        return stems

    def describe(self) -> dict[str, object]:
        settings = self._settings
        described: dict[str, object] = {
            "frame_length": 2 * settings.hop,
            "bands": settings.bands or "varies",
            "step_db": settings.step / TENTHS or "varies",
        }
        if self._shape.channels == 2:
            described["law"] = settings.law
            described["placements"] = [_in_words(position, settings.law) for position in settings.positions]
        return described

    def stated_powers(self, number: int, payload: bytes) -> TilePowers | None:
        """The sum of the sources' STPSDs in each channel, for checking a copy of the mix."""
        instants, hop = self._stft.instants(number), self._settings.hop
        levels, step = read_payload(payload, number, self._settings, self._sources, instants)
        if step > COARSEST_CHECKING_STEP:
            return None
        edges = (np.array(band_edges(levels.shape[-1], 2 * hop, self._shape.samplerate)) - 0.5) / hop
        frames = ((np.arange(instants)[:, None] + [-0.5, 0.5]) * hop).repeat(len(edges) - 1, axis=0)
        bands = np.tile(np.stack([edges[:-1], edges[1:]], axis=1), (instants, 1))
        powers = (dequantise(levels, step).swapaxes(1, 2) @ self._sources.steering**2).reshape(-1, 2)
        return TilePowers(frames.astype(np.float32), bands.astype(np.float32), powers.astype(np.float32), False)

    def _separate(self, spectra: Spectra, levels: Levels, step: int, stems: Samples) -> None:
        """Add the images in `spectra` (channels, instants, bins) to `stems` (stems, frames, channels)."""
        widths = np.diff(band_edges(levels.shape[-1], 2 * self.margin, self._shape.samplerate))
        at_once = max(LEVELS_AT_ONCE // levels[0].size, 1)
        for first in range(0, len(levels), at_once):
            part = slice(first, first + at_once)
            gains = self._gains(levels[part], step)
            for stem, channel in np.argwhere(gains.any(axis=(2, 3, 4))):
                image = self._stft.inverse(_filtered(spectra[:, part], gains[stem, channel], widths))
                stems[stem, first * self.margin :][: len(image), channel] += image

    def _gains(self, levels: Levels, step: int) -> NDArray[np.float32]:
        """What each channel of each image takes of each channel of the mix: (stems, out, in, instants, bands)."""
        instants, count, bands = levels.shape
        sources, channels = self._sources, self._shape.channels
        stpsd = dequantise(levels.swapaxes(0, 1), step).reshape(count, -1)
        weights = demixing_filter(stpsd, sources.steering, self._filter)
        gains = np.zeros((sources.stems, 2, *weights.shape[1:]))
        active = np.zeros((sources.stems, instants * bands), bool)
        for stem, vector, weight, power in zip(sources.stem, sources.steering, weights, stpsd, strict=True):
            gains[stem] += vector[:, None, None] * weight  # eq. 23 and 26
            active[stem] |= power > 0
        gains = gains.reshape(-1, 2, 2, instants, bands)
        if self.sums_to_mix:
            gains += _remainder_shares(active.reshape(-1, instants, bands))[:, None, None] * _remainder(gains)
        return gains[:, :channels, :channels].astype(np.float32)


def _filtered(spectra: Spectra, gains: NDArray[np.float32], widths: NDArray[np.intp]) -> Spectra:
    """The sum of `spectra` (channels, instants, bins), weighted by `gains` (channels, instants, bands)."""
    # As pairs of reals, a complex number times a real takes two products instead of four.
    weighted = np.repeat(gains, 2 * widths, axis=-1)
    weighted *= spectra.view(np.float32)
    return weighted.sum(0).view(np.complex64)


def _remainder(gains: Reals) -> Reals:
    """What `gains` (stems, 2, 2, instants, bands) leave of the mix: the part that no active source is steered at."""
    return np.eye(2)[..., None, None] - gains.sum(0)


def _remainder_shares(active: NDArray[np.bool_]) -> Reals:
    """Equal shares (stems, instants, bands) for the stems active at a TF point, or else at its instant, or else all."""
    for fallback in (active.any(-1, keepdims=True), True):
        active = np.where(active.any(0), active, fallback)
    return active / active.sum(0)


def _in_words(position: Position, law: str) -> str:
    if position.stereo:
        return "stereo at {:.2f}:{:.2f}".format(*position.steering_vector(law))
    return f"mono at {position.value} degrees" + (" in anti-phase" if position.kind == SourceType.ANTI_PHASE else "")
