"""Side information inside an ordinary audio file. spec/carriers.md says where it lives."""

from isscodec.media.carriers.conversion import audio_for_carrier, is_carrier_name
from isscodec.media.carriers.embedding import embed
from isscodec.media.carriers.finding import extract, is_carrier, open_inside

__all__ = ["audio_for_carrier", "embed", "extract", "is_carrier", "is_carrier_name", "open_inside"]
