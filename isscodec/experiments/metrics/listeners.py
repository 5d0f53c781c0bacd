"""Two models of listeners, each of which predicts an opinion score from 1 to 5. Neither is a listening test."""

from __future__ import annotations

from functools import cache
from typing import Any, Protocol

import numpy as np
import soxr

from isscodec.dsp.audio import Samples

SAMPLERATE = 48_000  # the only one that the models take
LONGEST_SECONDS = 20  # Zimtohrli's time and memory grow with the square of the length
WORST_SCORE = 1.0


class Listener(Protocol):
    """Hears one signal beside its reference, piece by piece."""

    def __init__(self, samplerate: int, channels: int) -> None: ...

    def add(self, reference: Samples, estimate: Samples) -> None:
        """Both are (frames, channels), and last at most LONGEST_SECONDS."""

    def score(self) -> float | None: ...


class Zimtohrli:
    """Each channel's distance is a mean over time, and the score a mean over channels."""

    SHORTEST_FRAMES = SAMPLERATE // 2  # it gives NaN for a few milliseconds, or crashes

    def __init__(self, samplerate: int, channels: int) -> None:
        import zimtohrli

        self._model, self._to_score = zimtohrli.Pyohrli(), zimtohrli.mos_from_zimtohrli
        self._samplerate, self._frames, self._distances = samplerate, 0, np.zeros(channels)

    def add(self, reference: Samples, estimate: Samples) -> None:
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
        pair = (_prepared(audio, self._samplerate, self.SHORTEST_FRAMES) for audio in (reference, estimate))
        return float(self._model.distance(*pair))


class Visqol:
    """ViSQOL v3 in its audio mode, which hears the mean of the channels. The score is a mean over time.

    It first brings the estimate to the reference's level, so it has no opinion where the reference is silent.
    """

    SHORTEST_FRAMES = SAMPLERATE  # it refuses less than one patch of its spectrogram

    def __init__(self, samplerate: int, channels: int) -> None:
        self._samplerate, self._frames, self._total = samplerate, 0, 0.0

    def add(self, reference: Samples, estimate: Samples) -> None:
        truth, guess = (
            _prepared(audio.mean(1), self._samplerate, self.SHORTEST_FRAMES).astype(np.float64)
            for audio in (reference, estimate)
        )
        if truth.any():
            score = _visqol().measure_from_arrays(truth, guess, SAMPLERATE).moslqo if guess.any() else WORST_SCORE
            self._total += len(reference) * float(score)
            self._frames += len(reference)

    def score(self) -> float | None:
        return self._total / self._frames if self._frames else None


@cache
def _visqol() -> Any:
    from visqol import VisqolApi

    model = VisqolApi()
    model.create(mode="audio")
    return model


def _prepared(samples: Samples, samplerate: int, shortest: int) -> Samples:
    resampled = soxr.resample(np.ascontiguousarray(samples), samplerate, SAMPLERATE)
    return np.pad(resampled, (0, max(shortest - len(resampled), 0)))
