"""Short synthetic pieces, with their MIDI files and the sound of each part."""

from dataclasses import dataclass, replace

import mido
import numpy as np

from isscodec.dsp.audio import ArraySignal

RATE = 8000
TICKS_A_SECOND = 960  # at mido's defaults
MAJOR = np.array([0, 2, 4, 5, 7, 9, 11])
POSITIONS = [(0.5, -2e-5), (2.0, 2e-5), (1.0, 0.0), (0.75, 1e-4)]  # the right channel's gain, and its delay in seconds


@dataclass(frozen=True)
class Part:
    name: str
    notes: list  # of (start, end, key)
    sound: str = "reed"  # or "piano" or "drums"


def line(name, lowest, seed, beats=16, beat=0.4, sound="reed", chord=(0,)):
    """A walk through a major scale that never repeats a note. `chord` is in steps of the scale."""
    degrees = np.cumsum(np.random.default_rng(seed).integers(1, 7, beats)) % 7
    notes = [
        (index * beat, (index + 1) * beat, lowest + 12 * ((degree + above) // 7) + int(MAJOR[(degree + above) % 7]))
        for index, degree in enumerate(degrees.tolist())
        for above in chord
    ]
    return Part(name, notes, sound)


def trio(seed=0, **options):
    return [line(name, key, seed + key, **options) for name, key in (("Oboe", 72), ("Horn", 60), ("Bassoon", 48))]


def band(beats=16):
    hits = [(0.4 * index, 0.4 * index + 0.05, (36, 38)[index % 2]) for index in range(beats)]
    piano = line("Piano", 48, 2, beats, sound="piano", chord=(0, 2, 4))
    return [line("Oboe", 72, 1, beats), piano, Part("Drums", hits, "drums")]


def moved(parts, clock=lambda time: time, semitones=0):
    return [
        replace(part, notes=[(clock(start), clock(end), key + semitones) for start, end, key in part.notes])
        for part in parts
    ]


def write_midi(path, parts):
    file = mido.MidiFile()
    for number, part in enumerate(parts):
        track, now, channel = file.add_track(part.name), 0, 9 if part.sound == "drums" else number
        track.append(mido.Message("program_change", channel=channel, program=68 + number))
        events = [(start, 90, key) for start, _, key in part.notes] + [(end, 0, key) for _, end, key in part.notes]
        for tick, velocity, key in sorted((round(time * TICKS_A_SECOND), *rest) for time, *rest in events):
            track.append(mido.Message("note_on", channel=channel, note=key, velocity=velocity, time=tick - now))
            now = tick
    file.save(path)
    return path


def played(parts, rate=RATE, tail=0.3):
    """(parts, frames, 1), all equally loud."""
    random = np.random.default_rng(0)
    stems = np.zeros((len(parts), round((max(end for part in parts for _, end, _ in part.notes) + tail) * rate), 1))
    for number, (part, stem) in enumerate(zip(parts, stems, strict=True)):
        for start, end, key in part.notes:
            time = np.arange(round((0.3 if part.sound == "drums" else end - start) * rate)) / rate
            wave = _hit(key, time, random) if part.sound == "drums" else _tone(part, number, key, time, rate, random)
            stem[round(start * rate) :][: len(wave), 0] += wave
    return 0.05 * stems / stems.std((1, 2), keepdims=True)


def _hit(key, time, random):
    wave = np.sin(2 * np.pi * 70 * time) if key == 36 else random.standard_normal(len(time))
    return wave * np.exp(-time / 0.05)


def _tone(part, number, key, time, rate, random):
    fundamental = 440 * 2 ** ((key - 69 + random.uniform(-0.1, 0.1)) / 12)
    harmonics = np.arange(1, int(0.4 * rate / fundamental) + 1)[:20, None]
    envelope = np.clip(np.minimum(time, time[-1] - time) / 0.015, 0, 1)
    if part.sound == "piano":
        phases = fundamental * harmonics * np.sqrt(1 + 5e-4 * harmonics**2) * time
        envelope = envelope * np.exp(-time * (2 + harmonics / 2))
    else:
        phases = fundamental * harmonics * (time + 1e-4 * np.sin(2 * np.pi * (5 + number) * time))
    amplitudes = harmonics ** -(0.8 + 0.2 * (number % 3))
    return (amplitudes * envelope * np.sin(2 * np.pi * (phases + random.random(harmonics.shape)))).sum(0)


def placed(stems, positions=POSITIONS, rate=RATE):
    """Mono stems in a dry stereo mix: (parts, frames, 2)."""
    frequencies = np.fft.rfftfreq(stems.shape[1], 1 / rate)[:, None]
    responses = np.array([gain * np.exp(-2j * np.pi * frequencies * delay) for gain, delay in positions[: len(stems)]])
    return np.concatenate([stems, np.fft.irfft(np.fft.rfft(stems, axis=1) * responses, stems.shape[1], axis=1)], 2)


def in_a_room(stems, rate=RATE):
    """As `placed`, with a reverberation time of 0.6 s."""
    time = np.arange(round(0.6 * rate))[:, None] / rate
    tails = np.random.default_rng(0).standard_normal((len(stems), len(time), 2)) * 1e-3 ** (time / 0.6)
    tails *= 0.7 / np.linalg.norm(tails, axis=1, keepdims=True)
    size = stems.shape[1] + len(time)
    wet = np.fft.irfft(np.fft.rfft(stems, size, axis=1) * np.fft.rfft(tails, size, axis=1), size, axis=1)
    return placed(stems, rate=rate) + wet[:, : stems.shape[1]]


def in_a_studio(stems, rate=RATE):
    """Panned near the centre, with a little of the room."""
    angles = np.radians([45, 40, 47, 52][: len(stems)])[:, None, None]
    room = in_a_room(stems, rate) - placed(stems, rate=rate)
    return stems * np.concatenate([np.cos(angles), np.sin(angles)], 2) + 0.15 * room


def mix_of(stems, rate=RATE):
    return ArraySignal(stems.sum(0), rate, "mix.wav")


def sdrs(truth, estimates):
    return 10 * np.log10((truth**2).sum((1, 2)) / ((truth - estimates) ** 2).sum((1, 2)))
