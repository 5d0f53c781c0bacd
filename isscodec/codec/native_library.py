"""Finding the compiled C decoder. The build runs this file too, so it imports only the standard library."""

from __future__ import annotations

import ctypes
import hashlib
import logging
import os
from functools import cache
from pathlib import Path

SWITCH = "ISSCODEC_NATIVE"  # set to 0, the C decoder is neither built nor used
FOLDER = Path(__file__).resolve().parent
SOURCES = FOLDER.parents[1] / "native"  # only in a checkout
PATTERN = "libisscodec-*.so"  # on every system, since ctypes does not mind

log = logging.getLogger(__name__)


def is_wanted() -> bool:
    return os.environ.get(SWITCH) != "0"


def source_files() -> list[Path]:
    return sorted(path for part in ("include", "python", "src") for path in (SOURCES / part).rglob("*.[ch]"))


def current_name() -> str:
    """A library is named after its sources, so that one from before an edit is never taken for the present one."""
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in source_files()))
    return PATTERN.replace("*", digest.hexdigest()[:16])


@cache
def library() -> ctypes.CDLL | None:
    """None if numba must do the decoding."""
    built = sorted(FOLDER.glob(PATTERN)) if is_wanted() else []
    if not built:
        return None
    path = FOLDER / current_name() if (SOURCES / "include" / "isscodec.h").exists() else built[0]
    if path not in built:
        log.warning("The C decoder is older than its sources, so numba is used; run tools/build_native.py.")
        return None
    try:
        return ctypes.CDLL(str(path))
    except OSError as error:
        log.warning("The C decoder does not load, so numba is used: %s.", error)
        return None
