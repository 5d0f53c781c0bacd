"""Digital silence. A transform spreads noise into a stem's rests, so each stem has a gate that keeps them empty."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from isscodec.dsp.audio import Samples
from isscodec.hybrid.geometry import Block

Gates = NDArray[np.bool_]  # (stems, granules): whether the stem sounds

GRANULES_IN_FRAME = 32  # of the longest frame: 6 ms each
SHORTEST_REST = 8  # granules; closing the gate for less would cost more than it saves


def granule_length(block: Block) -> int:
    return block.longest // GRANULES_IN_FRAME


def granule_count(block: Block) -> int:
    """Granules cover the part of the block's span that lies within the song."""
    return -(-(block.in_song.stop - block.in_song.start) // granule_length(block))


def runs_of(gate: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """The start and stop of each stretch over which `gate`, or each of its rows, stays as it is."""
    changes = np.flatnonzero(np.atleast_2d(np.diff(gate)).any(axis=0)) + 1
    return list(pairwise([0, *changes.tolist(), gate.shape[-1]]))


def find_gates(block: Block, span: Samples) -> Gates:
    """`span` is (stems, frames, channels)."""
    count, first = granule_count(block), block.in_song.start
    granules = span[:, first : first + count * granule_length(block)].reshape(len(span), count, -1)
    gates = granules[..., 0] != 0
    doubtful = np.nonzero(~gates)  # the first sample settles nearly every granule that sounds
    gates[doubtful] = granules[doubtful].any(axis=-1)
    for gate in gates:
        for start, stop in runs_of(gate)[1:-1]:  # a rest at either end may go on in the next block
            if stop - start < SHORTEST_REST:
                gate[start:stop] = True
    # Where blocks overlap, their aliasing cancels only if both gate a stem alike throughout.
    for boundary in block.boundaries:
        low, high = ((boundary - first + side * block.margin) // granule_length(block) for side in (-1, 1))
        gates[:, low:high] = np.asarray(granules[:, low:high].any(axis=(1, 2)))[:, None]
    return gates


def apply_gates(block: Block, gates: Gates, span: Samples, by_loudness: NDArray[np.intp]) -> None:
    """Move what lies in a stem's rest to the loudest stem that sounds, or share it if none does. In place."""
    length, first = granule_length(block), block.in_song.start
    for start, stop in runs_of(gates):
        sounding, part = gates[:, start], span[:, first + start * length : first + stop * length]
        if not sounding.any():
            part[:] = part.mean(axis=0)
        elif not sounding.all():
            part[by_loudness[sounding[by_loudness]][0]] += part[~sounding].sum(axis=0)
            part[~sounding] = 0
