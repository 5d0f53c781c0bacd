"""Telling whether a file has changed: at a glance if its size and times have not, and otherwise by its bytes."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple


class Stamp(NamedTuple):
    glance: str
    digest: str


def glance(path: Path) -> str:
    """The time of the last change is in it, since a tool may put the time of modification back."""
    status = path.stat()
    return f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"


def stamp(path: Path, known: Stamp | None = None) -> Stamp:
    now = glance(path)
    if known and known.glance == now:
        return known
    with path.open("rb") as file:
        return Stamp(now, hashlib.file_digest(file, "sha256").hexdigest())


def look_unchanged(paths: Mapping[str, Path], known: Mapping[str, Stamp]) -> bool:
    """False only means that the bytes must be compared."""
    return {name: glance(path) for name, path in paths.items()} == {name: each.glance for name, each in known.items()}


def digests(stamps: Mapping[str, Stamp]) -> dict[str, str]:
    return {name: each.digest for name, each in stamps.items()}
