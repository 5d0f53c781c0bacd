"""An informed source separation codec: stems from a stereo mix and a little side information.

    side = isscodec.encode({"vocals": vocals, "band": band}, samplerate, mix=master, kbps=32)
    stems = isscodec.decode(master, samplerate, side)
    karaoke = isscodec.remix(master, samplerate, side, mute="vocals")

Audio is an array of shape (frames, channels) or the path of a file. Notices go to the logger "isscodec".
"""

from importlib import import_module
from typing import TYPE_CHECKING

from isscodec.errors import InputError, IsscodecError, OutputError, SideInfoError, WrongMixError

if TYPE_CHECKING:
    from isscodec.api.decoding import align, decode, remix, separate
    from isscodec.api.embedding import embed
    from isscodec.api.encoding import encode, encode_file
    from isscodec.api.opening import open
    from isscodec.api.planning import Plan, plan
    from isscodec.api.side import Info, info
    from isscodec.api.song import Song
    from isscodec.codec.encoder import Report
    from isscodec.codec.locate import Change
    from isscodec.codec.quality import Moment
    from isscodec.player.publishing import publish

__all__ = [
    "Change",
    "Info",
    "InputError",
    "IsscodecError",
    "Moment",
    "OutputError",
    "Plan",
    "Report",
    "SideInfoError",
    "Song",
    "WrongMixError",
    "align",
    "decode",
    "embed",
    "encode",
    "encode_file",
    "info",
    "open",
    "plan",
    "publish",
    "remix",
    "separate",
]

# A name's module is imported at its first use, so that a command's help needs no NumPy.
_MODULES = {
    "api.decoding": ("align", "decode", "remix", "separate"),
    "api.embedding": ("embed",),
    "api.encoding": ("encode", "encode_file"),
    "api.opening": ("open",),
    "api.planning": ("Plan", "plan"),
    "api.side": ("Info", "info"),
    "api.song": ("Song",),
    "codec.encoder": ("Report",),
    "codec.locate": ("Change",),
    "codec.quality": ("Moment",),
    "player.publishing": ("publish",),
}

if not TYPE_CHECKING:  # a type checker would take any misspelt name for one of these

    def __getattr__(name: str) -> object:
        for module, names in _MODULES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return list(__all__)
