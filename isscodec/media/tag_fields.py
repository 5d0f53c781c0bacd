"""Tags apart from any format, and what each format calls them."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import NamedTuple

OTHER_PICTURE, FRONT_COVER = 0, 3  # a picture's type, in ID3 and FLAC alike

# What describes the samples of one file, and would be false of another. Converters carry side information into
# tags of other names, such as "id3v2_priv.isscodec".
_STALE = re.compile(
    r"isscodec|replaygain|mp3gain|r128_|itunsmpb|itunnorm|waveformatextensible|^encoder$"
    r"|^(duration|bps|number_of_\w+|_statistics_\w+)(-\w+)?$|^(wmfsdk\w+|isvbr|deviceconformancetemplate)$",
    re.IGNORECASE,
)


class UnreadableTagsError(Exception):
    """The tags, or the structure around them, are damaged."""


class Names(NamedTuple):
    id3: str
    mp4: str | None
    riff: bytes | None


# By the name of the Vorbis comment. Any other field goes under its own name, where the format has room for that.
FIELDS = {
    "TITLE": Names("TIT2", "©nam", b"INAM"),
    "ARTIST": Names("TPE1", "©ART", b"IART"),
    "ALBUM": Names("TALB", "©alb", b"IPRD"),
    "ALBUMARTIST": Names("TPE2", "aART", None),
    "DATE": Names("TDRC", "©day", b"ICRD"),
    "GENRE": Names("TCON", "©gen", b"IGNR"),
    "TRACKNUMBER": Names("TRCK", "trkn", b"IPRT"),
    "DISCNUMBER": Names("TPOS", "disk", None),
    "COMPOSER": Names("TCOM", "©wrt", None),
    "COMMENT": Names("COMM", "©cmt", b"ICMT"),
    "LYRICS": Names("USLT", "©lyr", None),
    "COPYRIGHT": Names("TCOP", "cprt", b"ICOP"),
    "GROUPING": Names("TIT1", "©grp", None),
    "BPM": Names("TBPM", "tmpo", None),
    "INITIALKEY": Names("TKEY", None, None),
    "ISRC": Names("TSRC", None, None),
    "LABEL": Names("TPUB", None, None),
}
FROM_ID3 = {names.id3: key for key, names in FIELDS.items()}
FROM_MP4 = {names.mp4: key for key, names in FIELDS.items() if names.mp4}
FROM_RIFF = {names.riff: key for key, names in FIELDS.items() if names.riff} | {b"ITRK": "TRACKNUMBER"}
# Other names for those fields: in Vorbis comments, APE, Matroska, ASF and CAF, and as FFmpeg reports them.
_SYNONYMS = {
    synonym: key
    for key, synonyms in {
        "ARTIST": ("AUTHOR",),
        "ALBUMARTIST": ("ALBUM ARTIST", "ALBUM_ARTIST"),
        "DATE": ("YEAR", "DATE_RELEASED", "RECORDED DATE", "WM/YEAR"),
        "TRACKNUMBER": ("TRACK", "TRACK NUMBER"),
        "DISCNUMBER": ("DISC",),
        "COMMENT": ("DESCRIPTION", "COMMENTS"),
        "LYRICS": ("UNSYNCEDLYRICS", "WM/LYRICS"),
        "BPM": ("TEMPO", "WM/BEATSPERMINUTE"),
        "INITIALKEY": ("INITIAL_KEY", "WM/INITIALKEY"),
        "ISRC": ("WM/ISRC",),
        "LABEL": ("PUBLISHER",),
    }.items()
    for synonym in synonyms
}


@dataclass(frozen=True)
class Picture:
    data: bytes
    mime: str
    kind: int = FRONT_COVER
    description: str = ""

    @classmethod
    def of(cls, data: bytes, *, is_front: bool = True) -> Picture:
        """For tags that do not state a picture's format."""
        mime = "image/png" if data.startswith(b"\x89PNG") else "image/jpeg"
        return cls(data, mime, FRONT_COVER if is_front else OTHER_PICTURE)


@dataclass
class Tags:
    fields: dict[str, list[str]] = field(default_factory=dict)
    pictures: list[Picture] = field(default_factory=list)
    native: object = None  # the tags as they were read, which say more to a file of the same kind

    def __bool__(self) -> bool:
        return bool(self.fields or self.pictures or self.native)

    def add(self, key: str, value: str) -> None:
        key = _SYNONYMS.get(key.upper(), key.upper())
        if value and not is_stale(key) and value not in self.fields.setdefault(key, []):
            self.fields[key].append(value)

    def complete(self, other: Tags) -> None:
        """Take from a second tag of the same file what this one lacks."""
        self.fields |= {key: values for key, values in other.fields.items() if key not in self.fields}
        self.pictures = self.pictures or other.pictures


def is_stale(key: str) -> bool:
    return bool(_STALE.search(key))
