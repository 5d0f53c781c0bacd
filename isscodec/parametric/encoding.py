"""The encoder: estimate the stems' positions, choose the settings, and code each block's STPSDs."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from isscodec.container.budget import BlockEncoder, Budget, BudgetTooSmall
from isscodec.dsp.audio import Progress, Samples, Stems
from isscodec.dsp.companding import LAWS
from isscodec.dsp.threads import ordered_map
from isscodec.errors import InputError
from isscodec.parametric.analysis import Analysis, Block
from isscodec.parametric.dpcm import PAPER_CODE
from isscodec.parametric.options import Options
from isscodec.parametric.payload import Payload
from isscodec.parametric.positions import estimate_positions
from isscodec.parametric.quality import Meter
from isscodec.parametric.rate import RateControl
from isscodec.parametric.settings import VARIES, Settings
from isscodec.parametric.sources import Position

Code = Callable[[int, Block], Payload]  # called for each block in order, with its number


def encoder(
    stems: Stems,
    budget: Budget | None,
    progress: Progress | None = None,
    *,
    bands: int | None = None,
    step_db: float | None = None,
    frame_length: int | None = None,
    law: str = "a-law",
) -> BlockEncoder:
    """An option that is None is chosen to fit the budget or, without one, is the paper's.

    `step_db` is rounded to a tenth, `frame_length` is in samples, and `law` compresses the balance.
    """
    options = Options(stems.samplerate, bands, step_db, frame_length)
    if law not in LAWS:
        raise InputError(f"There is no law {law!r}; choose {' or '.join(LAWS)}.")
    positions = estimate_positions(stems, law)
    if budget is None:
        hop = options.paper_hop()
        resolution = options.paper_resolution(hop)
        analysis = Analysis(stems, Settings(hop, *resolution, law, positions))
        return Encoder(analysis, lambda _, block: block.payload(*resolution, [PAPER_CODE]), progress)

    sources = sum(2 if position.stereo else 1 for position in positions)
    *preferred, cheapest = options.hops(8 * budget.total * stems.samplerate / stems.frames / sources)
    for hop in preferred:
        try:
            return Encoder(*_rate_controlled(budget, stems, options, hop, law, positions), progress)
        except BudgetTooSmall:
            continue
    return Encoder(*_rate_controlled(budget, stems, options, cheapest, law, positions), progress)


def _rate_controlled(
    budget: Budget, stems: Stems, options: Options, hop: int, law: str, positions: tuple[Position, ...]
) -> tuple[Analysis, Code]:
    ladder = options.ladder(hop)
    bands = VARIES if options.bands is None else ladder[0].bands
    step = VARIES if options.step_db is None else ladder[0].step
    analysis = Analysis(stems, Settings(hop, bands, step, law, positions))
    return analysis, RateControl(analysis, ladder, budget).payload


class Encoder:
    def __init__(self, analysis: Analysis, code: Code, progress: Progress | None) -> None:
        self._analysis, self._code, self._progress = analysis, code, progress
        self._energies = np.zeros((analysis.shape.blocks, 2, analysis.shape.stems))
        self.block_frames = analysis.shape.block_frames
        self.settings = analysis.settings.to_bytes(analysis.shape.channels)

    def payloads(self) -> Iterator[bytes]:
        meter = Meter(self._analysis)

        def measured(coded: tuple[int, bytes, Samples]) -> bytes:
            number, payload, _ = coded
            self._energies[number] = meter.energies(*coded)
            return payload

        blocks = enumerate(self._analysis.blocks())
        in_order = ((number, self._code(number, block).to_bytes(), block.images) for number, block in blocks)
        for done, payload in enumerate(ordered_map(measured, in_order), 1):
            yield payload
            if self._progress:
                self._progress(done / len(self._energies))

    def energies(self) -> NDArray[np.float64]:
        """(blocks, 2, stems): of each stem and of its error. Call it once the payloads are exhausted."""
        return self._energies
