"""The builds of native/ that the tests and tools run, kept in build/native/. Warnings are errors in all of them.

python tools/native_builds.py KIND...
"""

from __future__ import annotations

import fcntl
import os
import subprocess
import sys
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SANITIZERS = "-fsanitize=address,undefined,float-cast-overflow,fuzzer-no-link -fno-sanitize-recover=all"
# Tracing every comparison makes the transforms many times slower, and the seeds hold the magic numbers already.
LIGHT_COVERAGE = "-fno-sanitize-coverage=trace-cmp,stack-depth"

KINDS = {
    "release": {"CMAKE_BUILD_TYPE": "Release"},
    "portable": {"CMAKE_C_FLAGS": "-O1", "ISS_PORTABLE": "ON"},
    "sanitized": {"CMAKE_C_COMPILER": "clang", "CMAKE_C_FLAGS": f"-O1 -g {SANITIZERS} {LIGHT_COVERAGE}"},
}


class BuildFailed(Exception):
    pass


def build_with(name: str, settings: dict[str, str]) -> Path:
    folder = ROOT / "build" / "native" / name
    folder.mkdir(parents=True, exist_ok=True)
    settings = {"CMAKE_BUILD_TYPE": "None", "ISS_STRICT": "ON", "ISS_TESTS": "ON"} | settings
    configure = ["-S", ROOT / "native", "-B", folder, *(f"-D{key}={value}" for key, value in settings.items())]
    with (folder / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # tests run side by side
        for arguments in configure, ["--build", folder, "--parallel", os.cpu_count() or 1]:
            done = subprocess.run(["cmake", *map(str, arguments)], capture_output=True, text=True, check=False)
            if done.returncode:
                raise BuildFailed(done.stderr[-5000:])
    return folder


@cache
def build(kind: str) -> Path:
    """The folder of an up-to-date build."""
    return build_with(kind, KINDS[kind])


if __name__ == "__main__":
    for kind in sys.argv[1:] or KINDS:
        print(build(kind))
