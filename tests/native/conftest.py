import os
import shutil
import subprocess
from dataclasses import dataclass
from itertools import count

import numpy as np
import pytest
import soundfile


@pytest.fixture(scope="session")
def built():
    """The folder of a kind of build. Only CI must have the tools, since the README's command needs only Python."""
    pytest.importorskip("fcntl")
    from native_builds import build

    def folder(kind):
        if not os.environ.get("CI") and (lack := lacking(kind)):
            pytest.skip(f"needs {lack}")
        return build(kind)

    return folder


def lacking(kind):
    tools = "cmake", "make", "pkg-config", "clang" if kind == "sanitized" else "cc"
    if missing := [tool for tool in tools if not shutil.which(tool)]:
        return " and ".join(missing)
    probe = ["clang", "-fsanitize=address,fuzzer", "-xc", "-", "-o", os.devnull]
    if kind == "sanitized" and subprocess.run(probe, input=b"int LLVMFuzzerTestOneInput(){return 0;}").returncode:
        return "Clang's sanitizers and libFuzzer"
    return None


@dataclass
class Run:
    status: int
    errors: str
    files: dict


@pytest.fixture
def issdec(built, tmp_path):
    """Runs the tool under the sanitizers, or as ISSDEC says. A mix is a path, or samples and their rate."""
    numbers = count()

    def run(mix, *arguments, kind="sanitized", folder=None):
        folder = folder or tmp_path / f"stems-{next(numbers)}"
        if isinstance(mix, tuple):
            soundfile.write(path := tmp_path / "copy.wav", np.asarray(mix[0], np.float32), mix[1], "FLOAT")
            mix = path
        command = os.environ.get("ISSDEC", "").split() or [built(kind) / "issdec"]
        done = subprocess.run([*command, mix, *arguments, "-o", folder], capture_output=True, text=True)
        assert "Sanitizer" not in done.stderr
        written = [folder / line.rpartition("/")[2] for line in done.stdout.split("\n")[:-1]]
        files = {path.name: soundfile.read(path, dtype="float32", always_2d=True)[0] for path in written}
        assert done.returncode == 0 or not list(folder.glob(".*"))
        return Run(done.returncode, done.stderr, files)

    return run
