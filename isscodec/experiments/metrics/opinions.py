"""Predicted opinions of the three things that a listener does with stems: solo one, mute one, or touch nothing."""

from __future__ import annotations

from dataclasses import dataclass

from isscodec.dsp.audio import Samples, Stems
from isscodec.experiments.metrics.listeners import Listener, Visqol, Zimtohrli

MODELS: dict[str, type[Listener]] = {"mos": Zimtohrli, "visqol": Visqol}
ALONE, MUTED, AT_REST = USES = "", "_muted", "_at_rest"  # a score's name is its model's, then one of these


@dataclass(frozen=True)
class Opinions:
    """Which scores to predict. They take far longer than the ratios."""

    models: tuple[str, ...] = ()  # of MODELS
    remixes: bool = False  # each stem muted and the faders at rest, as well as each stem alone


class Panel:
    """A listener for each model, use and stem. A remix is the sum of the stems that play in it."""

    def __init__(self, opinions: Opinions, references: Stems, count: int) -> None:
        """For `count` stems with estimates. Unless that is all of the references, no remix can be made."""
        self._heard = [(ALONE, stem) for stem in range(count)]
        if opinions.remixes and count == len(references.names):
            self._heard += [(AT_REST, 0), *((MUTED, stem) for stem in range(count) if count > 1)]
        self._listeners = {
            model: {each: MODELS[model](references.samplerate, references.channels) for each in self._heard}
            for model in opinions.models
        }

    def add(self, references: Samples, estimates: Samples) -> None:
        """The next piece of both, (stems, frames, channels)."""
        for listeners in self._listeners.values():
            for (use, stem), listener in listeners.items():
                listener.add(_remix(references, use, stem), _remix(estimates, use, stem))

    def scores(self, stem: int) -> dict[str, float | None]:
        heard = [each for each in ((ALONE, stem), (MUTED, stem), (AT_REST, 0)) if each in self._heard]
        return {
            model + use: listeners[use, which].score()
            for model, listeners in self._listeners.items()
            for use, which in heard
        }


def _remix(stems: Samples, use: str, stem: int) -> Samples:
    if use == ALONE:
        return stems[stem]
    return stems.sum(0) if use == AT_REST else stems[:stem].sum(0) + stems[stem + 1 :].sum(0)
