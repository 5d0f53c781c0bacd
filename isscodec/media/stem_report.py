"""Tell the user how the stems of a set differ from one another, and what is done about it."""

from __future__ import annotations

import logging
from collections import defaultdict
from collections.abc import Mapping

from isscodec.clock import frame_clock
from isscodec.dsp.audio import Signal
from isscodec.media.names import listing

log = logging.getLogger(__name__)

GLANCE_FRAMES = 1 << 12
GLANCE_PLACES = (0.5, 0.25, 0.75)  # as shares of the length
SEARCH_FRAMES = 1 << 17


def report_adjustments(exported: Mapping[str, Signal], stems: Mapping[str, Signal], master: Signal | None) -> None:
    """`stems` are those of `exported` on the song's timeline."""
    song = master or max(stems.values(), key=lambda stem: stem.frames)
    _report_rates(exported, song.samplerate)
    _report_lengths(stems, song, "the mix" if master else "the longest stem")
    _report_channels(stems, master)
    _report_silence(exported)
    if master is None:
        _report_encoder_delays(exported)


def _report_rates(stems: Mapping[str, Signal], samplerate: int) -> None:
    for rate in sorted({stem.samplerate for stem in stems.values()} - {samplerate}):
        names = listing(name for name, stem in stems.items() if stem.samplerate == rate)
        log.info("Resampled %s from %d to %d Hz.", names, rate, samplerate)


def _report_lengths(stems: Mapping[str, Signal], song: Signal, what: str) -> None:
    by_excess = defaultdict(list)
    for name, stem in stems.items():
        by_excess[stem.frames - song.frames].append(name)
    by_excess.pop(0, None)
    for excess, names in by_excess.items():
        amount = f"{abs(excess) / song.samplerate:.3g} s"
        if abs(excess) * 1000 < song.samplerate:
            amount = "one sample" if abs(excess) == 1 else f"{abs(excess)} samples"
        if excess < 0:
            log.info("Padded %s with %s of silence, to the length of %s.", listing(names), amount, what)
        else:
            end = frame_clock(song.frames, song.samplerate)
            log.info("Shortened %s by %s, since %s ends at %s.", listing(names), amount, what, end)


def _report_channels(stems: Mapping[str, Signal], master: Signal | None) -> None:
    mono = [name for name, stem in stems.items() if stem.channels == 1]
    stereo = [name for name in stems if name not in mono]
    if master and master.channels == 1:
        if stereo:
            log.info("Folded %s to mono, as the mix is.", listing(stereo))
    elif mono and master:
        log.info("Mono, and placed as in the mix: %s.", listing(mono))
    elif mono and stereo:
        log.info("Mono, and sent to both channels: %s.", listing(mono))


def _report_encoder_delays(stems: Mapping[str, Signal]) -> None:
    """With a master to go by, each stem's lag is measured instead."""
    late = [name for name, stem in stems.items() if getattr(stem, "keeps_encoder_delay", False)]
    if 0 < len(late) < len(stems):
        log.warning("With no gapless header, %s may lag the other stems by 25 to 50 ms; export as WAV.", listing(late))


def _report_silence(stems: Mapping[str, Signal]) -> None:
    if silent := [name for name, stem in stems.items() if not _has_sound(stem)]:
        log.warning("Silent throughout, and kept: %s.", listing(silent))


def _has_sound(stem: Signal) -> bool:
    """Only a stem that is mostly silent is searched through."""
    spans = [(int(place * stem.frames), GLANCE_FRAMES) for place in GLANCE_PLACES]
    spans += [(start, SEARCH_FRAMES) for start in range(0, stem.frames, SEARCH_FRAMES)]
    return any(stem.read(start, start + frames).any() for start, frames in spans)
