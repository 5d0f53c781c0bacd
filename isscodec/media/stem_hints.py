"""What a file's name suggests that it is. The audio decides, and these hints only break ties."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import takewhile

from isscodec.media.names import folded


def _words(alternatives: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![a-z])({alternatives})(?![a-z])")


MASTER = _words(r"master(ed)?|mstr|final|release")
MIX = _words(r"mix(down|ture)?|full ?(mix|song)|stereo ?out|main ?out|bounce|2 ?mix")
DRAFT = _words(r"rough|ruff|draft|demo|pre ?master(ed)?|un ?mastered|no ?limiter|old|wip|ref(erence)?")
SUBMIX = _words(
    r"inst(r|rumental)?|karaoke|backing|playback|minus|tv|no ?(vox|vocals?)|a ?capp?ella|buss?|group|submix"
)
STRAY = _words(r"preview|snippet|teaser|excerpt|click|metronome|count ?in|talkback|ref(erence)?")
PARALLEL = _words(r"parallel|para|crush(ed)?|smash(ed)?|squash(ed)?|ny|send|return|double|dbl")
INSTRUMENT = _words(r"vocals?|vox|voice|drums?|kick|snare|bass|guitars?|gtr|keys|piano|synth|strings|other")
COPY = re.compile(r"(?<![a-z])(copy|kopie|copie|copia|duplicate|backup|bak|old)(?![a-z])|\(\d+\)$")

_SEPARATORS = re.compile(r"[\s_.-]+")


def says(hint: re.Pattern[str], name: str) -> bool:
    return bool(hint.search(_plain(name)))


def is_title(name: str, others: Sequence[str], folder: str) -> bool:
    """Whether `name` is the song's: the start of most other names, or of the folder's."""
    title = _plain(name) + " "
    prefixed = sum(_plain(other).startswith(title) for other in others)
    return 2 * prefixed > len(others) or (_plain(folder) + " ").startswith(title)


def shared_prefix(names: Sequence[str]) -> str:
    """What all `names` start with, up to a separator, such that each keeps a letter or a digit."""
    columns = takewhile(lambda letters: len(set(letters)) == 1, zip(*names, strict=False))
    common = "".join(letters[0] for letters in columns) if len(names) > 1 else ""
    ends = [found.end() for found in _SEPARATORS.finditer(common)]
    return common[: max((end for end in ends if all(re.search(r"\w", name[end:]) for name in names)), default=0)]


def _plain(name: str) -> str:
    return _SEPARATORS.sub(" ", folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))).strip()
