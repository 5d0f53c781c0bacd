"""From a mix to arrays in one call. Each function holds its whole result in memory; `open` streams."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Unpack

from isscodec.api.arrays import Audio, open_signal
from isscodec.api.opening import SongOptions, open, open_separated
from isscodec.api.side import Side
from isscodec.codec.remix import Names
from isscodec.dsp.audio import Progress, Samples
from isscodec.media.outputs import AnyPath


def decode(
    mix: Audio,
    samplerate: int | None = None,
    side: Side | None = None,
    *,
    only: Names = (),
    start: float = 0.0,
    duration: float | None = None,
    **options: Unpack[SongOptions],
) -> dict[str, Samples]:
    """The stems of `mix` by name, each with the shape, timing and level of the mix.

    `only` picks stems. `start` and `duration` are in seconds. The other arguments are those of `open`.

        stems = isscodec.decode(mix, 44100, side)
        stems = isscodec.decode("song.flac", only="vocals", start=60, duration=10)
    """
    with open(mix, side, samplerate=samplerate, **options) as song:
        return song.stems(*song.span(start, duration), only=only)


def remix(
    mix: Audio,
    samplerate: int | None = None,
    side: Side | None = None,
    *,
    gains_db: Mapping[str, float] | None = None,
    mute: Names = (),
    solo: Names = (),
    pan: Mapping[str, float] | None = None,
    start: float = 0.0,
    duration: float | None = None,
    **options: Unpack[SongOptions],
) -> Samples:
    """The mix with its stems changed, by the rules of `Song.remix`. The other arguments are those of `decode`.

    karaoke = isscodec.remix(mix, 44100, side, mute="vocals", gains_db={"bass": 3})
    """
    with open(mix, side, samplerate=samplerate, **options) as song:
        return song.remix(*song.span(start, duration), gains_db=gains_db, mute=mute, solo=solo, pan=pan)


def separate(
    mix: Audio,
    samplerate: int | None = None,
    method: str | None = None,
    *,
    sources: int | None = None,
    score: AnyPath | None = None,
    **parameters: object,
) -> dict[str, Samples]:
    """The parts that a blind method finds in `mix`. The default is "hpss", or "score" if a MIDI `score` is given.

    `parameters` are the method's own.

        parts = isscodec.separate(mix, 44100, method="nmf", sources=2)
    """
    with open_separated(mix, method, samplerate, sources=sources, score=score, progress=None, **parameters) as song:
        return song.stems()


def align(
    mix: Audio,
    samplerate: int | None = None,
    *,
    score: AnyPath,
    progress: Progress | None = None,
    preset: str = "tuned",
) -> bytes:
    """The MIDI file `score`, moved to the time of the recording `mix`.

    `preset="paper"` aligns as Woodruff and others (2006) publish it, which is coarser.

        Path("aligned.mid").write_bytes(isscodec.align("quartet.flac", score="quartet.mid"))
    """
    from isscodec.blind.score import align_score

    with open_signal(mix, samplerate, "the mix") as signal:
        return align_score(signal, score, progress, preset)
