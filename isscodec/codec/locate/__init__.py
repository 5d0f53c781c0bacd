"""Finding the master in the listener's copy, which may be lossy, resampled, quieter or late.

    copy(time + delay) = gain * master(time) + coding noise

The fingerprint holds a checksum, which recognises the master itself, and a few landmarks of its waveform,
which give the delay and the gain of any other copy. `spec/fingerprint.md` defines the bytes.
"""

from isscodec.codec.locate.landmarks import fingerprint
from isscodec.codec.locate.timeline import stems_of_copy

__all__ = ["fingerprint", "stems_of_copy"]
