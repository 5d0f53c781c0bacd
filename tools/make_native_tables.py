"""Write native/src/hybrid/tables.c from the Python package's tables, so that they are never kept twice by hand.

The result is committed, so that the C library builds without Python. A test fails if it is stale.
"""

from __future__ import annotations

import json
import textwrap
from itertools import accumulate
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
TARGET = ROOT / "native" / "src" / "hybrid" / "tables.c"
SETS = {1: "tables.json", 2: "tables2.json"}
FEATURE_VALUES = 16


def braced(array: Any) -> str:
    return "{" + ", ".join(map(braced, array)) + "}" if isinstance(array, list) else str(array)


def wrapped(array: Any) -> str:
    return textwrap.fill(braced(array), 119, initial_indent=" " * 8, subsequent_indent=" " * 8)


def network(stored: dict[str, Any]) -> str:
    rows, weights = stored["embeddings"], stored["weights"]
    embeddings = [rows[first : first + FEATURE_VALUES] for first in range(0, len(rows), FEATURE_VALUES)]
    for unit in range(len(weights)):
        if sum(max(abs(row[unit]) for row in feature) for feature in embeddings) >= 1 << 15:
            raise OverflowError(f"Hidden unit {unit} may pass the 16 bits that native/ gives it.")
    pairs = [list(map(list, zip(*weights[unit : unit + 2], strict=True))) for unit in range(0, len(weights), 2)]
    return "".join(f"{wrapped(array)},\n" for array in (embeddings, pairs, stored["biases"]))


def table_set(number: int, stored: dict[str, Any]) -> str:
    arrays, members = "", f"    .levels = {{\n{network(stored)}    }},\n"
    for member, prefix, kind in ("residual", "", "MAGNITUDE"), ("gains", "gain_", "GAIN"):
        if contexts := stored.get(f"{prefix}contexts"):
            cumulative = [list(accumulate(weights, initial=0)) for weights in stored[f"{prefix}distributions"]]
            arrays += f"\nstatic const uint32_t {kind}S_{number}[][{kind}_SYMBOLS + 1] =\n{wrapped(cumulative)};\n"
            members += f"    .{member} = {{\n{wrapped(contexts)},\n        {kind}S_{number},\n    }},\n"
    return f"{arrays}\nconst Tables iss_table_set_{number} = {{\n{members}}};\n"


def source() -> str:
    sets = {number: json.loads((ROOT / "isscodec" / "hybrid" / name).read_text()) for number, name in SETS.items()}
    opening = '/* Written by tools/make_native_tables.py. Do not edit. */\n#include "hybrid/tables.h"\n'
    return opening + "".join(table_set(number, stored) for number, stored in sets.items())


if __name__ == "__main__":
    TARGET.write_text(source())
