"""A stem's name is anybody's text. Here it is made fit for a file name, a terminal or a spreadsheet."""

from __future__ import annotations

import os
import re
import unicodedata
from collections.abc import Iterable

_FILE_NAME_BYTES = 255
_COUNTER_BYTES = len(" (64)")
_NOT_IN_FILE_NAMES = re.compile(r'[<>:"/\\|?*]|^[. ]|[. ]$')  # by the rules of Windows, and no hidden files
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|com[0-9¹²³]|lpt[0-9¹²³]) *(\.|$)", re.IGNORECASE)
# Control codes, line separators, overrides of the writing direction, and halves of surrogate pairs.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_FORMULA_STARTS = ("=", "+", "-", "@")
_MOST_LISTED = 8


def stem_name(text: str) -> str:
    """A name as it is stored: composed (NFC), since macOS and other systems spell one file's name differently."""
    try:
        text.encode()
    except UnicodeEncodeError:  # a file name that the system could not decode
        text = decode_text(os.fsencode(text))
    return unicodedata.normalize("NFC", text)


def decode_text(raw: bytes) -> str:
    """Text that does not state its encoding: UTF-8 if it can be, and else what older Windows programs wrote."""
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("cp1252", "replace")


def folded(name: str) -> str:
    """Equal for names that a file system may take for the same."""
    return unicodedata.normalize("NFC", name).casefold()


def file_names(names: Iterable[str], suffix: str) -> list[str]:
    """A file name for each name, ending in `suffix` (".wav"), that is valid and distinct on every system."""
    taken: set[str] = set()
    result = []
    for name in names:
        base = candidate = _safe_base(name, _FILE_NAME_BYTES - _COUNTER_BYTES - len(suffix.encode()))
        count = 1
        while folded(candidate) in taken:
            count += 1
            candidate = f"{base} ({count})"
        taken.add(folded(candidate))
        result.append(candidate + suffix)
    return result


def _safe_base(name: str, most_bytes: int) -> str:
    name = _UNPRINTABLE.sub("_", name)
    if _WINDOWS_DEVICE.match(name):
        name = f"_{name}"
    name = name.encode()[:most_bytes].decode(errors="ignore")
    return _NOT_IN_FILE_NAMES.sub("_", name) or "_"


def printable(text: str) -> str:
    """`text` with everything that a terminal would act on spelled out, as in `\\x1b`."""
    return _UNPRINTABLE.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def spreadsheet_cell(text: str) -> str:
    """`text` for a CSV cell, such that a spreadsheet does not run it as a formula."""
    text = printable(text)
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text


def listing(items: Iterable[str]) -> str:
    """The items for a sentence, "a, b and c", with only the first few of many."""
    shown = list(items)
    if len(shown) > _MOST_LISTED:
        shown[_MOST_LISTED - 1 :] = [f"{len(shown) - _MOST_LISTED + 1} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
