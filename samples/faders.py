"""The heart of a stem player: a thread that reads ahead, and faders that act at once and without clicks.

It fades one stem out and in again, and a WAV file stands in for the sound card.

    python samples/faders.py demo/song.wav lead faded.wav       # after: isscodec demo -o demo
"""

import sys
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np
import soundfile

import isscodec

BUFFER_FRAMES = 1024  # what a sound card asks for at a time
BUFFERS_AHEAD = 64  # time enough to decode the next block

Buffer = tuple[np.ndarray, dict[str, np.ndarray]]  # the mix and its stems


def buffers(song: isscodec.Song) -> Iterator[Buffer]:
    """The song from start to end, decoded on another thread before it is needed."""

    def read(start: int) -> Buffer:
        return song.mix(start, start + BUFFER_FRAMES), song.stems(start, start + BUFFER_FRAMES)

    with ThreadPoolExecutor(1) as reader:
        ahead: deque[Future[Buffer]] = deque()
        for start in range(0, song.frames, BUFFER_FRAMES):
            ahead.append(reader.submit(read, start))
            if len(ahead) > BUFFERS_AHEAD:
                yield ahead.popleft().result()
        while ahead:
            yield ahead.popleft().result()


def fader_at(share: float) -> float:
    """A listener's hand: the stem is muted for the middle third of the song."""
    return 0.0 if 1 / 3 <= share < 2 / 3 else 1.0


def main(path: str, name: str, output: str) -> None:
    with isscodec.open(path, conceal=True) as song:
        if name not in song.names:
            sys.exit(f"Choose one of {song.names}.")
        with soundfile.SoundFile(output, "x", song.samplerate, song.channels, "FLOAT") as card:
            gain = 1.0
            for mix, stems in buffers(song):
                wanted = fader_at(card.frames / song.frames)
                ramp = np.linspace(gain, wanted, len(mix))[:, None]
                card.write(mix + (ramp - 1) * stems[name])
                gain = wanted


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    try:
        main(*sys.argv[1:])
    except isscodec.IsscodecError as error:
        sys.exit(str(error))
