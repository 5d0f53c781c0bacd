"""A first guess at where the drums are, from what tells a hit from a note.

Each cue is the natural logarithm of a ratio of amplitudes, over (instants, bands), and is higher where
the sound is more like a drum. Their weighted sum is the log-odds of percussive against harmonic.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from isscodec.blind.bands import Bands
from isscodec.blind.hpss.weights import Weights
from isscodec.blind.masks import Grid
from isscodec.blind.running import lasting, running_mean
from isscodec.dsp.audio import Samples
from isscodec.dsp.stft import Spectra, Stft, power

QUIET = 1e-6  # a cell's power at unit level under which nothing counts as evidence

# Spans in seconds, and widths in hertz.
NOTE_SPAN, NOTE_WIDTH = 0.21, 220  # few drums ring this long, and most notes have a partial this near
PARTIAL_SPAN, PARTIAL_WIDTH = 0.12, 38  # a short note, and one partial's main lobe
BURST_SPAN, BURST_WIDTH = 1.4, 2600  # a few beats, and far more than the gap between partials
ATTACK_SPAN, ATTACK_TOP = 0.48, 8600  # about a beat, and the range of a stick's click
DRIFT_SPAN, DRIFT_BANDS = 0.17, 13
DRIFT_LAG = 2  # instants; half a frame, so that the two spectra compared share few samples
LEAST_DRIFT = 0.02  # keeps a perfectly steady tone from outvoting every other cue

# Voices and chords fill the middle of the spectrum; the kick lies below and the cymbals above.
MIDDLE = 970  # Hz
LOWEST = 43  # Hz; the odds level off below this


@dataclass(frozen=True)
class Cues:
    stft: Stft
    bands: Bands
    samplerate: int

    def log_odds(self, samples: Samples, spectra: Spectra, cells: Grid, weights: Weights) -> Grid:
        """(frames, channels) at unit level, their spectra, and their power up to the top band -> (instants, bands)."""
        below, above, *others = self.each(samples, spectra, cells)
        log_odds = weights.offset + (weights.below * below + weights.above * above).astype(np.float32)
        for weight, cue in zip(weights.of_sound, others, strict=True):
            log_odds = log_odds + weight * cue
        return log_odds

    def each(self, samples: Samples, spectra: Spectra, cells: Grid) -> list[Grid]:
        """The cues, in the order of their weights. Each broadcasts to (instants, bands)."""
        short, long = Stft(self.stft.hop, overlap=2), Stft(2 * self.stft.hop, overlap=8)
        long_cells = self._power(samples, long)
        height = np.log((self.bands.centres * self.samplerate / self.stft.size + LOWEST) / MIDDLE)
        return [
            np.maximum(-height, 0),
            np.maximum(height, 0),
            self._brevity(long_cells, long, NOTE_SPAN, NOTE_WIDTH)[: len(cells)],
            self._brevity(long_cells, long, PARTIAL_SPAN, PARTIAL_WIDTH)[: len(cells)],
            self._burst(self._power(samples, short), short, cells),
            self._attack(cells),
            self._drift(spectra[..., : self.bands.top], cells),
        ]

    def _brevity(self, long_cells: Grid, long: Stft, span: float, width: float) -> Grid:
        """All the power nearby, over the part of it that lasts for `span` in one bin of a long frame."""
        held = lasting(long_cells, self._instants(span, long))
        brevity = _level(self._around(long_cells, long, width)) - _level(self._around(held, long, width))
        doubled = np.repeat(brevity, 2, axis=0)  # the long frame has half as many instants
        return (doubled[:-1] + doubled[1:]) / 2

    def _burst(self, short_cells: Grid, short: Stft, cells: Grid) -> Grid:
        """The broad floor of a short frame, over what this band usually holds."""
        amplitude = np.sqrt(self.bands.pool(cells) / np.diff(self.bands.edges).astype(np.float32))
        usual = running_mean(amplitude, self._instants(BURST_SPAN, self.stft))
        return self._around(_level(short_cells), short, BURST_WIDTH) - _level(np.square(usual))

    def _attack(self, cells: Grid) -> Grid:
        """How far the whole spectrum stands above its recent level, of shape (instants, 1)."""
        loudness = _level(cells[:, : self._bins(ATTACK_TOP, self.stft)]).mean(axis=1, keepdims=True)
        return loudness - running_mean(loudness, self._instants(ATTACK_SPAN, self.stft))

    def _drift(self, spectra: Spectra, cells: Grid) -> Grid:
        """How unevenly the phase advances. A note's advances evenly; a kick sweeps down, and a snare is noise."""
        advance = np.zeros(cells.shape, np.complex64)
        for channel in spectra:
            advance[DRIFT_LAG:] += channel[DRIFT_LAG:] * channel[:-DRIFT_LAG].conj()
        instants = self._instants(DRIFT_SPAN, self.stft)
        evenness = np.abs(running_mean(advance, instants)) / (running_mean(np.abs(advance), instants) + QUIET)
        even, total = (running_mean(self.bands.pool(each).T, DRIFT_BANDS).T for each in (evenness * cells, cells))
        return np.log(LEAST_DRIFT + 1 - even / (total + QUIET))

    def _power(self, samples: Samples, stft: Stft) -> Grid:
        """The power at another resolution, over the frequencies that the bands cover."""
        top = self.bands.top * stft.size // self.stft.size + 1
        return power(stft.forward(samples)[..., :top]).sum(axis=0)

    def _around(self, cells: Grid, stft: Stft, width: float) -> Grid:
        """(instants, bins of `stft`) -> (instants, bands): the mean over `width` hertz around each band's centre."""
        centres, reach = (self.bands.centres * stft.size / self.stft.size).astype(int), self._bins(width, stft) // 2
        ends = np.clip(centres[:, None] + [-reach, reach + 1], 0, cells.shape[1] - 1)
        sums = np.add.reduceat(cells, ends.ravel(), axis=1)[:, ::2]  # every other sum is between two windows
        return sums / np.maximum(ends[:, 1] - ends[:, 0], 1).astype(np.float32)

    def _instants(self, seconds: float, stft: Stft) -> int:
        return _odd(seconds * self.samplerate / stft.hop)

    def _bins(self, hertz: float, stft: Stft) -> int:
        return _odd(hertz * stft.size / self.samplerate)


def _odd(length: float) -> int:
    """The nearest length of a window that has a centre."""
    return 2 * int(length / 2) + 1


def _level(powers: Grid) -> Grid:
    """The logarithm of the amplitude."""
    return np.log(powers + QUIET) / 2
