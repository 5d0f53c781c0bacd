"""The stems of one segment, through the fitted filters and that segment's own gains."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from isscodec.codec.fit.bands import band_transform, share_by_band
from isscodec.codec.fit.filters import Filters
from isscodec.codec.fit.gain import fit_gain, knot_frames
from isscodec.codec.fit.sources import Sources, energies, energy
from isscodec.dsp.audio import Samples, Signal
from isscodec.dsp.sharing import CELL

MARGIN_HOPS = 8  # 93 ms on each side, so that neighbouring segments find the same gain where they meet
STEMS_AT_ONCE = 2  # enough transforms to fill the vector registers, few enough to stay in the cache
NEGLIGIBLE = 10 ** (-48 / 10)  # an error under this share of the master's energy is not worth sharing by band


class Mastered(NamedTuple):
    stems: Samples  # (stems, frames, channels), with the tracks of a group summed
    left: float  # the energy that filters and gain leave of the master
    shared: NDArray[np.float64]  # the energy that each stem was given of that


def mastered(
    sources: Sources, filters: Filters | None, master: Signal, start: int, stop: int, *, by_band: bool
) -> Mastered:
    stft = band_transform(master.samplerate)
    margin, unit = MARGIN_HOPS * stft.hop, max(stft.hop, CELL)
    first = start - margin
    last = first + -(-(stop + margin - first) // unit) * unit
    kept = slice(margin, margin + stop - start)

    tracks, sounding = _filtered(sources, filters, master.channels, first, last)
    stems, silent = sources.regrouped(tracks), sources.regrouped(sounding) == 0
    wanted, total = np.ascontiguousarray(master.read(first, last).T), stems.sum(0)
    gain = fit_gain(total, wanted, knot_frames(master.samplerate))
    stems *= gain
    error = wanted - gain * total
    left, shared = energy(error[:, kept]), np.zeros(len(stems))
    if by_band and left > NEGLIGIBLE * energy(wanted[:, kept]):
        before = stems[..., kept].copy()
        share_by_band(stems, error, stft)
        shared = energies(stems[..., kept] - before)
    # Filters and transforms smear; a stem that was digitally silent must stay so, or it would cost bits.
    stems.reshape(*stems.shape[:2], -1, CELL).swapaxes(1, 2)[silent] = 0
    interleaved = np.empty((len(stems), stop - start, master.channels), np.float32)
    for channel in range(master.channels):
        interleaved[..., channel] = stems[:, channel, kept]
    return Mastered(interleaved, left, shared)


def _filtered(
    sources: Sources, filters: Filters | None, channels: int, start: int, stop: int
) -> tuple[Samples, NDArray[np.bool_]]:
    """The stems (stems, channels, frames), and in which cells (stems, cells) each may sound."""
    if filters is None:
        stems = np.ascontiguousarray(sources.stacked(start, stop, channels).swapaxes(1, 2))
        return stems, _sounding(stems)
    dry = sources.planar(*filters.input_span(start, stop))
    stems = np.empty((len(dry), channels, stop - start), np.float32)
    for first in range(0, len(dry), STEMS_AT_ONCE):
        group = slice(first, first + STEMS_AT_ONCE)
        stems[group] = filters.apply(dry[group], group)
    within_reach = sliding_window_view(_sounding(dry), filters.taps // CELL + 1, axis=1)
    return stems, np.logical_or.reduce(within_reach, axis=2)


def _sounding(stems: Samples) -> NDArray[np.bool_]:
    return (stems != 0).reshape(*stems.shape[:2], -1, CELL).any((1, 3))
