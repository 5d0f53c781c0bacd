"""The stems of one segment, through the fitted filters and that segment's own gains."""

from __future__ import annotations

import numpy as np

from isscodec.codec.fit.bands import band_transform, share_by_band
from isscodec.codec.fit.filters import Filters
from isscodec.codec.fit.gain import fit_gain, knot_frames
from isscodec.codec.fit.sources import Sources, energy
from isscodec.dsp.audio import Samples, Signal
from isscodec.dsp.sharing import CELL

MARGIN_HOPS = 8  # 93 ms on each side, so that neighbouring segments find the same gain where they meet
NEGLIGIBLE = 10 ** (-42 / 10)  # an error under this share of the master's energy is not worth sharing by band


def mastered(
    sources: Sources, filters: Filters | None, master: Signal, start: int, stop: int, *, by_band: bool
) -> tuple[Samples, float]:
    """The stems (stems, frames, channels), and the energy that filters and gain leave of the master."""
    stft = band_transform(master.samplerate)
    margin, unit = MARGIN_HOPS * stft.hop, max(stft.hop, CELL)
    first = start - margin
    last = first + -(-(stop + margin - first) // unit) * unit
    kept = slice(margin, margin + stop - start)

    stems, sounding = _filtered(sources, filters, master.channels, first, last)
    wanted, total = np.ascontiguousarray(master.read(first, last).T), stems.sum(0)
    gain = fit_gain(total, wanted, knot_frames(master.samplerate))
    stems *= gain
    error = wanted - gain * total
    left = energy(error[:, kept])
    if by_band and left > NEGLIGIBLE * energy(wanted[:, kept]):
        share_by_band(stems, error, stft)
    # Filters and transforms smear; a stem that was digitally silent must stay so, or it would cost bits.
    stems.reshape(*stems.shape[:2], -1, CELL).swapaxes(1, 2)[~sounding] = 0
    interleaved = np.empty((len(stems), stop - start, master.channels), np.float32)
    for channel in range(master.channels):
        interleaved[..., channel] = stems[:, channel, kept]
    return interleaved, left


def _filtered(
    sources: Sources, filters: Filters | None, channels: int, start: int, stop: int
) -> tuple[Samples, np.typing.NDArray[np.bool_]]:
    """The stems (stems, channels, frames), and in which cells (stems, cells) each may sound."""
    if filters is None:
        stems = np.ascontiguousarray(sources.stacked(start, stop, channels).swapaxes(1, 2))
        return stems, stems.reshape(len(stems), channels, -1, CELL).any((1, 3))
    stems = np.zeros((len(sources.stems), channels, stop - start), np.float32)
    sounding = np.zeros((len(stems), (stop - start) // CELL), bool)
    reach = np.ones(filters.taps // CELL + 1)
    for index, dry in enumerate(sources.planar(*filters.input_span(start, stop))):
        cells = (dry != 0).reshape(len(dry), -1, CELL).any((0, 2))
        if cells.any():
            stems[index] = filters.apply(index, dry)
            sounding[index] = np.convolve(cells, reach, "valid") > 0
    return stems, sounding
