"""The encoder: place the stems, choose the settings, and code each block's band powers."""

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
from isscodec.parametric.placement import Placement
from isscodec.parametric.quality import QualitySample
from isscodec.parametric.rate import RateControl
from isscodec.parametric.settings import VARIES, Settings
from isscodec.parametric.survey import placements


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
    places = placements(stems, law)
    if budget is None:
        hop = options.paper_hop()
        resolution = options.paper_resolution(hop)
        song = Analysis(stems, Settings(hop, *resolution, law, places))
        return Encoder(song, lambda _, block: block.payload(*resolution, [PAPER_CODE]))

    sources = sum(2 if place.stereo else 1 for place in places)
    *preferred, cheapest = options.hops(8 * budget.total * stems.samplerate / stems.frames / sources)
    for hop in preferred:
        try:
            return _within(budget, stems, options, hop, law, places)
        except BudgetTooSmall:
            continue
    return _within(budget, stems, options, cheapest, law, places)


def _within(
    budget: Budget, stems: Stems, options: Options, hop: int, law: str, places: tuple[Placement, ...]
) -> Encoder:
    ladder = options.ladder(hop)
    bands = VARIES if options.bands is None else ladder[0].bands
    step = VARIES if options.step_db is None else ladder[0].step
    song = Analysis(stems, Settings(hop, bands, step, law, places))
    return Encoder(song, RateControl(song, ladder, budget).payload)


class Encoder:
    def __init__(self, song: Analysis, code: Callable[[int, Block], Payload]) -> None:
        self._song, self._code = song, code
        self._sample = QualitySample(song)
        self.block_frames = song.shape.block_frames
        self.settings = song.settings.to_bytes(song.shape.channels)

    def payloads(self) -> Iterator[bytes]:
        for number, block in enumerate(self._song.blocks()):
            payload = self._code(number, block).to_bytes()
            self._sample.offer(number, payload, block.energies)
            yield payload

    def estimated_sdr(self) -> list[float | None]:
        return self._sample.sdr()
