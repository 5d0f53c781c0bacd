"""Encode stems that are arrays, decode them, and write the mix without its melody.

python samples/karaoke.py demo karaoke.wav       # after: isscodec demo -o demo
"""

import sys
from pathlib import Path

import numpy as np
import soundfile

import isscodec


def main(folder: str, output: str) -> None:
    mix, samplerate = soundfile.read(Path(folder, "song.wav"))
    stems = {path.stem: soundfile.read(path)[0] for path in sorted(Path(folder, "stems").glob("*.wav"))}

    side = isscodec.encode(stems, samplerate, mix=mix, kbps=32)
    print(f"{len(side):,} bytes of side information")

    for name, decoded in isscodec.decode(mix, samplerate, side).items():
        sdr = 10 * np.log10(np.sum(stems[name] ** 2) / np.sum((stems[name] - decoded) ** 2))
        print(f"{name}: {sdr:.1f} dB")

    karaoke = isscodec.remix(mix, samplerate, side, mute="lead")
    with Path(output).open("xb") as file:
        soundfile.write(file, karaoke, samplerate, "FLOAT")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
