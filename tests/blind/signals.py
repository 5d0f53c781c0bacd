"""Small mixes whose parts are known, and a way to split them."""

import numpy as np

from isscodec.blind import hermitian, open_separation
from isscodec.dsp.audio import ArraySignal

RATE = 8000


def times(seconds, rate=RATE):
    return np.arange(round(seconds * rate)) / rate


def chord(seconds, rate=RATE):
    return 0.1 * sum(np.sin(2 * np.pi * hertz * times(seconds, rate)) for hertz in (220, 330, 440, 554, 880))


def hits(seconds, rate=RATE):
    """A burst of noise every 0.4 s."""
    since = (times(seconds, rate) + 0.3) % 0.4
    return np.random.default_rng(1).standard_normal(len(since)) * np.exp(-since / 0.012)


def melody(seconds, pitches, partials, note, decay):
    """Notes of `note` seconds that cycle through `pitches`, with the amplitudes `partials`."""
    now = times(seconds)
    pitch, since = np.take(pitches, (now // note).astype(int), mode="wrap"), now % note
    tone = sum(size * np.sin(2 * np.pi * number * pitch * since) for number, size in enumerate(partials, 1))
    sound = tone * np.exp(-since / decay) * np.minimum(1, np.minimum(since, note - since) / 0.01)
    return 0.1 * sound / sound.std()


def panned(sound, degrees=45):
    return np.outer(sound, [np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])


def separate(mix, method, rate=RATE, **parameters):
    with open_separation(ArraySignal(mix.reshape(len(mix), -1), rate), method, **parameters) as parts:
        return parts.read(0, len(mix))


def sdr(truth, estimate):
    error = truth.reshape(estimate.shape) - estimate.astype(float)
    return 10 * np.log10(np.sum(truth**2) / (np.sum(error**2) + 1e-300))


def as_matrices(planes):
    """Hermitian matrices, from (4, ...) to the (..., 2, 2) of numpy.linalg."""
    cross = planes[2] + 1j * planes[3]
    return np.moveaxis(np.array([[planes[0], cross], [cross.conj(), planes[1]]]), (0, 1), (-2, -1))


def positive_definite(seed, *shape):
    """Random matrices of shape (4, *shape)."""
    real, imaginary = np.random.default_rng(seed).standard_normal((2, 2, *shape, 3))
    return hermitian.outer(real + 1j * imaginary).sum(axis=-1)
