"""Alignment and score-informed separation on four-part chorales: the tables of docs/score.md.

    python benchmarks/score.py CORPUS [alignment] [ase] [score] [long]

CORPUS/chorales holds pieces of the Bach10 dataset (Duan and Pardo). `long` runs only on request.
"""

from __future__ import annotations

import argparse
import logging
import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from itertools import cycle
from pathlib import Path

import librosa
import mido
import numpy as np
import soundfile
from scipy import fft
from scipy.optimize import linear_sum_assignment
from sklearn.decomposition import non_negative_factorization

import isscodec
from isscodec.blind.score.alignment import align, as_published
from isscodec.dsp.audio import ArraySignal
from isscodec.media.midi import Notes, read_score

RATE = 44_100
# In score order: the right channel's gain, and its delay in samples.
VOICES = {"violin": (0.5, -1.0), "clarinet": (0.8, 0.4), "saxophone": (1.25, -0.4), "bassoon": (2.0, 1.0)}
REVERBERATION_SECONDS, FIRST_REFLECTION_SECONDS = 1.0, 0.01
REVERBERANT_POWER = 0.5  # of the direct sound's
STUDIO_DEGREES, STUDIO_POWER = (45, 38, 45, 52), 0.01  # pan angles near the centre, and a little reverberation
LONG_MINUTES = 20
PEER_FRAME, PEER_HOP, PEER_BINS, PEER_ITERATIONS = 8192, 2048, 1500, 30


@dataclass(frozen=True)
class Piece:
    folder: Path

    @property
    def score(self) -> Path:
        return self.folder / "score.mid"

    def onsets(self) -> np.ndarray:
        """Rows of milliseconds in the recording, milliseconds in the score, pitch, and part from 1."""
        return np.loadtxt(self.folder / "onsets.txt")

    def mono(self) -> np.ndarray:
        """(parts, frames, channels), as are the other mixes."""
        return np.array([soundfile.read(self.folder / f"{voice}.flac", always_2d=True)[0] for voice in VOICES])

    def stereo(
        self, reverberant_power: float = 0.0, places: Iterable[tuple[float, float]] = VOICES.values()
    ) -> np.ndarray:
        """A room is noise that decays by 60 dB in its reverberation time, drawn anew for each part and channel."""
        dry, random = self.mono(), np.random.default_rng(0)
        times = np.arange(round(REVERBERATION_SECONDS * RATE))[:, None] / RATE
        size = fft.next_fast_len(dry.shape[1] + len(times), real=True)
        images = []
        for part, (gain, delay) in zip(dry, places, strict=True):
            tail = random.standard_normal((len(times), 2)) * 1e-3 ** (times / REVERBERATION_SECONDS)
            tail *= times > FIRST_REFLECTION_SECONDS
            tail *= np.sqrt(reverberant_power * (1 + gain**2)) / np.linalg.norm(tail)
            direct = np.array([1, gain]) * np.exp(-2j * np.pi * fft.rfftfreq(size)[:, None] * [0, delay])
            response = direct + fft.rfft(tail, size, axis=0)
            images.append(fft.irfft(fft.rfft(part, size, axis=0) * response, size, axis=0)[: len(part)])
        return np.array(images)

    def room(self) -> np.ndarray:
        return self.stereo(REVERBERANT_POWER)

    def studio(self) -> np.ndarray:
        return self.stereo(STUDIO_POWER, [(gain, 0.0) for gain in np.tan(np.radians(STUDIO_DEGREES))])


def in_mono(mixed: Callable[[Piece], np.ndarray]) -> Callable[[Piece], np.ndarray]:
    return lambda piece: mixed(piece).sum(2, keepdims=True)


def si_sdr(truth: np.ndarray, estimate: np.ndarray) -> float:
    """Equation 5 of Woodruff and others (2006)."""
    along = np.vdot(truth, estimate) ** 2 / np.vdot(truth, truth)
    return float(10 * np.log10(along / (np.sum(np.square(estimate, dtype=float)) - along)))


def print_table(heads: list[str]) -> None:
    print("\n| " + " | ".join(heads) + " |\n|---" + "|--:" * (len(heads) - 1) + "|")


def our_alignment(mix: np.ndarray, score: Path) -> Notes:
    written = read_score(score)
    return align(ArraySignal(mix, RATE), written).warp.moved(written.notes)


def published_alignment(mix: np.ndarray, score: Path) -> Notes:
    written = read_score(score)
    return as_published(ArraySignal(mix, RATE), written).warp.moved(written.notes)


def librosa_alignment(mix: np.ndarray, score: Path) -> Notes:
    """Chroma and dynamic time warping as librosa has them, against the notes' pitch classes."""
    notes, hop = read_score(score).notes, PEER_HOP // 2
    heard = librosa.feature.chroma_stft(y=mix.mean(1), sr=RATE, n_fft=PEER_FRAME // 2, hop_length=hop)
    times = np.linspace(notes["start"].min(), notes["end"].max(), heard.shape[1], endpoint=False)
    written = np.zeros_like(heard)
    for note in notes:
        written[round(note["pitch"]) % 12, (times >= note["start"]) & (times < note["end"])] = 1
    rows, columns = librosa.sequence.dtw(written + 1e-3, heard + 1e-3, metric="cosine")[1][::-1].T
    reached = columns[np.searchsorted(rows, np.arange(len(times)))] * hop / RATE
    for edge in ("start", "end"):
        notes[edge] = np.interp(notes[edge], times, reached)
    return notes


def alignment_table(pieces: list[Piece], _scratch: Path) -> None:
    print_table(["Alignment", "Median onset error, ms", "Within 100 ms", "Times real time"])
    for label, mixed, aligner in (
        ("isscodec, dry", Piece.stereo, our_alignment),
        ("isscodec, room", Piece.room, our_alignment),
        ("`--preset paper`, dry", Piece.stereo, published_alignment),
        ("librosa's chroma and DTW, dry", Piece.stereo, librosa_alignment),
    ):
        errors, seconds, duration = [], 0.0, 0.0
        aligner(pieces[0].mono().sum(0), pieces[0].score)  # compiles the kernels
        for piece in pieces:
            mix, start = mixed(piece).sum(0), time.process_time()
            notes = aligner(mix, piece.score)
            seconds, duration = seconds + time.process_time() - start, duration + len(mix) / RATE
            for heard, _, pitch, part in piece.onsets():
                starts = notes["start"][(notes["pitch"] == pitch) & (notes["part"] == part - 1)]
                errors.append(np.abs(1000 * starts - heard).min(initial=1000))
        close = np.mean(np.array(errors) <= 100)
        print(f"| {label} | {np.median(errors):.0f} | {close:.0%} | {duration / seconds:.0f} |", flush=True)


Separator = Callable[[np.ndarray, Piece], list[np.ndarray]]  # from the true parts, which only an oracle looks into


def separation_row(label: str, pieces: list[Piece], mixed: Callable[[Piece], np.ndarray], separator: Separator) -> None:
    scores, seconds, duration = [], 0.0, 0.0
    for piece in pieces:
        truth, start = mixed(piece), time.process_time()
        estimates = separator(truth, piece)
        seconds, duration = seconds + time.process_time() - start, duration + truth.shape[1] / RATE
        table = np.array([[si_sdr(part, estimate) for estimate in estimates] for part in truth])
        scores += list(
            table[linear_sum_assignment(table, maximize=True)] if separator is blind_ase else table.diagonal()
        )
    print(f"| {label} | {np.median(scores):.1f} | {min(scores):.1f} | {duration / seconds:.0f} |", flush=True)


def separated(truth: np.ndarray, piece: Piece, **options: object) -> list[np.ndarray]:
    return list(isscodec.separate(truth.sum(0), RATE, **{"score": piece.score, **options}).values())


def blind_ase(truth: np.ndarray, piece: Piece) -> list[np.ndarray]:
    return separated(truth, piece, method="ase", score=None, sources=len(truth))


def ase_table(pieces: list[Piece], scratch: Path) -> None:
    def annotated(truth: np.ndarray, piece: Piece) -> list[np.ndarray]:
        heard, written = piece.onsets()[:, :2].T / 1000
        score = read_score(piece.score)
        written, heard = (
            np.append(np.sort(written), score.notes["end"].max()),
            np.append(np.sort(heard), truth.shape[1] / RATE),
        )
        (scratch / "annotated.mid").write_bytes(score.retimed(lambda times: np.interp(times, written, heard)))
        return separated(truth, piece, method="ase", score=scratch / "annotated.mid", timing="keep")

    print_table(["`ase`, dry stereo", "Median SI-SDR, dB", "Worst part", "Times real time"])
    separation_row("no score", pieces, Piece.stereo, blind_ase)
    separation_row("score, unaligned", pieces, Piece.stereo, partial(separated, method="ase", timing="keep"))
    separation_row("score, aligned", pieces, Piece.stereo, partial(separated, method="ase"))
    separation_row("score, `preset=paper`", pieces, Piece.stereo, partial(separated, method="ase", preset="paper"))
    separation_row("score, at the dataset's annotated onsets", pieces, Piece.stereo, annotated)


def masked(mix: np.ndarray, magnitudes: np.ndarray) -> list[np.ndarray]:
    """A mono mix shared by its parts' powers, from `magnitudes` of shape (parts, bins, steps)."""
    spectra = librosa.stft(mix[:, 0], n_fft=PEER_FRAME, hop_length=PEER_HOP)[: magnitudes.shape[1]]
    powers = magnitudes**2 + 1e-12
    parts = librosa.istft(spectra * powers / powers.sum(0), n_fft=PEER_FRAME, hop_length=PEER_HOP, length=len(mix))
    return list(parts[..., None])


def oracle_mask(truth: np.ndarray, _piece: Piece) -> list[np.ndarray]:
    return masked(truth.sum(0), np.abs(librosa.stft(truth[..., 0], n_fft=PEER_FRAME, hop_length=PEER_HOP)))


def plain_nmf(truth: np.ndarray, piece: Piece) -> list[np.ndarray]:
    """A harmonic comb for each part and pitch, active near its notes under our alignment, fitted by scikit-learn."""
    mix = truth.sum(0)
    notes = our_alignment(mix, piece.score)
    heard = np.abs(librosa.stft(mix[:, 0], n_fft=PEER_FRAME, hop_length=PEER_HOP))[:PEER_BINS]
    (parts, pitches), key = np.unique([notes["part"], notes["pitch"]], axis=1, return_inverse=True)
    number = librosa.fft_frequencies(sr=RATE, n_fft=PEER_FRAME)[:PEER_BINS, None] / librosa.midi_to_hz(pitches)
    nearest = np.maximum(np.rint(number), 1)
    combs = (np.abs(number / nearest - 1) < 2 ** (1 / 12) - 1) / nearest
    times, gains = np.arange(heard.shape[1]) * PEER_HOP / RATE, np.zeros((len(parts), heard.shape[1]))
    for note, row in zip(notes, key.ravel(), strict=True):
        gains[row, (times > note["start"] - 0.1) & (times < note["end"] + 0.1)] = 1
    options = {"init": "custom", "solver": "mu", "beta_loss": "kullback-leibler", "max_iter": PEER_ITERATIONS}
    with warnings.catch_warnings(action="ignore"):  # that the iterations ran out
        combs, gains, _ = non_negative_factorization(heard, combs, gains, **options)
    return masked(mix, np.array([combs[:, parts == part] @ gains[parts == part] for part in range(len(truth))]))


def score_table(pieces: list[Piece], scratch: Path) -> None:
    def melody_and_chords(piece: Piece) -> np.ndarray:
        parts = piece.mono()
        return np.array([parts[0], parts[1:].sum(0)])

    def with_chords(truth: np.ndarray, piece: Piece) -> list[np.ndarray]:
        file = mido.MidiFile(piece.score)
        file.tracks[-3:] = [mido.merge_tracks(file.tracks[-3:])]
        file.save(scratch / "chords.mid")
        return separated(truth, piece, score=scratch / "chords.mid")

    print_table(["Mix and method", "Median SI-SDR, dB", "Worst part", "Times real time"])
    separation_row("dry stereo, `score`", pieces, Piece.stereo, separated)
    separation_row("room in stereo, `score`", pieces, Piece.room, separated)
    separation_row("its mono sum, `score`", pieces, in_mono(Piece.room), separated)
    separation_row("studio in stereo, `score`", pieces, Piece.studio, separated)
    separation_row("its mono sum, `score`", pieces, in_mono(Piece.studio), separated)
    separation_row("dry mono, `score`", pieces, Piece.mono, separated)
    separation_row("dry mono, scikit-learn's NMF from the score", pieces, Piece.mono, plain_nmf)
    separation_row("dry mono, a mask from the true parts", pieces, Piece.mono, oracle_mask)
    separation_row("dry mono as melody and chords, `score`", pieces, melody_and_chords, with_chords)


def write_medley(pieces: list[Piece], mix: Path, score: Path) -> None:
    """The pieces over and over, until they last LONG_MINUTES."""
    mixes = [piece.stereo().sum(0).astype(np.float32) for piece in pieces]
    file, elapsed, events = mido.MidiFile(), 0.0, []
    with soundfile.SoundFile(mix, "w", RATE, 2, "FLOAT") as recording:
        for piece, audio in cycle(zip(pieces, mixes, strict=True)):
            if recording.frames >= LONG_MINUTES * 60 * RATE:
                break
            recording.write(audio)
            notes = read_score(piece.score).notes
            for edge, velocity in (("start", 96), ("end", 0)):
                events += [(note[edge] + elapsed, velocity, int(note["part"]), int(note["pitch"])) for note in notes]
            elapsed += notes["end"].max()
    tracks, ticks = [file.add_track(voice) for voice in VOICES], [0] * len(VOICES)
    for seconds, velocity, part, key in sorted(events):
        tick = mido.second2tick(seconds, file.ticks_per_beat, mido.bpm2tempo(120))
        tracks[part].append(mido.Message("note_on", channel=part, note=key, velocity=velocity, time=tick - ticks[part]))
        ticks[part] = tick
    file.save(score)


def long_table(pieces: list[Piece], scratch: Path) -> None:
    mix, score = scratch / "medley.wav", scratch / "medley.mid"
    write_medley(pieces, mix, score)
    print_table([f"{LONG_MINUTES} minutes of stereo", "CPU seconds", "Peak memory, MB"])
    for label, arguments in (
        ("`align`", ["align", mix, score, "-o", scratch / "aligned.mid"]),
        ("`separate --method score`", ["separate", mix, "--score", score, "-o", scratch, "--force"]),
    ):
        process = subprocess.Popen([sys.executable, "-m", "isscodec", *arguments], stdout=subprocess.DEVNULL)
        peak = 0
        while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
            peak = max(peak, peak_megabytes(process.pid))
            time.sleep(0.1)
        _, status, usage = ended
        if status:
            sys.exit(f"{label} failed")
        print(f"| {label} | {usage.ru_utime + usage.ru_stime:.0f} | {peak} |", flush=True)


def peak_megabytes(process: int) -> int:
    """From Linux's /proc, because a child's ru_maxrss starts at its parent's."""
    lines = Path(f"/proc/{process}/status").read_text().splitlines()
    return next((int(line.split()[1]) // 1024 for line in lines if line.startswith("VmHWM")), 0)


def main() -> None:
    tables = {"alignment": alignment_table, "ase": ase_table, "score": score_table, "long": long_table}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=f"any of {', '.join(tables)}")
    arguments = parser.parse_args()
    if unknown := set(arguments.tables) - set(tables):
        parser.error(f"there is no table {unknown.pop()!r}")
    logging.getLogger("isscodec").setLevel(logging.ERROR)  # the unaligned scores draw warnings, as they should
    pieces = [Piece(folder) for folder in sorted((arguments.corpus / "chorales").iterdir())]
    with tempfile.TemporaryDirectory() as scratch:
        for name in arguments.tables or ("alignment", "ase", "score"):
            tables[name](pieces, Path(scratch))


if __name__ == "__main__":
    main()
