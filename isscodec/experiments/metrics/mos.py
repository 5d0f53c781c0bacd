"""The opinion score, from 1 to 5, that Zimtohrli predicts. It is a model of listeners, and no listening test."""

from __future__ import annotations

import numpy as np
import soxr

from isscodec.dsp.audio import Samples

SAMPLERATE = 48_000  # the only one that the model takes
LONGEST_SECONDS = 20  # its time and memory grow with the square of the length
SHORTEST_FRAMES = SAMPLERATE // 2  # it gives NaN for a few milliseconds, or crashes


class Listener:
    """Hears one stem in pieces. Each channel's distance is a mean over time, and the score a mean over channels."""

    def __init__(self, samplerate: int, channels: int) -> None:
        import zimtohrli

        self._model, self._to_score = zimtohrli.Pyohrli(), zimtohrli.mos_from_zimtohrli
        self._samplerate, self._frames, self._distances = samplerate, 0, np.zeros(channels)

    def add(self, reference: Samples, estimate: Samples) -> None:
        """Both are (frames, channels), and last at most LONGEST_SECONDS."""
        is_mono = all(np.array_equal(audio[:, 0], audio[:, -1]) for audio in (reference, estimate))
        channels = range(1 if is_mono else reference.shape[1])
        distances = [self._distance(reference[:, channel], estimate[:, channel]) for channel in channels]
        self._distances += len(reference) * np.array(distances)
        self._frames += len(reference)

    def score(self) -> float:
        return float(np.mean([self._to_score(distance) for distance in self._distances / self._frames]))

    def _distance(self, reference: Samples, estimate: Samples) -> float:
        if np.array_equal(reference, estimate):
            return 0.0
        return float(self._model.distance(self._prepared(reference), self._prepared(estimate)))

    def _prepared(self, samples: Samples) -> Samples:
        resampled = soxr.resample(np.ascontiguousarray(samples), self._samplerate, SAMPLERATE)
        return np.pad(resampled, (0, max(SHORTEST_FRAMES - len(resampled), 0)))
