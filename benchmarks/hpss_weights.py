"""Fit the weights of the method hpss from zero, and score them on songs that took no part in the fit.

    python benchmarks/hpss_weights.py CORPUS

Both sets of weights sum to the log-odds of a mask, so each is fitted by gradient descent on the songs' mean SDR
under that mask. The scores are those of the whole method.
"""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import ClassVar

import numpy as np
from drum_songs import Audio, Song, Split, held_out_songs, sdrs, tuning_songs
from scipy.optimize import minimize
from scipy.special import expit

from isscodec.blind.bands import Bands
from isscodec.blind.hpss.combined import BAND_WIDTH, Hpss
from isscodec.blind.hpss.cues import Cues
from isscodec.blind.hpss.weights import Weights
from isscodec.blind.masks import at_unit_level
from isscodec.dsp.audio import ArraySignal
from isscodec.dsp.stft import power

FOLDS = 4
DECIMALS = 2


class Example:
    """A song's cues, and all that the error of a mask depends on. Arrays over the cells are (instants, bands)."""

    def __init__(self, song: Song) -> None:
        stft = Hpss().stft(song.samplerate)
        bands = Bands.widening(stft, song.samplerate, BAND_WIDTH)
        samples, level = at_unit_level(song.harmonic + song.percussive)
        mix, drums = stft.forward(samples), stft.forward(song.percussive / level)
        cells = power(mix[..., : bands.top]).sum(0)
        self._mix_power, self._drum_energy = bands.pool(cells), power(drums[..., : bands.top]).sum(dtype=float)
        self._cross_power = bands.pool((drums * mix.conj()).real.sum(0))
        self._frequencies = bands.centres * song.samplerate / stft.size
        cues = Cues(stft, bands, song.samplerate).each(samples, mix, cells)
        self.cues = np.stack(np.broadcast_arrays(1, *cues), axis=-1).astype(np.float32)

    def guess_and_model(self, cue_weights: Audio) -> Audio:
        guess = self.cues @ cue_weights.astype(np.float32)
        return np.stack([guess, Hpss().modelled_log_odds(self._mix_power, expit(guess), self._frequencies)], axis=-1)

    def log_error(self, inputs: Audio, weights: Audio) -> Audio:
        """The logarithm of the squared error under the mask of `inputs @ weights`, and then its gradient."""
        mask = expit(inputs @ weights.astype(np.float32))
        excess = mask * self._mix_power - self._cross_power
        error = self._drum_energy + np.sum(mask * (excess - self._cross_power), dtype=float)
        return np.r_[np.log(error), np.tensordot(2 * excess * mask * (1 - mask), inputs) / error]


def best_weights(examples: Sequence[Example], inputs: Sequence[Audio]) -> Audio:
    def objective(weights: Audio) -> tuple[float, Audio]:
        mean = np.mean([each.log_error(own, weights) for each, own in zip(examples, inputs, strict=True)], axis=0)
        return mean[0], mean[1:]

    return minimize(objective, np.zeros(inputs[0].shape[-1]), jac=True, method="L-BFGS-B").x.round(DECIMALS)


def fitted(examples: Sequence[Example]) -> Weights:
    first = best_weights(examples, [each.cues for each in examples])
    final = best_weights(examples, [each.guess_and_model(first) for each in examples])
    return Weights(*first.tolist(), *final.tolist())


def with_weights(chosen: Weights) -> Split:
    class Candidate(Hpss):
        weights: ClassVar[Weights] = chosen

    def split(mix: Audio, samplerate: int) -> dict[str, Audio]:
        with Candidate().open(ArraySignal(mix, samplerate)) as parts:
            return dict(zip(parts.names, parts.read(0, len(mix)), strict=True))

    return split


def cross_validated(songs: list[Song], examples: list[Example]) -> float:
    """Each song is scored with weights that were fitted without its fold."""
    scores = []
    for fold in range(FOLDS):
        weights = fitted([each for number, each in enumerate(examples) if number % FOLDS != fold])
        scores += list(sdrs(with_weights(weights), songs[fold::FOLDS]))
    return float(np.mean(scores))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("corpus", type=Path, help="the folder of real recordings")
    corpus = parser.parse_args().corpus
    songs, others = tuning_songs(corpus), held_out_songs(corpus)
    examples = list(map(Example, songs))
    refitted = fitted(examples)
    print(f"Shipped: {Weights()}\nFitted:  {refitted}\n")
    print(f"| Weights | The {len(songs)} tuning songs | The same, each held out | {len(others)} other songs |")
    print("|---|--:|--:|--:|")
    for label, weights in (("Shipped", Weights()), ("Fitted from zero", refitted)):
        tuned, held_out = (sdrs(with_weights(weights), each).mean() for each in (songs, others))
        folded = f"{cross_validated(songs, examples):.1f}" if weights is refitted else ""
        print(f"| {label} | {tuned:.1f} | {folded} | {held_out:.1f} |", flush=True)


if __name__ == "__main__":
    main()
