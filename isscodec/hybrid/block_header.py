"""The first part of a payload: which stems sound, how the block is framed, and each stem's pan angles and noise."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from isscodec.dsp.jit import kernel, no_alloc
from isscodec.entropy.range_coder import Coder, code_flag, code_signed, code_uniform
from isscodec.hybrid.geometry import DEEPEST, DEPTHS, SLOTS, Block
from isscodec.hybrid.logarithms import HALF_TURN, HIGHEST, QUARTER_TURN
from isscodec.hybrid.silence import Gates, granule_count, runs_of
from isscodec.hybrid.tiling import zone_count
from isscodec.hybrid.transform import Depths

CENTRE = QUARTER_TURN // 2
ANGLE_STEPS = (60, 8, 1)  # 7.5 degrees for a wide image, 1 for a narrow one, all there is for a panned mono track
NOISE_STEP = 8  # from one region to the next: 1.5 dB


@dataclass
class BlockHeader:
    """All but `gates` leave out the stems that are silent throughout the block."""

    gates: Gates
    depths: Depths
    pan_angles: NDArray[np.int64]  # (stems, zones): of each stem's principal component
    noise: NDArray[np.int64]  # (stems, regions): the noise level, from which the allowed distortion follows

    @property
    def sounding(self) -> NDArray[np.intp]:
        return np.flatnonzero(self.gates.any(axis=1))


def write_gates(coder: Coder, gates: Gates) -> None:
    for gate in gates:
        _code_gate(coder, len(gate), bool(gate[0]), [stop for _, stop in runs_of(gate)])


def read_gates(coder: Coder, block: Block) -> Gates:
    return np.array([_code_gate(coder, granule_count(block), False, []) for _ in range(block.shape.stems)])


def blank_header(block: Block, gates: Gates) -> BlockHeader:
    """For `code_outline` to read into."""
    stems, regions = np.count_nonzero(gates.any(axis=1)), len(block.regions)
    depths = np.zeros((regions, block.periods * SLOTS), np.uint8)
    return BlockHeader(
        gates, depths, np.zeros((stems, zone_count(block)), np.int64), np.zeros((stems, regions), np.int64)
    )


def code_header(coder: Coder, block: Block, header: BlockHeader) -> None:
    """Write all that follows the gates, or read it in place."""
    _code_depths(coder, header.depths)
    if block.shape.channels == 2:
        _code_pan_angles(coder, header.pan_angles)
    _code_noise(coder, header.noise)


def _code_gate(coder: Coder, granules: int, sounds: bool, stops: list[int]) -> NDArray[np.bool_]:
    gate, start, known = np.empty(granules, np.bool_), 0, iter(stops)
    sounds = bool(code_uniform(coder, 2, int(sounds)))
    while start < granules:
        stop = next(known, granules)
        changes = start + 1 < granules and code_uniform(coder, 2, int(stop < granules))
        stop = start + 1 + code_uniform(coder, granules - start - 1, stop - start - 1) if changes else granules
        gate[start:stop] = sounds
        start, sounds = stop, not sounds
    return gate


@kernel
def _code_depths(coder: Coder, depths: Depths) -> None:
    regions, slots = depths.shape
    for region in range(regions):
        if region > 0 and code_uniform(coder, 2, 1 if (depths[region] == depths[region - 1]).all() else 0):
            for slot in range(slots):
                depths[region, slot] = depths[region - 1, slot]
            continue
        counts, slot = np.ones((DEPTHS, 2, 2), np.int64), 0
        while slot < slots:
            depth = 0
            while slot % (SLOTS >> depth):
                depth += 1
            while depth < DEEPEST[region]:
                observed = counts[depth, 1 if region > 0 and depths[region - 1, slot] > depth else 0]
                halved = code_flag(coder, observed[0], observed[0] + observed[1], depths[region, slot] > depth)
                observed[1 if halved else 0] += 1
                if not halved:
                    break
                depth += 1
            depths[region, slot : slot + (SLOTS >> depth)] = depth
            slot += SLOTS >> depth


@no_alloc
def _code_pan_angles(coder: Coder, pan_angles: NDArray[np.int64]) -> None:
    for of_stem in pan_angles:
        pan_angle = CENTRE
        for zone, wanted in enumerate(of_stem):
            if code_uniform(coder, 2, 1 if wanted != pan_angle else 0):
                precision = 0
                while precision < len(ANGLE_STEPS) - 1:
                    if not code_uniform(coder, 2, 1 if wanted % ANGLE_STEPS[precision] else 0):
                        break
                    precision += 1
                step = ANGLE_STEPS[precision]
                pan_angle = step * code_uniform(coder, HALF_TURN // step, wanted // step)
            of_stem[zone] = pan_angle


@no_alloc
def _code_noise(coder: Coder, noise: NDArray[np.int64]) -> None:
    for of_stem in noise:
        of_stem[0] = code_uniform(coder, HIGHEST + 1, of_stem[0])
        for region in range(1, len(of_stem)):
            change = code_signed(coder, (of_stem[region] - of_stem[region - 1]) // NOISE_STEP)
            of_stem[region] = min(max(of_stem[region - 1] + NOISE_STEP * change, 0), HIGHEST)
