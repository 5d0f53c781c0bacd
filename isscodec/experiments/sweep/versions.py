"""The software that results come from: to state in a report, and to notice when it changes."""

from __future__ import annotations

import hashlib
import platform
from functools import cache
from importlib import metadata
from pathlib import Path

import isscodec
from isscodec.experiments import extras

LIBRARIES = ("isscodec", "numpy", "scipy", "numba", "soundfile", "soxr", "av")
SOURCE_SUFFIXES = (".py", ".json")


def versions(models: tuple[str, ...]) -> dict[str, str]:
    import av

    libraries = {name: metadata.version(name) for name in (*LIBRARIES, *_libraries_of(models))}
    system = f"{platform.system()} on {platform.machine()}"
    return {**libraries, "FFmpeg": av.ffmpeg_version_info, "Python": platform.python_version(), "System": system}


@cache
def deciding_versions(models: tuple[str, ...]) -> dict[str, str]:
    """Of the libraries whose upgrade may change a result by more than rounding. PyAV brings the Opus encoder."""
    return {name: metadata.version(name) for name in ("isscodec", "av", *_libraries_of(models))}


def _libraries_of(models: tuple[str, ...]) -> list[str]:
    return [extras.MODELS[model].library for model in models]


@cache
def source_digest(package: str) -> str:
    """Whoever works on a method changes its code, and not the version number."""
    digest = hashlib.sha256()
    for path in sorted(Path(isscodec.__file__).with_name(package).rglob("*")):
        if path.suffix in SOURCE_SUFFIXES:
            digest.update(path.read_bytes())
    return digest.hexdigest()
