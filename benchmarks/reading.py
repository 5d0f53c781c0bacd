"""How quickly each audio format is opened, sought and read, beside FFmpeg's own decoding.

python benchmarks/reading.py CORPUS
"""

from __future__ import annotations

import argparse
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import av
import soundfile

from isscodec.dsp.audio import ArraySignal
from isscodec.media.audio_file import open_audio
from isscodec.media.export import FORMATS, STEP_FRAMES, write_audio

MINUTES = 40
READ_MINUTES = 4
CLIP_SECONDS = 10
SEEKS = 20
SEEK_FRAMES = 4096


def cpu_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def looped(clip: Path, target: Path) -> Path:
    """`MINUTES` of the clip's packets over and over, which takes far less time than encoding as much."""
    with av.open(clip) as source, av.open(target, "w") as out:
        stream = out.add_stream_from_template(source.streams.audio[0])
        packets = [(bytes(packet), packet.duration or 0, packet.time_base) for packet in source.demux() if packet.size]
        position = 0
        while position * packets[0][2] < MINUTES * 60:
            for data, duration, time_base in packets[:-1]:  # the last may be short
                packet = av.Packet(data)
                packet.stream, packet.time_base, packet.duration = stream, time_base, duration
                packet.pts = packet.dts = position
                out.mux(packet)
                position += duration
    return target


def long_file(clip: ArraySignal, folder: Path, suffix: str) -> Path:
    target = folder / f"long{suffix}"
    if suffix not in (".flac", ".wav"):
        write_audio(clip, short := folder / f"short{suffix}")
        return looped(short, target)
    # FLAC numbers its packets, so they cannot be repeated.
    with soundfile.SoundFile(target, "w", clip.samplerate, clip.channels, "PCM_16") as file:
        while file.frames < MINUTES * 60 * clip.samplerate:
            file.write(clip.samples)
    return target


def ffmpeg_reads(path: Path) -> None:
    with av.open(path) as container:
        frames = 0
        for frame in container.decode(audio=0):
            frame.to_ndarray()
            frames += frame.samples
            if frames >= READ_MINUTES * 60 * frame.sample_rate:
                return


def row(path: Path) -> str:
    opening = cpu_seconds(lambda: open_audio(path).close())
    with open_audio(path) as signal:
        places = [signal.frames * (SEEKS - number) // (SEEKS + 1) for number in range(SEEKS)]
        seeking = cpu_seconds(lambda: [signal.read(start, start + SEEK_FRAMES) for start in places]) / SEEKS
        starts = range(0, READ_MINUTES * 60 * signal.samplerate, STEP_FRAMES)
        reading = cpu_seconds(lambda: [len(signal.read(start, start + STEP_FRAMES)) for start in starts])
    peer = cpu_seconds(lambda: ffmpeg_reads(path))
    return f"| `{path.suffix}` | {1000 * opening:.0f} ms | {1000 * seeking:.1f} ms | {reading:.2f} s | {peer:.2f} s |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="the folder of real recordings")
    with open_audio(parser.parse_args().corpus / "songs" / "roads" / "mixture.flac") as mix:
        clip = ArraySignal(mix.read(0, CLIP_SECONDS * mix.samplerate), mix.samplerate)
    print(f"| File of {MINUTES} minutes | Open | Seek | Read {READ_MINUTES} minutes | The same through PyAV alone |")
    print("|---|--:|--:|--:|--:|")
    for suffix in FORMATS:
        with tempfile.TemporaryDirectory() as folder:
            print(row(long_file(clip, Path(folder), suffix)), flush=True)


if __name__ == "__main__":
    main()
