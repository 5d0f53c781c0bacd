"""Put side information inside an audio file."""

from __future__ import annotations

from contextlib import closing
from pathlib import Path

from isscodec.api.arrays import is_path
from isscodec.api.side import Side, open_side
from isscodec.codec.damage import Damage, damage_clause, time_spans
from isscodec.codec.decoder import block_decoder, decode_copy
from isscodec.errors import SideInfoError
from isscodec.media import carriers
from isscodec.media.audio_file import open_audio
from isscodec.media.outputs import AnyPath, output_file


def embed(mix: AnyPath, side: Side, output: AnyPath, *, force: bool = False) -> None:
    """Copy the FLAC, WAV, MP3, M4A or Opus file `mix` to `output`, with `side` inside.

    The audio data and tags stay as they are, and side information that was there is replaced.
    `side` must be intact, and must belong to this mix.
    """
    inputs = [mix, side] if is_path(side) else [mix]
    with (
        open_audio(mix) as copy,
        closing(open_side(side).reader) as reader,
        output_file(output, force=force, inputs=inputs) as draft,
    ):
        flaw, lost = reader.flaw(), time_spans(reader.lost_blocks(), reader.header.shape)
        if flaw or lost:
            raise SideInfoError(f"{reader.label} {damage_clause(flaw, lost)}; get a new copy.")
        damage = Damage(reader, conceal=False)
        decode_copy(copy, reader, block_decoder(reader), damage).close()  # refuses another song
        origin = damage.stretches[0].delay if damage.stretches else 0.0
        carriers.embed(Path(mix), reader.whole(), draft, origin=origin)
