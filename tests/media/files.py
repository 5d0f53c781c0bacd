"""Test files, made without the code under test."""

import av
import numpy as np
import soundfile

RATE = 44_100
# An extension, and its encoder.
ENCODERS = {"mp3": "libmp3lame", "m4a": "aac", "opus": "libopus", "flac": "flac", "aac": "aac", "wav": "pcm_s16le"}


def music(frames, channels=2, seed=0, rate=RATE):
    """Gliding tones that never repeat, so that a shift by one frame shows. They fit 16 bits exactly."""
    time = np.arange(frames)[:, None, None] / rate
    pitches = np.random.default_rng(seed).uniform(200, 2000, (channels, 3))
    tones = 0.2 * np.sin(2 * np.pi * pitches * time * (1 + 0.02 * time)).sum(2)
    return (np.round(tones * 32768) / 32768).astype(np.float32)


def save(path, samples, rate=RATE, subtype=None, **options):
    soundfile.write(path, samples, rate, subtype, **options)
    return path


def encode(path, samples, rate=RATE, *, encoder=None, options=None, codec_options=None, metadata=None, tracks=1):
    layout = "mono" if samples.shape[1] == 1 else "stereo"
    with av.open(str(path), "w", container_options=options) as container:
        container.metadata.update(metadata or {})
        name = encoder or ENCODERS[path.suffix[1:]]
        streams = [container.add_stream(name, rate, options=codec_options, layout=layout) for _ in range(tracks)]
        for stream in streams:
            frame = av.AudioFrame.from_ndarray(samples.reshape(1, -1), "flt", layout)
            frame.sample_rate, frame.pts = rate, 0
            container.mux(stream.encode(frame))
            container.mux(stream.encode(None))
    return path


def remuxed(source, target, options=None):
    """As `ffmpeg -c copy` makes it."""
    with av.open(str(source)) as old, av.open(str(target), "w", container_options=options) as new:
        stream = new.add_stream_from_template(old.streams.audio[0])
        new.metadata.update(old.metadata)
        stream.metadata.update(old.streams.audio[0].metadata)
        for packet in old.demux(audio=0):
            if packet.size:
                packet.stream = stream
                new.mux(packet)
    return target


def decoded(path, track=0):
    """What FFmpeg gives when it reads a file through."""
    with av.open(str(path)) as container:
        convert = av.AudioResampler("fltp")
        frames = (part for frame in container.decode(audio=track) for part in convert.resample(frame))
        return np.hstack([frame.to_ndarray() for frame in frames]).T


def whole(signal):
    return signal.read(0, signal.frames)


def snr(truth, estimate):
    return 10 * np.log10(np.sum(truth**2) / (np.sum((truth - estimate) ** 2) + 1e-30))
