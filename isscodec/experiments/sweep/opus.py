"""The baseline that needs no mix: an Ogg Opus file for each stem."""

from __future__ import annotations

import io
from collections.abc import Iterable
from contextlib import ExitStack
from fractions import Fraction

import av
import numpy as np

from isscodec.codec.rate import kbps_of
from isscodec.dsp.audio import Signal
from isscodec.dsp.channels import StemsAsChannels
from isscodec.dsp.resample import Resampled
from isscodec.experiments.evaluation import Stacked
from isscodec.experiments.sweep.material import UNREACHABLE, Estimate, Material, NoEstimate
from isscodec.media.audio_file import open_audio
from isscodec.media.export import STEP_FRAMES

SAMPLERATE = 48_000
LEAST_KBPS, MOST_KBPS_PER_CHANNEL = 6, 255  # the range that RFC 6716 states
# Long packets spend the least on framing, which is what a stored file should do at low rates.
OPTIONS = {"application": "audio", "frame_duration": "60", "vbr": "on"}
CLOSE_ENOUGH = 0.96  # of the ceiling, about as the profiles come
MOST_TRIES = 6


def code_stems(song: Material, kbps: float) -> Estimate:
    """The stems through Opus at one setting, such that their files average at most `kbps` each."""
    files = _files_within(song, kbps)
    decoded: dict[str, Signal] = {}
    for number, (name, data) in enumerate(zip(song.truth.names, files, strict=True)):
        (path := song.scratch / f"{number}.opus").write_bytes(data)
        decoded[name] = Resampled(song.resources.enter_context(open_audio(path)), song.truth.samplerate)
    return Estimate(Stacked(decoded, song.truth.frames, song.truth.channels), _size(files))


def _files_within(song: Material, ceiling: float) -> list[bytes]:
    """A variable rate misses its setting by tens of percent, so the setting is searched for."""
    stems, channels = Resampled(StemsAsChannels(song.truth), SAMPLERATE), song.truth.channels
    aim, most = ceiling * (1 + CLOSE_ENOUGH) / 2, MOST_KBPS_PER_CHANNEL * channels
    best: list[bytes] = []
    tried: dict[float, float] = {}  # the real rate of each setting
    setting = float(np.clip(aim, LEAST_KBPS, most))
    while setting not in tried:
        files = _encode(stems, channels, setting)
        rate = tried[setting] = kbps_of(_size(files), song.seconds) / len(files)
        if rate <= ceiling:
            best = max(best, files, key=_size)
        if CLOSE_ENOUGH * ceiling <= rate <= ceiling or (best and len(tried) >= MOST_TRIES):
            break
        setting = float(np.clip(_next_setting(tried, aim), LEAST_KBPS, most)) if len(tried) < MOST_TRIES else LEAST_KBPS
    if not best:
        raise NoEstimate(UNREACHABLE, f"The lowest setting of Opus takes {tried[LEAST_KBPS]:.1f} kbps a stem.")
    return best


def _next_setting(tried: dict[float, float], aim: float) -> float:
    """Interpolated once the aim lies between two tries, and in proportion until then."""
    rates, settings = zip(*sorted((rate, setting) for setting, rate in tried.items()), strict=True)
    if rates[0] < aim < rates[-1]:
        return float(np.interp(aim, rates, settings))
    nearest = 0 if aim <= rates[0] else -1
    return settings[nearest] * aim / rates[nearest]


def _size(files: Iterable[bytes]) -> int:
    return sum(map(len, files))


def _encode(stems: Signal, channels: int, kbps: float) -> list[bytes]:
    """A file for each run of `channels` channels. All advance together, so that the song is read once."""
    files, layout = [io.BytesIO() for _ in range(stems.channels // channels)], "mono" if channels == 1 else "stereo"
    with ExitStack() as opened:
        streams = [_open_stream(file, layout, kbps, opened) for file in files]
        for start in range(0, stems.frames, STEP_FRAMES):
            span = stems.read(start, min(start + STEP_FRAMES, stems.frames))
            for (container, stream), samples in zip(streams, np.hsplit(span, len(files)), strict=True):
                frame = av.AudioFrame.from_ndarray(np.ascontiguousarray(samples).reshape(1, -1), "flt", layout)
                frame.sample_rate, frame.time_base, frame.pts = SAMPLERATE, Fraction(1, SAMPLERATE), start
                container.mux(stream.encode(frame))
        for container, stream in streams:
            container.mux(stream.encode(None))
    return [file.getvalue() for file in files]


def _open_stream(
    file: io.BytesIO, layout: str, kbps: float, opened: ExitStack
) -> tuple[av.container.OutputContainer, av.AudioStream]:
    container = opened.enter_context(av.open(file, "w", "opus", container_options={"fflags": "+bitexact"}))
    stream = container.add_stream("libopus", SAMPLERATE, options=OPTIONS)
    assert isinstance(stream, av.AudioStream)
    stream.layout, stream.format, stream.bit_rate = layout, "flt", round(1000 * kbps)
    return container, stream
