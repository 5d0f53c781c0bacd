"""Compile the C decoder for the Python package. Installing does this; in a checkout, run it after editing native/.

It needs a compiler that takes GCC's options: $CC, or else cc, gcc or clang. Without one, numba does the decoding.
"""

from __future__ import annotations

import os
import runpy
import shlex
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

ROOT = Path(__file__).resolve().parents[1]
FLAGS = ("-std=c11", "-O3", "-ffp-contract=fast", "-fPIC", "-fvisibility=hidden", "-DISS_BUILDING_SHARED")

native = SimpleNamespace(**runpy.run_path(str(ROOT / "isscodec" / "codec" / "native_library.py")))


def compiler() -> list[str]:
    """Empty if there is none."""
    named = shlex.split(os.environ.get("CC", ""), posix=os.name != "nt")
    return named or [name for name in ("cc", "gcc", "clang") if shutil.which(name)][:1]


def compile_library(cc: list[str], target: Path) -> None:
    def run(*arguments: object) -> None:
        subprocess.run([*cc, *map(str, arguments)], check=True, capture_output=True, text=True, errors="replace")

    def compile_one(source: Path) -> Path:
        result = Path(scratch) / f"{source.parent.name}-{source.stem}.o"
        run(*FLAGS, "-I", native.SOURCES / "include", "-I", native.SOURCES / "src", "-c", source, "-o", result)
        return result

    with tempfile.TemporaryDirectory(dir=target.parent) as scratch, ThreadPoolExecutor(os.cpu_count()) as pool:
        objects = list(pool.map(compile_one, [path for path in native.source_files() if path.suffix == ".c"]))
        run("-shared", *objects, "-lm", "-o", linked := Path(scratch) / target.name)
        linked.replace(target)


def build(folder: Path) -> Path | None:
    """The present library in `folder`, or None if it cannot be built. Older ones there are removed."""
    target = folder / native.current_name()
    for stale in set(folder.glob(native.PATTERN)) - {target}:
        stale.unlink()
    if native.is_wanted() and not target.exists() and (cc := compiler()):
        try:
            compile_library(cc, target)
        except (OSError, subprocess.CalledProcessError) as error:
            print(f"The C decoder did not compile: {getattr(error, 'stderr', None) or error}", file=sys.stderr)
    return target if native.is_wanted() and target.exists() else None


if __name__ == "__main__":
    if not build(native.FOLDER):
        print("There is no C decoder, so numba will do the decoding.", file=sys.stderr)
