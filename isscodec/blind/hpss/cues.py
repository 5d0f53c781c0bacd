"""A first guess at where the drums are, from what tells a hit from a note.

Each cue is the natural logarithm of a ratio of amplitudes, over (steps, bands), and is higher where
the sound is more like a drum. Their weighted sum is the log-odds of percussive against harmonic.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import grey_opening, uniform_filter1d

from isscodec.blind.bands import Bands
from isscodec.blind.masks import Grid
from isscodec.dsp.audio import Samples
from isscodec.dsp.stft import Spectra, Stft, power

TIME, FREQUENCY = 0, 1  # the axes of a spectrogram
QUIET = 1e-6  # a cell's power at unit level under which nothing counts as evidence

# Weights of the cues, and the log-odds where all of them are zero.
NOTE_WEIGHT, PARTIAL_WEIGHT, BURST_WEIGHT, ATTACK_WEIGHT, DRIFT_WEIGHT = 1.4, 1.75, 1.2, 0.45, 0.75
EVEN_ODDS = -4.9

# Spans in seconds, and widths in hertz.
NOTE_SPAN, NOTE_WIDTH = 0.21, 220  # few drums ring this long, and most notes have a partial this near
PARTIAL_SPAN, PARTIAL_WIDTH = 0.12, 38  # a short note, and one partial's main lobe
BURST_SPAN, BURST_WIDTH = 1.4, 2600  # a few beats, and far more than the gap between partials
ATTACK_SPAN, ATTACK_TOP = 0.48, 8600  # about a beat, and the range of a stick's click
DRIFT_SPAN, DRIFT_BANDS = 0.17, 13
DRIFT_LAG = 2  # steps; half a frame, so that the two spectra compared share few samples
LEAST_DRIFT = 0.02  # keeps a perfectly steady tone from outvoting every other cue

# Voices and chords fill the middle of the spectrum; the kick lies below and the cymbals above.
MIDDLE = 970  # Hz
LOWEST = 43  # Hz; the odds level off below this
SLOPE_BELOW, SLOPE_ABOVE = 3.3, 2.0


@dataclass(frozen=True)
class Cues:
    stft: Stft
    bands: Bands
    samplerate: int

    def log_odds(self, samples: Samples, spectra: Spectra) -> Grid:
        """(frames, channels) at unit level, and their spectra -> (steps, bands)."""
        spectra = spectra[..., : self.bands.top]
        cells = power(spectra).sum(axis=0)
        sharp_in_time = self._power(samples, Stft(self.stft.hop, overlap=2))
        long = Stft(2 * self.stft.hop, overlap=8)
        sharp_in_frequency = self._power(samples, long)
        return (
            EVEN_ODDS
            + self._register()
            + NOTE_WEIGHT * self._brevity(sharp_in_frequency, long, NOTE_SPAN, NOTE_WIDTH)[: len(cells)]
            + PARTIAL_WEIGHT * self._brevity(sharp_in_frequency, long, PARTIAL_SPAN, PARTIAL_WIDTH)[: len(cells)]
            + BURST_WEIGHT * self._burst(sharp_in_time, cells)
            + ATTACK_WEIGHT * self._attack(cells)
            + DRIFT_WEIGHT * self._drift(spectra, cells)
        )

    def _register(self) -> Grid:
        """The odds before anything is heard."""
        height = np.log((self.bands.centres * self.samplerate / self.stft.size + LOWEST) / MIDDLE)
        return np.maximum(-SLOPE_BELOW * height, SLOPE_ABOVE * height).astype(np.float32)

    def _brevity(self, cells: Grid, long: Stft, span: float, width: float) -> Grid:
        """All the power nearby, over the part of it that lasts for `span` in one bin of a long frame."""
        lasting = grey_opening(cells, size=(self._steps(span, long), 1))
        bins, centres = self._bins(width, long), self._centres(long.size, cells)
        brevity = _level(_mean(cells, bins, FREQUENCY)[:, centres]) - _level(
            _mean(lasting, bins, FREQUENCY)[:, centres]
        )
        doubled = np.repeat(brevity, 2, axis=TIME)  # the long frame has half as many steps
        return (doubled[:-1] + doubled[1:]) / 2

    def _burst(self, short_cells: Grid, cells: Grid) -> Grid:
        """The broad floor of a short frame, over what this band usually holds."""
        short = Stft(self.stft.hop, overlap=2)
        floor = _mean(_level(short_cells), self._bins(BURST_WIDTH, short), FREQUENCY)
        amplitude = np.sqrt(self.bands.pool(cells) / np.diff(self.bands.edges).astype(np.float32))
        usual = _mean(amplitude, self._steps(BURST_SPAN, self.stft), TIME)
        return floor[:, self._centres(short.size, short_cells)] - _level(np.square(usual))

    def _attack(self, cells: Grid) -> Grid:
        """How far the whole spectrum stands above its recent level, of shape (steps, 1)."""
        loudness = _level(cells[:, : self._bins(ATTACK_TOP, self.stft)]).mean(axis=FREQUENCY, keepdims=True)
        return loudness - _mean(loudness, self._steps(ATTACK_SPAN, self.stft), TIME)

    def _drift(self, spectra: Spectra, cells: Grid) -> Grid:
        """How unevenly the phase advances. A note's advances evenly; a kick sweeps down, and a snare is noise."""
        advance = np.zeros(cells.shape, np.complex64)
        advance[DRIFT_LAG:] = (spectra[:, DRIFT_LAG:] * spectra[:, :-DRIFT_LAG].conj()).sum(axis=0)
        steps = self._steps(DRIFT_SPAN, self.stft)
        agreed = np.hypot(_mean(advance.real, steps, TIME), _mean(advance.imag, steps, TIME))
        evenness = agreed / (np.abs(_mean(np.abs(advance), steps, TIME)) + QUIET)
        even, total = (_mean(self.bands.pool(each), DRIFT_BANDS, FREQUENCY) for each in (evenness * cells, cells))
        return np.log(LEAST_DRIFT + 1 - np.clip(even / (np.abs(total) + QUIET), 0, 1))

    def _power(self, samples: Samples, stft: Stft) -> Grid:
        """The power at another resolution, over the frequencies that the bands cover."""
        top = self.bands.top * stft.size // self.stft.size + 1
        return power(stft.forward(samples)[..., :top]).sum(axis=0)

    def _centres(self, size: int, cells: Grid) -> np.ndarray:
        """The bin at the centre of each band, in the spectrogram `cells` of frames of `size` samples."""
        return np.minimum(self.bands.centres * size // self.stft.size, cells.shape[FREQUENCY] - 1).astype(np.intp)

    def _steps(self, seconds: float, stft: Stft) -> int:
        return _odd(seconds * self.samplerate / stft.hop)

    def _bins(self, hertz: float, stft: Stft) -> int:
        return _odd(hertz * stft.size / self.samplerate)


def _odd(length: float) -> int:
    """The nearest length of a window that has a centre."""
    return 2 * int(length / 2) + 1


def _mean(values: Grid, length: int, axis: int) -> Grid:
    """A running mean. Its rounding errors can take a mean of non-negative values just below zero."""
    return uniform_filter1d(values, length, axis, mode="mirror")


def _level(powers: Grid) -> Grid:
    """The logarithm of the amplitude."""
    return np.log(np.abs(powers) + QUIET) / 2
