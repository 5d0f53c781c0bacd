"""The encoder: estimate the stems' positions, choose the settings, and code each block's STPSDs."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from isscodec.container.budget import BlockEncoder, Budget, BudgetTooSmall
from isscodec.dsp.audio import Stems
from isscodec.dsp.companding import LAWS
from isscodec.errors import InputError
from isscodec.parametric.analysis import Analysis, Block
from isscodec.parametric.dpcm import PAPER_CODE
from isscodec.parametric.options import Options
from isscodec.parametric.payload import Payload
from isscodec.parametric.positions import estimate_positions
from isscodec.parametric.quality import QualitySample
from isscodec.parametric.rate import RateControl
from isscodec.parametric.settings import VARIES, Settings
from isscodec.parametric.sources import Position


def encoder(
    stems: Stems,
    budget: Budget | None,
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
        return Encoder(analysis, lambda _, block: block.payload(*resolution, [PAPER_CODE]))

    sources = sum(2 if position.stereo else 1 for position in positions)
    *preferred, cheapest = options.hops(8 * budget.total * stems.samplerate / stems.frames / sources)
    for hop in preferred:
        try:
            return _rate_controlled(budget, stems, options, hop, law, positions)
        except BudgetTooSmall:
            continue
    return _rate_controlled(budget, stems, options, cheapest, law, positions)


def _rate_controlled(
    budget: Budget, stems: Stems, options: Options, hop: int, law: str, positions: tuple[Position, ...]
) -> Encoder:
    ladder = options.ladder(hop)
    bands = VARIES if options.bands is None else ladder[0].bands
    step = VARIES if options.step_db is None else ladder[0].step
    analysis = Analysis(stems, Settings(hop, bands, step, law, positions))
    return Encoder(analysis, RateControl(analysis, ladder, budget).payload)


class Encoder:
    def __init__(self, analysis: Analysis, code: Callable[[int, Block], Payload]) -> None:
        self._analysis, self._code = analysis, code
        self._sample = QualitySample(analysis)
        self.block_frames = analysis.shape.block_frames
        self.settings = analysis.settings.to_bytes(analysis.shape.channels)

    def payloads(self) -> Iterator[bytes]:
        for number, block in enumerate(self._analysis.blocks()):
            payload = self._code(number, block).to_bytes()
            self._sample.offer(number, payload, block.energies)
            yield payload

    def estimated_sdr(self) -> list[float | None]:
        return self._sample.sdr()
