"""The song: four bars over A minor, F, C and G, and a closing chord."""

from __future__ import annotations

import numpy as np

from isscodec.demo.instruments import Instruments, Wave
from isscodec.dsp.audio import Samples

BEAT = 60 / 108  # seconds
BAR = 4  # beats
ENDING = 4 * BAR  # the beat of the closing chord
SECONDS = (ENDING + 3.8) * BEAT

PEAK = 0.8  # of the mix, which leaves a remix some headroom
LEVELS_DB = {"drums": -1.0, "bass": 0.0, "keys": -1.5, "lead": 0.5}  # each stem's power, against the bass
BASS_ANGLE = 52  # degrees: 0 is right, 45 the centre and 90 left

# Pitches are MIDI note numbers; starts and lengths are in beats.
ROOTS = (33, 29, 36, 31)
CHORDS = ((57, 60, 64, 67), (53, 57, 60, 64), (55, 60, 62, 64), (55, 59, 62, 67))
LAST_CHORD = (57, 60, 64, 71)
BASS_FIGURE = ((0, 0, 1.4), (1.5, 0, 0.45), (2, 12, 0.45), (2.5, 7, 0.9), (3.5, 12, 0.45))  # start, interval, length
KEYS_FIGURE = ((0, 1.45), (1.5, 1.3), (3, 0.9))  # start, length
MELODY = (  # start, pitch, length
    *((0.5, 69, 0.5), (1, 72, 0.5), (1.5, 76, 1.5), (3, 74, 0.5), (3.5, 72, 0.5)),
    *((4, 69, 1.5), (5.5, 72, 0.5), (6, 77, 1), (7, 76, 0.8)),
    *((8.5, 72, 0.5), (9, 76, 0.5), (9.5, 79, 1.5), (11, 76, 0.5), (11.5, 72, 0.5)),
    *((12, 74, 1.5), (13.5, 76, 0.5), (14, 74, 0.5), (14.5, 72, 0.5), (15, 71, 1)),
    (ENDING, 69, 2),
)


def synthesise(samplerate: int = 44_100, seed: int = 0) -> dict[str, Samples]:
    """The stems drums, bass, keys and lead, each (frames, 2). The seed varies the noises and the touch."""
    band = Instruments(samplerate, np.random.default_rng(seed))
    stems = {"drums": _drums(band), "bass": _bass(band), "keys": _keys(band), "lead": _lead(band)}
    stems = {name: stem * 10 ** (LEVELS_DB[name] / 20) / stem.std() for name, stem in stems.items()}
    gain = PEAK / np.abs(sum(stems.values())).max()
    return {name: (gain * stem).astype(np.float32) for name, stem in stems.items()}


class _Track:
    """A stereo track that notes are laid on."""

    def __init__(self, band: Instruments) -> None:
        self.band = band
        self.samples = np.zeros((round(SECONDS * band.samplerate), 2))

    def play(self, beat: float, note: Wave, *, angle: float, level: float = 1.0) -> None:
        touch = self.band.random.uniform(0.88, 1.0)
        span = self.samples[round(beat * BEAT * self.band.samplerate) :][: len(note)]
        span += np.outer(level * touch * note[: len(span)], [np.sin(np.radians(angle)), np.cos(np.radians(angle))])


def _drums(band: Instruments) -> Wave:
    track = _Track(band)
    for bar in range(0, ENDING, BAR):
        for beat in (0, 1.5, 2.5):
            track.play(bar + beat, band.kick(), angle=45)
        for beat in (1, 3):
            track.play(bar + beat, band.snare(), angle=48)
        for eighth in range(2 * BAR):
            hat = band.cymbal(0.3 if eighth == 2 * BAR - 1 else 0.09)
            track.play(bar + eighth / 2, hat, angle=28, level=0.07 if eighth % 2 else 0.11)
    for beat, angle in ((-0.5, 56), (-0.25, 38)):  # a fill into the ending
        track.play(ENDING + beat, band.snare(), angle=angle, level=0.6)
    track.play(ENDING, band.kick(), angle=45)
    for angle in (15, 75):
        track.play(ENDING, band.cymbal(2.0), angle=angle, level=0.08)
    return track.samples


def _bass(band: Instruments) -> Wave:
    track = _Track(band)
    for bar, root in enumerate(ROOTS):
        for start, interval, length in BASS_FIGURE:
            track.play(bar * BAR + start, band.bass(root + interval, length * BEAT), angle=BASS_ANGLE)
    track.play(ENDING, band.bass(ROOTS[0], 3.4 * BEAT), angle=BASS_ANGLE)
    return track.samples


def _keys(band: Instruments) -> Wave:
    """Each note sounds on both sides, a little out of tune with itself, which makes the stem truly stereo."""
    track = _Track(band)
    strikes = [(bar * BAR + start, chord, length) for bar, chord in enumerate(CHORDS) for start, length in KEYS_FIGURE]
    for beat, chord, length in (*strikes, (ENDING, LAST_CHORD, 3.6)):
        for finger, pitch in enumerate(chord):
            for detune, angle in ((-0.05, 82), (0.05, 8)):
                track.play(beat + 0.015 * finger, band.keys(pitch + detune, length * BEAT), angle=angle)
    return track.samples


def _lead(band: Instruments) -> Wave:
    """The melody near the centre, with an echo to either side."""
    track = _Track(band)
    for start, pitch, length in MELODY:
        note = band.lead(pitch, length * BEAT)
        for delay, angle, level in ((0, 42, 1.0), (0.75, 80, 0.16), (1.5, 10, 0.07)):
            track.play(start + delay, note, angle=angle, level=level)
    return track.samples
