"""Run the C decoder's vectors on other processors under qemu-user, and link it for Windows and macOS.

python tools/check_native_ports.py [--zig PATH] [TARGET...]

It runs on x86-64. On Debian, sse2 needs qemu-user, and arm also gcc-aarch64-linux-gnu and libc6-dev-arm64-cross. The
rest need Zig, whose Clang brings those systems' headers: pip install ziglang.
"""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from native_builds import ROOT, build, build_with

NATIVE = ROOT / "native"
LINKED = ("x86_64-windows-gnu", "aarch64-macos", "x86_64-macos")
STRICT = ("-std=c11", "-O2", "-Wall", "-Wextra", "-Wpedantic", "-Wshadow", "-Wconversion", "-Werror")
ALLOWED = "-Wno-enum-float-conversion"  # as in CMakeLists.txt


def run_on_arm() -> None:
    cross = {"CMAKE_SYSTEM_NAME": "Linux", "CMAKE_C_COMPILER": "aarch64-linux-gnu-gcc", "CMAKE_BUILD_TYPE": "Release"}
    run_vectors(build_with("aarch64", cross), ["qemu-aarch64", "-L", "/usr/aarch64-linux-gnu"])


def run_without_avx2() -> None:
    run_vectors(build("release"), ["qemu-x86_64", "-cpu", "qemu64"])


def run_vectors(folder: Path, emulator: list[str]) -> None:
    subprocess.run([*emulator, folder / "tests" / "check_dsp"], check=True)
    tests = [sys.executable, "-m", "pytest", "-q", "tests/native/test_c_vectors.py", "-k", "not portable"]
    subprocess.run(tests, cwd=ROOT, env=os.environ | {"ISSDEC": " ".join([*emulator, f"{folder}/issdec"])}, check=True)


EMULATED = {"arm": run_on_arm, "sse2": run_without_avx2}


def link(zig: list[str], target: str) -> None:
    """The shared library, and issdec against it."""
    cc = [*zig, "cc", "-target", target, *STRICT, ALLOWED, f"-I{NATIVE / 'include'}"]
    with tempfile.TemporaryDirectory() as folder:
        library = Path(folder, "isscodec.dll" if "windows" in target else "libisscodec.dylib")
        shared = ["-shared", "-fvisibility=hidden", "-DISS_BUILDING_SHARED", f"-I{NATIVE / 'src'}"]
        subprocess.run([*cc, *shared, *NATIVE.glob("src/**/*.c"), "-o", library], check=True)
        imports = next(Path(folder).glob("*.lib"), library)
        subprocess.run([*cc, *NATIVE.glob("tool/*.c"), imports, "-o", Path(folder, "issdec")], check=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("targets", nargs="*", metavar="TARGET", help="arm, sse2, or one of Zig's")
    parser.add_argument("--zig", help="the zig program, if the ziglang package is not installed")
    arguments = parser.parse_args()
    for target in arguments.targets or (*EMULATED, *LINKED):
        if target in EMULATED:
            EMULATED[target]()
        else:
            link([arguments.zig] if arguments.zig else [sys.executable, "-m", "ziglang"], target)
        print(f"{target}: {'passes the vectors' if target in EMULATED else 'links'}", flush=True)


if __name__ == "__main__":
    main()
