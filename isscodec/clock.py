"""Times as messages give them, in the form that `--start` takes."""

TO_THE_SECOND, TO_THE_TENTH, TO_THE_MILLISECOND = 0, 1, 3


def clock(seconds: float, decimals: int = TO_THE_TENTH) -> str:
    """Minutes and seconds: 1:05.3."""
    scale = 10**decimals
    minutes, ticks = divmod(round(seconds * scale), 60 * scale)
    whole, fraction = divmod(ticks, scale)
    return f"{minutes}:{whole:02}.{fraction:0{decimals}}" if decimals else f"{minutes}:{whole:02}"


def frame_clock(frame: int, samplerate: int) -> str:
    """A frame's time as a workstation shows it: 1:05.250."""
    return clock(frame / samplerate, TO_THE_MILLISECOND)
