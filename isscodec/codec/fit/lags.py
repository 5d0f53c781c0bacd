"""The lag of one track behind the others, as a plug-in's latency leaves it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from isscodec.codec.fit.excerpts import Excerpts, probe_powers
from isscodec.codec.fit.mixdown import Bus
from isscodec.codec.fit.sources import mid_channel
from isscodec.dsp.audio import Signal
from isscodec.dsp.stft import Spectra, power

PROBES = 4
LONGEST_SECONDS = 0.5  # of a plug-in's latency
CERTAIN = 15.0  # a peak over the rms of the correlation; unrelated music gives under 10
HOPS = 4  # to a frame. The spectra keep every other bin, so their phase tells lags apart only within half a frame.


class Lag(NamedTuple):
    frames: int
    certain: bool  # its peak stands out from the rest, and from the lag that the search began at


def residual_lag(excerpts: Excerpts, bus: Bus, residual: Spectra, track: Signal, spectra: Spectra, lag: int) -> Lag:
    """The lag near `lag` at which `track` best matches `residual`, which is the master less all other tracks.

    It is the cross-correlation under the maximum-likelihood weighting (Knapp and Carter 1976), which finds a track
    that lies far under the master. `spectra` are the track's at `lag`.
    """
    hop = excerpts.size // HOPS
    weights = excerpts.by_bin(bus.precision).real
    probes = np.argsort(-probe_powers(bus.apply(spectra) * np.sqrt(weights)))[:PROBES]
    transfer = excerpts.by_bin(bus.transfer[probes])
    # The residual's own power bounds the weights, so that one loud partial cannot decide alone.
    noise = 1 / weights[probes] + power(residual[probes])
    matched = (residual[probes] / noise * transfer.conj()).astype(np.complex64)
    spread = power(transfer) / noise

    hops = round(LONGEST_SECONDS * excerpts.samplerate / hop)
    starts = [excerpts.starts[probe] + lag - hops * hop for probe in probes]
    around = np.stack([mid_channel(track, start, start + excerpts.span + 2 * hops * hop) for start in starts])
    shifted = sliding_window_view(around, excerpts.span, axis=1)[:, ::hop]
    cross = np.zeros((2 * hops + 1, excerpts.size // 2 + 1), np.complex64)
    for row, samples in zip(cross, shifted.swapaxes(0, 1), strict=True):
        trial = excerpts.transform(samples)
        norm = np.sqrt((spread * power(trial)).sum(dtype=np.float64)) or 1.0
        row[excerpts.bins] = (trial * matched.conj()).sum((0, 1)) / norm
    correlation = np.roll(fft.irfft(cross), hop // 2, axis=1)[:, :hop].ravel()
    peak, centre = int(correlation.argmax()), hops * hop + hop // 2
    if not correlation.any():
        return Lag(lag, False)
    rival = CERTAIN * np.sqrt(np.mean(correlation**2)), 0 if peak == centre else 2 * correlation[centre]
    return Lag(lag + peak - centre, bool(correlation[peak] > max(rival)))
